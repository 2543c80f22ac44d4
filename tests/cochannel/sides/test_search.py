"""The engine under side rows, against enumeration."""

from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels import variants
from mecmodels.cochannel.sides.primal import Primal
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from mecmodels.extension import problem_of
from mecmodels.extension.engine import engine_of
from mecmodels.testing.conformance import Countdown
from tests.cochannel.sides.linear_class import assignments, draw, least_cost

SEEDS = range(24)


@pytest.fixture(autouse=True)
def without_scip(monkeypatch):
    def refuse(*_):
        raise AssertionError("a general solver was asked")

    for module in ("methods", "completion"):
        monkeypatch.setattr(f"mecmodels.extension.{module}.answer_of", refuse)


@pytest.fixture
def without_heuristics(monkeypatch):
    """They find most optima, and a bound that prunes too much would then go unnoticed."""
    for name in ("repair", "polish", "anneal", "dive"):
        monkeypatch.setattr(Primal, name, lambda *_, **__: None)


def searched(instance, deadline=None, gap=1e-4):
    return engine_of(instance).search(
        Run(deadline or Deadline(), gap, seed=0), lambda _: True, lambda _: None
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rows_and_objectives(seed, without_heuristics):
    case = draw(seed)
    instance, every = case.extended, np.array(list(assignments(case.plain)))
    costs = np.array([least_cost(case, slots) for slots in every])
    result = mec.solve(instance)
    sign, fields = result.sense.sign, problem_of(instance).solution_type.assignment_fields
    assert result.route.startswith("our engine, since")
    scores = sign * mec.score(instance, dict(zip(fields, every.transpose(2, 0, 1), strict=True)))
    np.testing.assert_allclose(np.nan_to_num(scores, nan=np.inf), costs, rtol=1e-4, atol=1e-6)
    if costs.min() == np.inf:
        assert result.status == "infeasible"
        return
    assert (result.status, sign * result.objective) == (
        "optimal",
        pytest.approx(costs.min(), rel=1e-4, abs=1e-9),
    )
    assert result.max_violation <= 1e-9

    least = costs.min() + 1e-8 * abs(costs.min()) + 1e-9
    for outcome in [
        searched(instance, gap=0.3),
        *(searched(instance, Countdown(polls)) for polls in (9, 20, 50, 120)),
    ]:
        assert not outcome.infeasible
        assert outcome.bound is None or sign * outcome.bound <= least


def test_the_random_cases_are_of_every_kind():
    cases = [draw(seed) for seed in SEEDS]
    results = [mec.solve(case.extended) for case in cases]
    binding = [
        result.objective != pytest.approx(mec.solve(case.plain).objective, rel=1e-3)
        for case, result in zip(cases, results, strict=True)
        if result.objective is not None and not case.cost
    ]
    assert sum(result.status == "infeasible" for result in results) >= 2
    assert sum(binding) >= 3
    assert {result.sense for case, result in zip(cases, results, strict=True) if case.cost} == {"min", "max"}


def everyone_at_an_odd_server(model, _):
    model.covered = pyo.Constraint(expr=sum(model.served.values()) >= 4)
    model.odd = pyo.Constraint(expr=sum(model.x[:, 1, :]) == 2)


def a_quiet_band(model, _):
    model.quiet = pyo.Constraint(expr=sum(model.x[:, :, 1]) <= 1)


def mean_delay(model, _):
    model.mean = pyo.Constraint(expr=sum(model.delay_s.values()) <= 0.85 * len(model.users))


VARIANTS = {
    "deadline": ["deadline"],
    "budget": ["upload_energy_budget(budget_j=0.02)"],
    "least energy": ["deadline", "total_energy"],
    "worst delay": ["worst_delay"],
    "cap": ["server_cap(most_users=1)", "total_cost"],
    "covering": [everyone_at_an_odd_server],
    "one band": [a_quiet_band],
    "mean delay": [mean_delay, "upload_energy_budget(budget_j=0.1)"],
}


@cache
def dense_network(seed):
    return mec.generate(
        "jtora",
        seed=seed,
        users=4,
        servers=3,
        subbands=2,
        spacing_m=250,
        spread=0.3 * (seed % 2),
        server_cpu_hz=5e9,
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", VARIANTS)
def test_the_tree_alone_finds_the_enumerated_optimum(name, seed, without_heuristics):
    instance = dense_network(seed)
    for function in VARIANTS[name]:
        instance = mec.extend(instance, function)
    result, truth = mec.solve(instance), mec.solve(instance, "enumerate")
    assert result.status == truth.status
    assert result.status.proved
    if truth.objective is not None:
        assert result.objective == pytest.approx(truth.objective, rel=1e-4)
        assert result.sense.sign * (result.bound - truth.objective) <= 1e-9 * abs(truth.objective)


@pytest.mark.parametrize("seed", range(3))
def test_the_relaxation_that_bounds_many_stations(seed):
    instance = mec.generate("jtora", seed=seed, users=3, servers=10, subbands=1, spacing_m=200)
    instance = mec.extend(instance, variants.upload_energy_budget, budget_j=0.003)
    result, truth = mec.solve(instance), mec.solve(instance, "enumerate")
    assert truth.objective < 0.999 * mec.solve(instance.unextended()).objective
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth.objective, rel=1e-4))
    assert result.bound >= truth.objective * (1 - 1e-9)


@pytest.mark.parametrize(
    "extensions",
    [
        ["deadline"],
        ["deadline", "total_energy"],
        ["server_cap(most_users=5)"],
        ["caching(services=8, cache_size=3)"],
        ["upload_energy_budget(budget_j=1)"],
    ],
    ids=" and ".join,
)
def test_the_paper_s_size_is_proved(extensions):
    instance = mec.generate("jtora", seed=1)
    for function in extensions:
        instance = mec.extend(instance, function)
    assert mec.solve(instance, gap=1e-3).status == "optimal"


def test_an_optimum_of_0_is_proved():
    result = mec.solve(mec.extend(dense_network(0), "switch_on_cost(cost=5)"))
    assert (result.status, result.objective, result.variables["on"].tolist()) == ("optimal", 0, [0, 0, 0])


def test_the_first_solutions_come_from_dropping_users(monkeypatch):
    monkeypatch.setattr(Primal, "relax", lambda *_: None)
    monkeypatch.setattr(Primal, "polish", lambda *_, **__: None)
    for spelling in (
        "upload_energy_budget(budget_j=0.2)",
        "server_cap(most_users=1)",
        "caching(services=4, cache_size=1)",
    ):
        instance = mec.extend(mec.generate("jtora", users=21, seed=1), spelling)
        assert mec.solve(instance, "fast").objective > 2


def test_annealing_under_caps_places_everyone_where_all_must_offload(monkeypatch):
    monkeypatch.setattr(Primal, "dive", lambda *_: None)
    instance = mec.extend(
        mec.generate("jtora", users=14, seed=4, cycles=1e10, spacing_m=500), variants.worst_delay
    )
    assert mec.solve(instance, "fast").objective < 1.1 * 1.4895  # The optimum; running locally takes 10 s.
