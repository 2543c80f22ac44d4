"""Patterns are ruled out by the SINRs that an extension demands. Here every pattern is judged independently."""

from dataclasses import replace

import numpy as np
import pytest

from mecmodels.cochannel.models.patterns import every_pattern
from tests.cochannel.networks import random_network


def least_powers(snr, demanded, full_power_interference):
    """`snr` is [link, station of link]. Infinite if no powers meet all demands."""
    own = np.diag(snr)
    coupling = (snr.T - np.diag(own)) * (demanded / own)[:, None]
    if full_power_interference:
        return demanded / own + coupling.sum(axis=1)
    if np.abs(np.linalg.eigvals(coupling)).max() >= 1:
        return np.full(len(own), np.inf)
    return np.linalg.solve(np.eye(len(own)) - coupling, demanded / own)


@pytest.mark.parametrize("seed", range(12))
def test_just_the_patterns_that_cannot_meet_their_demands_are_ruled_out(seed):
    network = random_network(seed, users=5, bands=1)
    network = replace(network, radio=network.radio._replace(min_sinr=np.zeros(5)))
    demanded = np.random.default_rng(seed).uniform(0, 1.2, (5, 3, 1))
    kept = {tuple(users) for users in every_pattern(network.demanding(demanded < 0, demanded)).users}
    verdicts = set()
    for pattern in every_pattern(network).users:
        if len(stations := np.flatnonzero(pattern >= 0)):
            users, radio = pattern[stations], network.radio
            snr = radio.snr[0][np.ix_(users, stations)]
            highest = least_powers(snr, demanded[users, stations, 0], radio.full_power_interference).max()
            assert (tuple(pattern) in kept) == (highest <= 1) or 1 < highest < 1.05
            verdicts.add(bool(highest <= 1))
    assert verdicts == {True, False}
