import re

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.cochannel.enumeration import enumerate_grids
from mecmodels.core.deadline import Deadline
from mecmodels.problems.ultra_dense.allocation import network_of
from tests.support.odd_instances import ultra_dense


def with_snr(snr, offloads):
    """An instance in which communication users need an SINR of 3."""
    snr = np.array(snr, dtype=float)
    sizes = {
        "offloading_users": len(snr),
        "communication_users": 0,
        "cells": snr.shape[1],
        "subchannels": snr.shape[2],
    }
    return mec.generate("ultra-dense", **sizes, gain=snr, noise_w=1, max_power_w=1, offloads=offloads)


def test_the_printed_table_is_infeasible_and_the_reason_names_a_communication_user():
    for seed in range(5):
        result = mec.solve(mec.generate("ultra-dense", "as-printed", seed))
        assert (result.status, result.solution) == ("infeasible", None)
        assert int(re.match(r"user (\d+) reaches at most", result.reason)[1]) >= 18


@pytest.mark.parametrize("method", ["exact", "enumerate", "model"])
@pytest.mark.parametrize(
    ("snr", "offloads", "reason"),
    [
        ([[[9, 9]], [[0, 0]]], [True, True], "user 1 has no signal"),
        ([[[9, 9]]] * 3, [True] * 3, "users 0, 1, 2 can use only 2 slots"),
        ([[[9, 1, 1]], [[9, 9, 9]], [[9, 2, 0]]], [False] * 3, "users 0, 2 can use only 1 slots"),
        ([[[9], [9], [0]], [[0], [0], [9]], [[9], [9], [0]]], [False] * 3, "users 0, 2 cannot all be served"),
    ],
    ids=["no signal", "too many users", "hall set", "interference"],
)
def test_the_reason_names_the_users_at_fault(snr, offloads, reason, method):
    result = mec.solve(with_snr(snr, offloads), method)
    assert result.status == "infeasible"
    assert result.reason.startswith(reason)


@pytest.mark.parametrize("method", ["fast", "cep", "ecep"])
def test_a_heuristic_never_claims_infeasibility(method):
    for snr in ([[[9], [9]]] * 2, [[[9]]] * 2):
        result = mec.solve(with_snr(snr, [False] * 2), method)
        assert result.status == "unknown"
        assert result.reason


def test_a_conflict_is_infeasible_by_enumeration_and_has_nobody_to_spare():
    conflicts = 0
    for seed in range(200):
        instance = ultra_dense(seed)
        if np.count_nonzero(~instance.offloads) < 2:  # Offloading users can be as quiet as a lone rate needs.
            continue
        named = re.match(r"users ([\d, ]+) cannot all", mec.solve(instance).reason or "")
        if named:
            conflicts += 1
            users, network = np.array(named[1].split(", "), dtype=int), network_of(instance)
            subsets = [users, *(np.delete(users, i) for i in range(len(users)))]
            bounds = [
                enumerate_grids(network.part(s, np.arange(instance.cells)), Deadline()).bound for s in subsets
            ]
            assert [bound == -np.inf for bound in bounds] == [True] + [False] * len(users)
    assert conflicts > 3


def test_with_no_rate_to_meet_even_a_dead_slot_will_do():
    result = mec.solve(with_snr([[[9, 9]], [[0, 0]]], [True, False]).replace(min_rate_bps=0))
    assert result.status == "optimal"
