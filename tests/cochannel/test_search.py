"""The search against enumeration, with no warm start to hide behind."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from mecmodels.cochannel import search as search_module
from mecmodels.cochannel.enumeration import all_grids, count_grids, enumerate_grids
from mecmodels.cochannel.links import Links, matching_bound
from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.patterns import Patterns, Rules
from mecmodels.cochannel.power import grid_value, price_patterns
from mecmodels.cochannel.search import LIST_SIZES, Search
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import random_network
from tests.conftest import Countdown


@cache
def solved(seed):
    network = random_network(seed, users=5 if seed % 3 == 0 else 6, required=seed % 3 == 0)
    return network, grid_value(network, enumerate_grids(network, Deadline())[0])


def cold_search(network, deadline):
    """A search that starts from the first feasible grid in enumeration order."""
    search = Search(network, deadline)
    for grid in (grid for grids in all_grids(network) for grid in grids):
        search.consider(grid)
        if search.value > -np.inf:
            return search
    raise AssertionError("no feasible grid")


@pytest.fixture
def splits(monkeypatch):
    """Counts the search's splits by their kind."""
    counts, split = Counter(), search_module.split

    def counting_split(network, rules, mix):
        halves = split(network, rules, mix)
        counts.update("pair" if half.pairings != rules.pairings else "slot" for half in halves)
        return halves

    monkeypatch.setattr(search_module, "split", counting_split)
    return counts


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, (3,), ()], ids=["listing", "short lists", "branching"])
def test_every_way_of_closing_the_gap_finds_the_optimum(list_sizes, splits):
    for network, optimum in map(solved, range(120)):
        if optimum > -np.inf:
            search = cold_search(network, Deadline())
            bound = search.prove(1e-7, list_sizes)
            assert search.value == pytest.approx(optimum, rel=1e-7)
            assert optimum - 1e-10 <= bound <= optimum + 1e-7 * abs(optimum) + 1e-8
    assert splits["slot"] > 10


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, ()], ids=["listing", "branching"])
def test_branching_on_pairs_finds_the_best_colouring(list_sizes, splits):
    # Each user can afford only its own station, so all that is open is who shares which of three equal bands.
    colourings = np.array(list(np.ndindex(*[3] * 8)))
    grids = np.where(colourings[:, None] == np.arange(3)[:, None], np.arange(8), -1)
    for seed in range(40):
        snr = np.random.default_rng(seed).uniform(0, 0.5, (8, 8)) ** 2 + 50 * np.eye(8)
        network = Network.build(np.repeat(snr[:, :, None], 3, axis=2), np.ones(8), np.zeros(8), reward=2.0)
        costs = price_patterns(network.radio, np.zeros(3 * len(grids), dtype=int), grids.reshape(-1, 8))[1]
        optimum = 16 - costs.reshape(-1, 3).sum(axis=1).min()
        search = Search(network, Deadline())
        bound = search.prove(1e-9, list_sizes)
        assert (search.value, bound) == pytest.approx((optimum, optimum), rel=2e-9)
    assert splits["pair"] > 0


def test_pairs_are_split_when_only_the_sharing_of_identical_bands_is_fractional():
    network = Network.build(np.ones((3, 3, 2)), np.ones(3), np.ones(3))
    triangle = Patterns(np.zeros(3, dtype=int), np.array([[0, 1, -1], [-1, 1, 2], [0, -1, 2]]), np.zeros(3))
    mix = Mix(0.0, triangle, np.full(3, 0.5), 0.0, None, None, None)
    together, apart = search_module.split(
        network, Rules(np.ones((1, 3, 3), dtype=bool), network.required), mix
    )
    assert together.admit(triangle).tolist() == [True, False, False]
    assert apart.admit(triangle).tolist() == [False, True, True]


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, ()])
def test_the_bound_is_valid_wherever_the_search_is_stopped(list_sizes):
    stopped = 0
    for network, optimum in map(solved, range(1, 25, 3)):
        for polls in range(0, 90, 3):
            deadline = Countdown(polls)
            assert cold_search(network, deadline).prove(1e-7, list_sizes) >= optimum - 1e-10
            if deadline.stopped_by is None:
                break
            stopped += 1
    assert stopped > 40


def test_a_loose_gap_still_gives_a_valid_bound_within_that_gap():
    for network, optimum in map(solved, range(60)):
        if optimum > -np.inf:
            search = cold_search(network, Deadline())
            bound = search.prove(0.1)
            assert optimum - 1e-10 <= bound <= search.value + 0.1 * abs(bound) + 1e-8


def test_the_matching_bound_is_valid_and_exact_without_interference():
    for network, optimum in map(solved, range(30)):
        if optimum > -np.inf:
            assert matching_bound(network, Links.of(network)) >= optimum - 1e-12
    alone = Network.build(
        np.random.default_rng(0).uniform(1, 9, (5, 1, 3)), np.ones(5), np.ones(5), reward=2.0
    )
    assert matching_bound(alone, Links.of(alone)) == pytest.approx(enumerate_grids(alone, Deadline())[1])


@pytest.mark.parametrize(("required", "count"), [(False, 1 + 12 + 36 + 24), (True, 24)])
def test_enumeration_visits_each_grid_once(required, count):
    network = random_network(0, users=3, stations=2, required=required)
    grids = [grid.tobytes() for batch in all_grids(network) for grid in batch]
    assert len(grids) == len(set(grids)) == count_grids(network) == count


def test_closes_when_a_rate_that_is_barely_met_makes_the_cost_enormous():
    network = Network.build(
        np.ones((2, 2, 1)), np.array([0, 1.0]), np.zeros(2), min_sinr=np.array([1 - 1e-11, 0]), required=True
    )
    search = cold_search(network, Deadline())
    assert search.prove(1e-6) == pytest.approx(search.value, rel=1e-6)
    assert search.value < -1e10


def test_the_unit_of_load_does_not_matter():
    for unit in (1e-12, 1e15):
        load, reward = unit * np.array([0.2, 0.5, 0.9]), np.array([1, 1, 1.5])
        network = Network.build(
            np.ones((3, 1, 2)), np.zeros(3), np.zeros(3), reward=reward, load=load, congestion=0.3 / unit**2
        )
        assert Search(network, Deadline()).prove(1e-7) == pytest.approx(2.5 - 0.3 * 1.1**2)
