"""A completion is the optimum for the user's decisions, or else the user is told."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels.extension import completion as under_extension
from mecmodels.harness.run import completion
from mecmodels.solvers.running.process import Answer
from tests.conftest import Countdown

SILENT_USER = {
    "format": "mecmodels/1",
    "problem": "ultra-dense",
    "subchannel_hz": 5e3,
    "noise_w": 5e-11,
    "max_power_w": 0.2,
    "server_cpu_hz": 2e10,
    "time_preference": 0.5,
    "min_rate_bps": 0,
    "offloads": [True, False],
    "input_bits": [1e6, 0],
    "cycles_per_bit": [1000, 0],
    "weight": [1, 0],
}


@pytest.mark.parametrize("own_gain", [0, 1e-40, 1e-26, 1e-20])
@pytest.mark.parametrize("method", ["exact", "enumerate"])
def test_a_user_who_needs_no_rate_jams_nobody(own_gain, method):
    instance = mec.load(SILENT_USER | {"gain": [[[1e-8], [1e-12]], [[1e-8], [own_gain]]]})
    result = mec.solve(instance, method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(22.4233, abs=1e-4))
    assert mec.check(instance, result.solution.discrete()).objective == pytest.approx(result.objective)


@pytest.fixture(scope="module")
def slot():
    instance = mec.generate("harvesting-slot", seed=1000)
    return instance, {"cpu_on": np.zeros(instance.devices, dtype=int), "owner": instance.gain.argmax(0)}


@pytest.fixture
def cut_short(monkeypatch):
    monkeypatch.setattr(completion, "Deadline", lambda _: Countdown(0))


def test_the_limit_for_the_optimum_leaves_the_completion_alone(slot):
    report = mec.check(*slot, time_limit=1e-3)
    assert (report.objective, report.completion_shortfall) == (pytest.approx(0.04288, abs=1e-5), None)


def test_check_says_that_it_was_cut_short(slot, cli, tmp_path):
    report = mec.check(*slot, completion_time_limit=1e-9)
    assert report.objective > 0.05
    assert "cut short" in report.completion_shortfall
    assert report.completion_shortfall in report.note
    slot[0].save(instance := tmp_path / "instance.json")
    report.solution.discrete().save(solution := tmp_path / "solution.json")
    assert "perhaps not optimally" in cli("check", instance, solution, "--completion-time-limit", 1e-9).out


def test_score_says_so(slot, cut_short):
    with pytest.warns(mec.InputWarning, match="score: our completion .* was cut short"):
        assert mec.score(*slot) > 0.05


def test_a_study_says_so(slot, cut_short):
    instance, solution = slot
    study = mec.validate(
        instance, "fast+completed", solutions={name: [value] for name, value in solution.items()}
    )
    assert all("cut short" in row.reason for row in study.rows if row.method != "exact")
    assert "solutions may be better than shown: in 1 of its runs" in " ".join(str(study).split())


def low_power(model, _):
    model.low = pyo.Constraint(model.users, rule=lambda m, u: m.power_w[u] <= 0.03)


@pytest.fixture
def capped():
    instance = mec.extend("jtora-u6-0", low_power)
    return instance, mec.solve("jtora-u6-0").solution.discrete()


def test_a_solver_that_finds_none_has_not_shown_that_there_is_none(capped, monkeypatch):
    instance, solution = capped
    report = mec.check(instance, solution, time_limit=0.1)
    assert (report.feasible, report.completion_shortfall) == (True, None)
    monkeypatch.setattr(under_extension, "answer_of", lambda *_: Answer())
    assert "may be feasible all the same" in mec.check(instance, solution, time_limit=0.1).note
    with pytest.warns(mec.InputWarning, match="no proof that there is none"):
        assert math.isnan(mec.score(instance, solution))
    row = mec.validate(
        instance, solutions={n: [solution[n]] for n in solution.assignment_fields}, time_limit=1
    ).rows[-1]
    assert (row.status, "may be feasible" in row.reason) == ("unknown", True)
    monkeypatch.setattr(under_extension, "answer_of", lambda *_: Answer(infeasible=True))
    assert mec.check(instance, solution, time_limit=0.1).completion_shortfall is None


def test_a_solver_that_stalls_is_reported(capped, monkeypatch):
    answer_of = under_extension.answer_of
    monkeypatch.setattr(under_extension, "answer_of", lambda *given: replace(answer_of(*given), bound=None))
    assert "ended before its proof" in mec.check(*capped, time_limit=0.1).completion_shortfall


def test_powers_without_shares_are_not_completed_under_an_extension():
    mine = mec.extend("jtora-u6-0", lambda model, _: [cpu.setub(1e9) for cpu in model.cpu_hz.values()])
    report = mec.check(mine, mec.solve("jtora-u6-0").solution.replace(cpu_hz=None), time_limit=0.1)
    assert "only if you give none of them" in report.completion_shortfall


def least_power(model, _):
    model.cost = pyo.Objective(expr=sum(model.power_w[u] + model.delay_s[u] for u in model.users))


def test_a_solver_that_denies_a_feasible_completion_has_proved_nothing(capped, monkeypatch):
    monkeypatch.setattr(under_extension, "answer_of", lambda *_: Answer(infeasible=True))
    with pytest.warns(mec.InputWarning, match="may be worth more"):
        mec.score(mec.extend("jtora-u6-0", least_power), capped[1])
