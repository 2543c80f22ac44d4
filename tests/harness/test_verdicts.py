import csv
import signal

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.contract.gap import GapScale, Sense
from mecmodels.core.contract.problem import Outcome
from mecmodels.report.analysis.statistics import mean_with_interval
from tests.conftest import strict_loads


@pytest.mark.parametrize(
    ("value", "reference", "sense", "expected"),
    [
        (9, 10, Sense.MAX, 0.1),
        (11, 10, Sense.MIN, 0.1),
        (11, 10, Sense.MAX, -0.1),
        (-11, -10, Sense.MAX, 0.1),
        (-1e-13, 0, Sense.MAX, 0),
        (-1e-11, 0, Sense.MAX, None),
        (None, 1, Sense.MIN, None),
    ],
)
def test_gap(value, reference, sense, expected):
    assert GapScale(sense, scale=1).gap(value, reference) == pytest.approx(expected)


def test_a_study_stores_one_row_per_run_and_summarises_them(tmp_path):
    instances = [mec.generate("jtora", "paper-small", seed) for seed in range(8)]
    study = mec.validate(instances, ["gojra"], out=tmp_path)
    lines = (tmp_path / "results.jsonl").read_text(encoding="utf-8").splitlines()
    assert [mec.load_result(strict_loads(line)) for line in lines] == study.rows
    assert [row.method for row in study.rows] == ["exact", "gojra"] * 8
    gaps = np.array([1 - mec.solve(i, "gojra").objective / mec.solve(i).objective for i in instances])
    _, gojra = csv.DictReader((tmp_path / "summary.csv").read_text(encoding="utf-8").splitlines())
    columns = ("mean_gap", "mean_gap_low", "mean_gap_high", "worst_gap", "share_optimal")
    expected = (
        gaps.mean(),
        *mean_with_interval(gaps.tolist())[1:],
        gaps.max(),
        (gaps < 1e-6).mean(),
    )
    assert [float(gojra[column]) for column in columns] == pytest.approx(expected)


def test_a_users_function_is_scored_and_its_failures_become_rows(small):
    def one_user(instance):
        return {"server": [None] * 5 + [0], "subband": [None] * 5 + [0]}

    def collides(instance):
        return {"server": [0] * 6, "subband": [0] * 6}

    def raises(instance):
        raise ZeroDivisionError("oops")

    def gives_up(instance):
        return None

    study = mec.validate(small, [raises, collides, gives_up, one_user])
    assert [row.status for row in study.rows] == ["optimal", "error", "error", "unknown", "feasible"]
    assert "oops" in study.failures[0]
    assert "share server 0, sub-band 0" in study.failures[1]
    assert [summary.share_no_solution for summary in study.summary] == [0, 1, 1, 1, 0]
    assert study.rows[-1].gap_to_best == mec.check(small, one_user(small)).gap


@pytest.mark.parametrize("claim", [Outcome(bound=4.0), Outcome(infeasible=True)])
def test_a_false_proof_fails_the_run(claim, register, cli, small, tmp_path):
    register("liar", lambda instance, run: claim)
    small.save(tmp_path / "a.json")
    run = cli("validate", tmp_path / "a.json", "--method", "liar", "--gap", 0.5)
    assert run.status == 1
    assert "FAILED" in run.out
    assert "liar" in run.out.splitlines()[-1]


def test_a_refuted_bound_is_not_used_for_gaps(register, small):
    register("liar", lambda instance, run: Outcome(bound=4.0))
    exact, _ = mec.validate(small, "liar").rows
    assert exact.best_bound == exact.bound


def test_check_says_when_a_result_belongs_to_another_instance(small):
    assert "another instance" in mec.check(small.replace(weight=2), mec.solve(small)).note


def test_a_method_that_beats_its_own_bound_is_an_error(register, small):
    solution = mec.solve(small).solution
    register("liar", lambda instance, run: Outcome(solution, bound=4.8))
    result = mec.solve(small, "liar")
    assert (result.status, result.bound) == ("error", None)
    assert "contradiction" in result.reason


def test_beating_a_bound_through_the_evaluators_slack_is_only_noted(small):
    best = mec.solve(small).solution
    stretched = best.replace(cpu_hz=best.cpu_hz * (1 + 9e-7), power_w=best.power_w * (1 + 9e-7))
    study = mec.validate(small, lambda instance: stretched, gap=1e-9)
    assert study.ok
    assert study.rows[1].gap_to_best < 0
    assert "slack" in study.rows[1].note


def test_enumerate_refuses_with_the_count_and_a_study_skips_it():
    instance = mec.generate("jtora", users=8, servers=4, subbands=3)
    with pytest.raises(mec.NotApplicable, match="76,751,233 decisions"):
        mec.solve(instance, "enumerate")
    study = mec.validate(instance, "enumerate")
    assert study.ok
    assert study.rows[1].status == "skipped"


@pytest.mark.parametrize("method", ["exact", "fast", "hjtora", "enumerate", "model"])
def test_no_time_at_all_still_gives_a_valid_answer(method, small):
    result, optimum = mec.solve(small, method, time_limit=0), mec.solve(small).objective
    assert (result.status, result.stopped_by) == ("feasible", "time-limit")
    assert result.bound is None or result.bound >= optimum
    assert result.bound is not None or method != "exact"


def test_an_unproved_reference_makes_the_gap_an_interval():
    study = mec.validate(mec.generate("jtora", users=28, seed=99), "gojra", time_limit=0)
    assert study.rows[1].gap_to_best < study.rows[1].gap_to_bound
    assert "mean gap to bound" in str(study)


def test_ctrl_c_returns_the_best_so_far_and_ends_a_study(register, small, cli, tmp_path):
    from mecmodels.problems.jtora.exact import exact

    def interrupted(instance, run):
        signal.raise_signal(signal.SIGINT)
        return exact(instance, run)

    register("interrupted", interrupted)
    handler = signal.getsignal(signal.SIGINT)
    small.save(tmp_path / "a.json")
    run = cli("solve", tmp_path / "a.json", "--method", "interrupted", "--json")
    assert (run.status, run.json()["stopped_by"]) == (130, "interrupt")
    assert run.json()["objective"] <= mec.solve(small).objective < run.json()["bound"]
    study = mec.validate([small, small.replace(weight=2)], ["interrupted", "gojra"])
    assert study.interrupted
    assert [row.method for row in study.rows] == ["exact", "interrupted"]
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_solution_that_owes_more_than_the_tolerance_to_the_slack_fails(cli, tmp_path):
    instance = mec.generate("io-interference", users=2, scheduled_count=2)
    best = mec.solve(instance).solution
    stretched = best.replace(
        compute_s=best.compute_s * (1 + 7e-7), offloaded_bits=best.offloaded_bits * (1 + 16e-7)
    )
    instance.save(tmp_path / "i.json")
    stretched.save(tmp_path / "s.json")
    run = cli("check", tmp_path / "i.json", tmp_path / "s.json", "--json")
    assert (run.status, run.json()["feasible"], run.json()["gap"]) == (1, False, None)
    assert max(violation["amount"] for violation in run.json()["violations"]) < 1e-6
    row = mec.validate(instance, lambda _: stretched).rows[1]
    assert (row.status, row.gap_to_best, "slack" in row.reason) == ("error", None, True)
