"""The search against enumeration, with no warm start to hide behind."""

from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest

import mecmodels as mec
from mecmodels.cochannel.enumeration import all_grids
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import control_powers
from mecmodels.cochannel.proof import list_search, tree
from mecmodels.cochannel.proof import search as search_module
from mecmodels.cochannel.proof.search import LIST_SIZES, Search
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import solved
from tests.conftest import Countdown


def cold_search(network, deadline):
    """A search that starts from the first feasible grid in enumeration order."""
    search = Search(network, deadline)
    for grid in (grid for grids in all_grids(network) for grid in grids):
        search.incumbent.consider(grid)
        if search.incumbent.value > -np.inf:
            return search
    raise AssertionError("no feasible grid")


@pytest.fixture
def splits(monkeypatch):
    """Counts the search's splits by their kind."""
    counts, split = Counter(), tree.split

    def counting_split(rules, solution):
        halves = split(rules, solution)
        counts.update("pair" if half.pairings != rules.pairings else "slot" for half in halves)
        return halves

    monkeypatch.setattr(tree, "split", counting_split)
    monkeypatch.setattr(list_search, "split", counting_split)
    return counts


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, (3,), ()], ids=["listing", "short lists", "branching"])
def test_every_way_of_closing_the_gap_finds_the_optimum(list_sizes, splits):
    for network, optimum in map(solved, range(120)):
        if optimum > -np.inf:
            search = cold_search(network, Deadline())
            bound = search.prove(1e-7, list_sizes)
            assert search.incumbent.value == pytest.approx(optimum, rel=1e-7)
            assert optimum - 1e-10 <= bound <= optimum + 1e-7 * abs(optimum) + 1e-8
    assert splits["slot"] > 10


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, ()], ids=["listing", "branching"])
def test_stations_that_choose_sets_of_users_keep_the_optimum(list_sizes, monkeypatch):
    monkeypatch.setattr(search_module, "NODES_BEFORE_USER_SETS", 0)
    unequal = [(network, optimum) for network, optimum in map(solved, range(120)) if np.ptp(network.load) > 0]
    assert len(unequal) > 40
    for network, optimum in unequal:
        if optimum > -np.inf:
            search = cold_search(network, Deadline())
            bound = search.prove(1e-7, list_sizes)
            assert optimum - 1e-10 <= bound <= search.incumbent.value + 1e-7 * abs(optimum) + 1e-8


@pytest.mark.parametrize("first_size", [1, 2])
def test_growing_clusters_end_in_the_optimum_and_are_valid_at_every_poll(first_size, monkeypatch):
    monkeypatch.setattr(search_module, "MOST_STATIONS_FOR_THE_TREE", 0)
    monkeypatch.setattr("mecmodels.cochannel.clusters.bound.FIRST_SIZE", first_size)
    for network, optimum in map(solved, range(12 * first_size, 12 * first_size + 12)):
        if optimum > -np.inf:
            search, bounds = cold_search(network, deadline := Deadline()), []
            deadline.on_poll = lambda search=search, bounds=bounds: bounds.append(search.bound)
            assert search.prove(1e-7) == pytest.approx(optimum, rel=2e-7)
            assert min(bounds) >= optimum - 1e-10


def test_annealing_gets_no_share_of_the_time_before_the_search(monkeypatch):
    """Naming a conflict takes a search for each user, so their times would grow geometrically."""

    def anneal_for_a_minute(annealer, start):
        annealer.seconds += 60
        runs.append(start)
        return start

    monkeypatch.setattr(search_module, "MOST_STATIONS_FOR_THE_TREE", 0)
    monkeypatch.setattr("mecmodels.cochannel.clusters.bound.FIRST_SIZE", 1)
    monkeypatch.setattr(search_module.Annealer, "annealed_for_longer", anneal_for_a_minute)
    runs, deadline = [], Deadline()
    deadline._start -= 3600
    cold_search(solved(1)[0], deadline).prove(1e-7)
    assert len(runs) == 1


