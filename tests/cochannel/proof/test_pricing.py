"""Every pruning rule of the pricing, against the list of all patterns."""

import numpy as np
import pytest

from mecmodels.cochannel.heuristics.climb import Climber
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master.bound import LagrangianBound
from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.master.rules import BranchingRules
from mecmodels.cochannel.master.solution import MasterSolution
from mecmodels.cochannel.models.patterns import every_pattern
from mecmodels.cochannel.pricing import subproblem
from mecmodels.cochannel.pricing.pairs import PairTable
from mecmodels.cochannel.pricing.subproblem import Subproblem
from mecmodels.cochannel.proof.pricers import ExactPricer
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import random_network


@pytest.mark.parametrize("seed", range(30))
def test_the_pairwise_bound_never_exceeds_a_patterns_cost(seed):
    network = random_network(seed, stations=4, bands=1)
    links = Links.of(network)
    user, station = np.nonzero(np.isfinite(links.cost[0]))
    excess = PairTable(network, links, 0).excesses(user, station, Deadline())
    patterns = every_pattern(network)
    for users, cost in zip(patterns.users, patterns.cost, strict=True):
        held = np.flatnonzero(users[station] == user)
        bound = links.cost[0, user[held], station[held]].sum() + np.triu(excess[np.ix_(held, held)], 1).sum()
        assert bound <= cost * (1 + 1e-9)


def pricing_problem(seed, stations=4):
    network, random = (
        random_network(seed, users=10 - stations + (stations > 4), stations=stations),
        np.random.default_rng(seed),
    )
    links = Links.of(network)
    rules = BranchingRules(
        np.isfinite(links.cost) & (random.random(links.cost.shape) < 0.9), network.required
    )
    if seed % 2:
        rules = rules.pairing(0, 1, together=True).pairing(2, 3, together=False)
    net_reward = random.normal(0.4, 0.5, (network.users, network.stations))
    climber = Climber(network, links, Deadline())
    subproblems = Subproblem.for_each_kind(network, links, Deadline(), threads=2)
    admitted = every_pattern(network)
    admitted = admitted[rules.admit(admitted)]
    best = np.array(
        [admitted.profit(net_reward)[admitted.kind == kind].max() for kind in range(network.kinds)]
    )
    return ExactPricer(network, links, climber, subproblems), rules, net_reward, admitted, best


@pytest.mark.parametrize("seed", range(40))
def test_every_pricing_bound_is_valid_and_the_last_is_exact(seed):
    pricer, rules, net_reward, _, best = pricing_problem(seed)
    solution = MasterSolution(
        value=0.0,
        patterns=Patterns.none(4),
        weight=np.empty(0),
        uncovered=0.0,
        prices=None,
        band_price=0.7 * best,
        station_price=None,
    )
    bounds = [result.pricing_bound for result in pricer.price(rules, net_reward, solution, np.inf)]
    assert all((bound >= best - 1e-9).all() for bound in bounds)
    assert bounds[-1] == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("most", [5, 10_000])
def test_the_list_holds_every_pattern_below_its_reduced_cost(seed, most):
    pricer, rules, net_reward, admitted, best = pricing_problem(seed)
    listed, max_reduced_cost = pricer.list_patterns(
        rules, LagrangianBound(0.0, net_reward, best, None), 0.8, most
    )
    wanted = admitted[best[admitted.kind] - admitted.profit(net_reward) < max_reduced_cost - 1e-9]
    assert as_set(wanted) <= as_set(listed) <= as_set(admitted)
    assert max_reduced_cost == pytest.approx(0.8) or len(listed) >= most


@pytest.mark.parametrize("seed", range(24))
def test_blocks_balancing_and_shares_lose_no_pattern_in_any_later_search(seed, monkeypatch):
    """Blocks begin at the fourth station, and the later searches meet the costs that the earlier have kept."""
    monkeypatch.setattr(subproblem, "_ROUNDS_BEFORE_SPLITTING", 3 * (seed % 3 == 0))
    monkeypatch.setattr(subproblem, "_MOST_MEMO_ENTRIES", 2**6 if seed % 4 == 0 else 2**16)
    pricer, rules, net_reward, admitted, _ = pricing_problem(seed, stations=6)
    for reach in (0.05, 0.6, 0.2):
        net_reward = net_reward + np.random.default_rng(seed).normal(0, 0.1, net_reward.shape)
        profit = admitted.profit(net_reward)
        best = np.array([profit[admitted.kind == kind].max() for kind in np.unique(admitted.kind)])
        listed, _ = pricer.list_patterns(rules, LagrangianBound(0.0, net_reward, best, None), reach, 10**5)
        reduced_cost = best[admitted.kind] - profit
        assert as_set(admitted[reduced_cost < reach - 1e-9]) <= as_set(listed)
        assert as_set(listed) <= as_set(admitted[reduced_cost < reach + 1e-6])


def as_set(patterns):
    return {
        (kind, *users) for kind, users in zip(patterns.kind.tolist(), patterns.users.tolist(), strict=True)
    }
