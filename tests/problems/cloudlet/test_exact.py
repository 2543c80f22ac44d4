from itertools import islice, permutations

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact import search
from mecmodels.problems.cloudlet.exact.bounds import no_contention_bound
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced import pricing
from mecmodels.problems.cloudlet.exact.priced.branching import split
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.generation import Node
from mecmodels.problems.cloudlet.exact.priced.master import Master
from mecmodels.problems.cloudlet.exact.priced.mixture import Mixture
from mecmodels.problems.cloudlet.exact.priced.regions import Region, upload_limits
from mecmodels.problems.cloudlet.exact.priced.rows import rows_of
from mecmodels.problems.cloudlet.exact.priced.tree import PricedTree
from tests.problems.cloudlet.cases import enumerated, plain


def test_the_tables_find_the_optimum_with_no_warm_start(monkeypatch):
    monkeypatch.setattr(search, "good_plan", lambda *_: {})
    for instance, optimum in map(enumerated, range(150)):
        result = mec.solve(instance)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))


def test_the_first_bound_is_valid():
    for instance, optimum in map(enumerated, range(60)):
        assert 0 < no_contention_bound(Cloudlet(instance), Deadline()) <= optimum * (1 + 1e-10)


def assert_pricing_proves(instance, optimum):
    """With no warm start, and with a valid bound at every poll."""
    cloudlet, deadline = Cloudlet(instance), Deadline()
    incumbent, bounds = Incumbent(cloudlet, gap=1e-6), []
    deadline.check = lambda: bounds.append(incumbent.bound)
    list(PricedTree(cloudlet, incumbent, deadline).search())
    assert max([*bounds, incumbent.bound]) <= optimum * (1 + 1e-10)
    assert incumbent.energy == pytest.approx(optimum, rel=1e-6)


def test_pricing_finds_the_optimum():
    for seed in range(40):
        assert_pricing_proves(*enumerated(seed))


def test_pricing_finds_the_optimum_even_if_the_solver_fails(monkeypatch):
    def fail(*_):
        raise SolverError("failed")

    monkeypatch.setattr(Master, "solve", fail)
    small = [case for case in map(enumerated, range(10)) if case[0].gain_to_noise.size <= 9]
    assert len(small) >= 3
    for instance, optimum in small:
        assert_pricing_proves(instance, optimum)


@pytest.mark.parametrize("seed", range(8))
def test_prices_and_columns_from_a_far_dearer_incumbent_do_not_stall_the_search(seed):
    random = np.random.default_rng(seed)
    gain, deadline = 100 * random.exponential(size=(4, 6)), random.uniform(2, 5, 4)
    changes = {"kappa": 1e25, "circuit_power_w": 0, "subcarrier_hz": 0.3, "timing": "additive"}
    cloudlet = Cloudlet(plain(gain, deadline_s=deadline, **changes))
    incumbent = Incumbent(cloudlet, gap=1e-6)
    list(islice(PricedTree(cloudlet, incumbent, Deadline()).search(), 20))
    assert incumbent.proved


def test_required_jobs_that_nearly_fit_are_ordered_before_subcarriers_are_split():
    cloudlet = Cloudlet(plain(np.full((2, 4), 1e3), subcarrier_hz=1e3, deadline_s=1.99))
    region = Region(0, 2, False, np.zeros(2, bool), np.ones((2, 1), bool), np.ones((2, 4), bool))
    groups = np.array([[1, 1, 0, 0], [0, 0, 1, 1]] * 2, bool)
    columns = Columns(np.array([0, 0, 1, 1]), np.zeros(4, int), groups, np.ones(4), np.full(4, 1e-3))
    node = Node(0, region, np.zeros(4), columns, np.array([0.5, 0.5, 0.5, 0.49]), np.zeros(1, bool))
    assert split(cloudlet, node, Mixture.of(node), gap=1)[0].ordered


@pytest.mark.parametrize("steps", [0, 2000])
def test_the_cheapest_group_is_that_of_enumeration(monkeypatch, steps):
    monkeypatch.setattr(pricing, "_FEW_STEPS", steps)
    random = np.random.default_rng(0)
    groups = np.arange(2**10)[:, None] >> np.arange(10) & 1
    for _ in range(80):
        gain = 10 ** random.uniform(-1, 7) * random.exponential(size=10) ** random.choice([0, 1, 3])
        deadline = 10 ** random.uniform(-1.7, 1)
        circuit = random.choice([0, 0.1, 5])
        instance = plain([gain], cloudlet_cpu_hz=None, deadline_s=deadline, circuit_power_w=circuit)
        cloudlet = Cloudlet(instance)
        energies = cloudlet.uploads.energies(0, deadline)
        price = (
            min(energies.min(), 1) * 10 ** random.uniform(-3, 1) * np.log1p(gain) * random.uniform(1, 1.2, 10)
        )
        region = Region.everything(cloudlet)
        limits = upload_limits(cloudlet, region, 0)
        rows = rows_of(cloudlet, region, limits, 0)
        prices = pricing.Prices(price, np.zeros(len(rows.capacity)), user=np.array([1e12]))
        found = pricing.Pricer(cloudlet, region, limits, rows).price(prices, 0, 0, Deadline())
        bound, least = found.if_running[0, 0] + price.sum(), min(1e12, (energies + groups @ price).min())
        assert bound <= least * (1 + 1e-10)
        assert steps == 0 or bound == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("timing", ["release", "additive"])
def test_no_order_of_a_region_exceeds_its_upload_limits(timing):
    random, compared = np.random.default_rng(0), 0
    for _ in range(100):
        changes = {"input_bits": random.uniform(0.5, 2, 5), "deadline_s": random.uniform(2, 9, 5)}
        cloudlet = Cloudlet(plain(np.ones((5, 4)), timing=timing, **changes))
        may_be_local, may_run = random.random(5) < 0.6, random.random((5, 4)) < 0.7
        limits = upload_limits(
            cloudlet, Region(4, 4, True, may_be_local, may_run, np.ones((5, 4), bool)), 0.1
        )
        for *order, local in permutations(range(5)):
            actual = np.array(cloudlet.upload_limits(order))
            if may_be_local[local] and may_run[order, range(4)].all() and actual.min() >= 0.1:
                compared += 1
                assert (actual <= limits[order, range(4)]).all()
    assert compared > 100


def test_more_subcarriers_than_the_tables_hold_are_proved_and_never_worse():
    instance = mec.generate("cloudlet", "noisy", users=10, subcarriers=20, cloudlet_cpu_hz=1e9)
    results = [mec.solve(instance.replace(gain_to_noise=instance.gain_to_noise[:, :n])) for n in (20, 13, 9)]
    assert [result.status for result in results] == ["optimal"] * 3
    assert results[0].objective < results[1].objective < results[2].objective