def test_the_bound_moves_while_a_list_is_searched(monkeypatch):
    bounds_by_search, search_list = [], tree.search_list

    def watched(top, listed, unlisted_bound, cutoff, relax, *limit):
        bounds_by_search.append(bounds := set())
        search_list(
            top, listed, unlisted_bound, cutoff, lambda *a: bounds.add(top.bound) or relax(*a), *limit
        )

    monkeypatch.setattr(tree, "search_list", watched)
    mec.solve(mec.generate("jtora", seed=5, users=30, servers=5, spacing_m=300))
    assert max(map(len, bounds_by_search)) > 1


def colouring_problem(cross_snr):
    """Each user can afford only its own station, so all that is open is who shares which of three equal bands."""
    users = len(cross_snr)
    snr = np.repeat((cross_snr + 50 * np.eye(users))[:, :, None], 3, axis=2)
    network = Network.build(snr, np.ones(users), np.zeros(users), reward=2.0)
    subsets = np.array(list(np.ndindex(*[2] * users)))
    patterns = np.where(subsets == 1, np.arange(users), -1)
    cost = control_powers(network.radio, np.zeros(len(patterns), dtype=int), patterns).upper
    band_of_user = np.indices([3] * users, dtype=np.int8)
    total_cost = sum(cost.reshape([2] * users)[tuple(np.int8(band_of_user == band))] for band in range(3))
    return network, 2 * users - total_cost.min()


@cache
def random_colouring(seed):
    return colouring_problem(np.random.default_rng(seed).uniform(0, 0.5, (8, 8)) ** 2)


@cache
def groetzsch_colouring(seed):
    """The users interfere along the Grötzsch graph, which needs four colours, but fractionally only 2.9.

    So the relaxation avoids all interference and no solution does, whichever vertex the LP solver returns.
    """
    neighbours = nx.to_numpy_array(nx.mycielski_graph(4))
    return colouring_problem(neighbours * np.random.default_rng(seed).uniform(0.05, 0.25, neighbours.shape))


def assert_proves(network, optimum, list_sizes):
    search = Search(network, Deadline())
    bound = search.prove(1e-9, list_sizes)
    assert (search.incumbent.value, bound) == pytest.approx((optimum, optimum), rel=2e-9)


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, ()], ids=["listing", "branching"])
def test_branching_on_pairs_finds_the_best_colouring(list_sizes, splits):
    for seed in range(40):
        assert_proves(*random_colouring(seed), list_sizes)
    assert splits["pair"] > 0


@pytest.mark.parametrize("list_sizes", [LIST_SIZES, ()], ids=["listing", "branching"])
def test_branching_on_pairs_closes_a_gap_that_no_other_split_can(list_sizes, splits, monkeypatch):
    monkeypatch.setattr(search_module, "MOST_STATIONS_FOR_THE_TREE", 11)
    for seed in range(6):
        assert_proves(*groetzsch_colouring(seed), list_sizes)
    assert splits["pair"] > 10  # Each root must be split in two.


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
            assert optimum - 1e-10 <= bound <= search.incumbent.value + 0.1 * abs(bound) + 1e-8


def test_closes_when_a_rate_that_is_barely_met_makes_the_cost_enormous():
    network = Network.build(
        np.ones((2, 2, 1)), np.array([0, 1.0]), np.zeros(2), min_sinr=np.array([1 - 1e-11, 0]), required=True
    )
    search = cold_search(network, Deadline())
    assert search.prove(1e-6) == pytest.approx(search.incumbent.value, rel=1e-6)
    assert search.incumbent.value < -1e10


def test_the_unit_of_load_does_not_matter():
    for unit in (1e-12, 1e15):
        load, reward = unit * np.array([0.2, 0.5, 0.9]), np.array([1, 1, 1.5])
        network = Network.build(
            np.ones((3, 1, 2)), np.zeros(3), np.zeros(3), reward=reward, load=load, congestion=0.3 / unit**2
        )
        assert Search(network, Deadline()).prove(1e-7) == pytest.approx(2.5 - 0.3 * 1.1**2)
