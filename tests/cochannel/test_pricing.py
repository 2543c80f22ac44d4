"""Every pruning rule of the pricing, against the list of all patterns."""

import numpy as np
import pytest

from mecmodels.cochannel.climb import Climber
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master import Mix
from mecmodels.cochannel.memo import Memo
from mecmodels.cochannel.pairs import PairTable
from mecmodels.cochannel.patterns import Patterns, Rules
from mecmodels.cochannel.pricing import SearchPricer
from mecmodels.core.deadline import Deadline
from tests.cochannel.networks import every_pattern, random_network


@pytest.mark.parametrize("seed", range(30))
def test_the_pairwise_bound_never_exceeds_a_patterns_cost(seed):
    network = random_network(seed, stations=4, bands=1)
    links = Links.of(network)
    user, station = np.nonzero(np.isfinite(links.cost[0]))
    excess = PairTable(network, links, 0).between(user, station, Deadline())
    patterns = every_pattern(network)
    for users, cost in zip(patterns.users, patterns.cost, strict=True):
        held = np.flatnonzero(users[station] == user)
        bound = links.cost[0, user[held], station[held]].sum() + np.triu(excess[np.ix_(held, held)], 1).sum()
        assert bound <= cost * (1 + 1e-9)


def pricing_problem(seed):
    network, random = random_network(seed, stations=4), np.random.default_rng(seed)
    links = Links.of(network)
    rules = Rules(np.isfinite(links.cost) & (random.random(links.cost.shape) < 0.9), network.required)
    if seed % 2:
        rules = rules.pairing(0, 1, together=True).pairing(2, 3, together=False)
    worth = random.normal(0.4, 0.5, (network.users, network.stations))
    climber = Climber(network, links, Memo.allocate(network), Deadline())
    admitted = every_pattern(network)
    admitted = admitted[rules.admit(admitted)]
    best = np.array(
        [admitted.value(worth)[admitted.kind == kind].max() for kind in range(len(network.copies))]
    )
    return SearchPricer(network, links, climber, Deadline()), rules, worth, admitted, best


@pytest.mark.parametrize("seed", range(40))
def test_every_ceiling_is_valid_and_the_last_is_exact(seed):
    pricer, rules, worth, _, best = pricing_problem(seed)
    mix = Mix(0.0, Patterns.none(4), np.empty(0), 0.0, None, 0.7 * best, None)
    ceilings = [offer.ceiling for offer in pricer.offers(rules, worth, mix, np.inf)]
    assert all((ceiling >= best - 1e-9).all() for ceiling in ceilings)
    assert ceilings[-1] == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("most", [5, 10_000])
def test_the_list_holds_every_pattern_within_its_reach(seed, most):
    pricer, rules, worth, admitted, best = pricing_problem(seed)
    listed, reach = pricer.within(rules, worth, best, 0.8, most)
    wanted = admitted[best[admitted.kind] - admitted.value(worth) < reach - 1e-9]
    assert as_set(wanted) <= as_set(listed) <= as_set(admitted)
    assert reach == pytest.approx(0.8) or len(listed) >= most


def as_set(patterns):
    return {
        (kind, *users) for kind, users in zip(patterns.kind.tolist(), patterns.users.tolist(), strict=True)
    }
