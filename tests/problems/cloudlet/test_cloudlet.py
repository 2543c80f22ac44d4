import numpy as np
import pytest
from scipy.optimize import minimize

import mecmodels as mec
from mecmodels.problems.cloudlet import exact
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.problems.cloudlet.uploads import Uploads
from tests.support.odd_instances import cloudlet


def plain(gain, **changes):
    """One bit per user over 1 Hz; a job runs for 1 s, and locally takes 1000 / deadline² J."""
    fields = {"subcarrier_hz": 1, "cloudlet_cpu_hz": 1, "kappa": 1000, "cycles_per_bit": 1, "input_bits": 1}
    fields |= {"deadline_s": 10, "max_power_w": 3, "circuit_power_w": 1}
    return CloudletInstance(gain_to_noise=gain, **fields | changes)


def test_the_evaluator_on_a_case_worked_by_hand():
    report = mec.check(plain([[1, 1], [1, 1]]), {"order": [1], "owner": [1, 1], "power_w": [1, 1]})
    assert report.objective == pytest.approx(10 + (2 + 1) / 2)
    assert report.metrics["saving_j"] == pytest.approx(10 - 1.5)
    assert report.metrics["finish_s"].tolist() == [0, 1.5]


@pytest.mark.parametrize(
    ("solution", "constraint"),
    [
        ({"order": [0], "owner": [0, 0], "power_w": [2, 2]}, "max_power"),
        ({"order": [0], "owner": [0, 0], "power_w": [1, -1]}, "nonnegative_power"),
        ({"order": [0], "owner": [0, None], "power_w": [1, 1]}, "unowned_subcarrier_idle"),
        ({"order": [0], "owner": [0, 0], "power_w": [0.01, 0]}, "deadline"),
        ({"order": [0, 1], "owner": [0, 0]}, "positive_rate"),
        ({"order": [0, 0], "owner": [0, 0]}, "listed_once"),
    ],
)
def test_each_violation_is_named(solution, constraint):
    assert [found.constraint for found in mec.check(plain(np.ones((2, 2))), solution).violations] == [
        constraint
    ]


def test_uploads_match_a_general_optimiser():
    random, compared = np.random.default_rng(0), 0
    for _ in range(60):
        gain, circuit, limit = (
            10 ** random.uniform(-1, 1.5, 3),
            random.choice([0, 0.1, 5]),
            random.uniform(0.1, 1),
        )
        upload = Uploads(plain([gain], circuit_power_w=circuit)).cheapest(0, 0b111, limit)
        seconds = lambda p, gain=gain: 1 / np.log2(1 + p * gain).sum()  # noqa: E731
        found = minimize(
            lambda p, circuit=circuit, seconds=seconds: (p.sum() + circuit) * seconds(p),
            np.ones(3),
            bounds=[(1e-12, 3)] * 3,
            constraints={
                "type": "ineq",
                "fun": lambda p, t=limit, s=seconds: [3 - p.sum(), 1 / s(p) - 1 / t],
            },
            options={"ftol": 1e-12},
        )
        if found.success:
            compared += 1
            assert upload.energy == pytest.approx(found.fun, rel=1e-6)
        elif seconds(found.x) > 1.01 * limit:
            assert upload.energy == np.inf
    assert compared > 30


def test_the_optimum_sends_faster_than_equation_3_to_free_the_cpu():
    instance = plain(np.ones((2, 2)), deadline_s=2.55)
    best, paper = mec.solve(instance), mec.solve(instance, "joint")
    assert best.metrics["upload_s"][best.solution.order].tolist() == pytest.approx([0.55, np.log(2)])
    assert (len(best.solution.order), len(paper.solution.order)) == (2, 1)


def test_per_resource_wastes_the_subcarriers_of_users_whom_the_cpu_turns_away():
    instance = plain(np.ones((3, 2)), deadline_s=[1.9, 2, 4])
    separate, together = mec.solve(instance, "per-resource"), mec.solve(instance, "joint")
    assert (separate.solution.order.tolist(), sorted(separate.solution.owner)) == ([0], [-1, 0])
    assert together.solution.order.tolist() == [0, 2]


def test_min_group_grants_the_fewest_subcarriers_and_then_the_rest():
    instance = plain([[0.2, 0.2, 0, 0], [0, 0, 5, 5]], cloudlet_cpu_hz=None, deadline_s=[1.4, 5])
    result = mec.solve(instance, "min-group")
    assert (result.solution.order.tolist(), result.solution.owner.tolist()) == ([0, 1], [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("method", "changes"),
    [("min-group", {}), ("joint", {"timing": "additive"}), ("per-resource", {"timing": "additive"})],
)
def test_the_papers_methods_refuse_other_variants(method, changes):
    with pytest.raises(mec.NotApplicable):
        mec.solve(mec.generate("cloudlet", **changes), method)


def test_the_search_finds_the_optimum_with_no_warm_start(monkeypatch):
    monkeypatch.setattr(exact, "good_plan", lambda *_: {})
    for instance in map(cloudlet, range(150)):
        result, truth = mec.solve(instance), mec.solve(instance, "enumerate")
        assert (result.status, result.objective) == ("optimal", pytest.approx(truth.objective, rel=1e-6))


def test_too_many_subcarriers_still_give_a_solution_and_a_valid_bound(monkeypatch):
    monkeypatch.setattr(exact, "MOST_SUBCARRIERS", 0)
    for instance in map(cloudlet, range(60)):
        result, truth = mec.solve(instance), mec.solve(instance, "enumerate")
        assert 0 < result.bound <= truth.objective <= result.objective * (1 + 1e-9)


def test_the_cpu_rate_may_be_null_but_not_missing():
    fields = plain([[1]], cloudlet_cpu_hz=None).to_dict()
    assert mec.load(fields).cloudlet_cpu_hz is None
    with pytest.raises(mec.InputError, match="cloudlet_cpu_hz: this field is missing"):
        mec.load({name: value for name, value in fields.items() if name != "cloudlet_cpu_hz"})


def test_nobody_waits_for_an_unlimited_cpu():
    instance = plain(np.eye(2), cloudlet_cpu_hz=None, circuit_power_w=0, deadline_s=[4, 1], input_bits=[3, 1])
    best = pytest.approx(4 * (2**0.75 - 1) + 1)
    assert mec.check(instance, {"order": [0, 1], "owner": [0, 1]}).objective == best
    for method in ("exact", "model", "min-group", "joint", "per-resource"):
        result = mec.solve(instance, method)
        assert (result.objective, result.solution.order.tolist()) == (best, [1, 0])


@pytest.mark.parametrize("method", ["exact", "enumerate", "fast"])
def test_an_exact_fit_counts_whatever_another_users_deadline_is(method):
    for gain in np.linspace(1, 2, 20):
        deadline = 1 + 1 / np.log2(1 + 3 * gain)
        instance = plain([[gain], [0]], deadline_s=[deadline, 1e-9], input_bits=[1, 1e-9])
        assert mec.solve(instance, method).solution.order.tolist() == [0]
