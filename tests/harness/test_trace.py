import io
import sys

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.harness.run import live_line, trace
from mecmodels.problems import PROBLEMS
from mecmodels.report.charts.figures import charts_of
from tests.support.odd_instances import FAMILIES


@pytest.fixture
def at_every_poll(monkeypatch):
    monkeypatch.setattr(trace, "FIRST_SAMPLE_SECONDS", 0)
    monkeypatch.setattr(trace, "_SPACING", 0)
    monkeypatch.setattr(trace, "_OVERHEAD", np.inf)
    monkeypatch.setattr(trace, "_FIRST_OVERHEAD", np.inf)


@pytest.fixture
def jobs():
    return mec.generate("cpu-scheduling", "literature", jobs=30)


# `io-interference` is solved in a handful of steps, at any size.
@pytest.mark.parametrize("problem", sorted(set(PROBLEMS) - {"io-interference"}))
def test_every_sample_is_valid_and_the_last_is_the_result(problem, at_every_poll):
    sign, moved = PROBLEMS[problem].sense.sign, 0
    for seed in range(8):
        result = mec.solve(FAMILIES[problem](seed))
        if result.objective is None or not result.trace:
            continue
        assert all(column[-1] == getattr(result, name) for name, column in result.trace.items())
        seconds, objective, bound, _ = (np.array(column, dtype=float) for column in result.trace.values())
        slack = 1e-9 * result.metrics.get("gap_unit", abs(result.objective))
        assert (np.diff(seconds) > 0).all()
        assert not (sign * bound > sign * result.objective + slack).any()
        assert not (sign * objective < sign * result.bound - slack).any()
        moved += bound[0] != bound[-1]
    assert moved


def test_tracing_changes_no_result(jobs, request):
    plain = mec.solve(jobs)
    request.getfixturevalue("at_every_poll")
    assert mec.solve(jobs).replace(seconds=0, trace={}) == plain.replace(seconds=0, trace={})


def test_only_the_search_of_the_instance_itself_is_traced(jobs, at_every_poll):
    def two_jobs(model, instance):
        import pyomo.environ as pyo

        model.two = pyo.Constraint(expr=model.accepted_jobs <= 2)

    few = mec.generate("cpu-scheduling", "literature", jobs=6, slack_per_job=50)
    result = mec.solve(mec.extend(few, two_jobs))
    assert max(filter(None, result.trace["objective"])) == result.objective < mec.solve(few).objective
    assert mec.solve(jobs, "fast").trace == {}


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz"])
def test_a_saved_trace_opens_whole_and_is_drawn(jobs, at_every_poll, tmp_path, suffix):
    result = mec.solve(jobs)
    result.save(path := tmp_path / f"result{suffix}")
    assert mec.load_result(path).trace == result.trace != {}
    solution, bound = mec.plot_trace(path).axes[0].lines
    assert (list(solution.get_ydata()), list(bound.get_ydata())) == (
        result.trace["objective"],
        result.trace["bound"],
    )


def test_a_study_draws_its_traces(jobs, at_every_poll):
    study = mec.validate([jobs], ["fast"])
    chart = charts_of(study.rows, [])[-1]
    (line,) = chart.figure.axes[0].lines
    assert list(line.get_ydata()) == next(row.trace["gap"] for row in study.rows if row.method == "exact")
    assert not any("trace" in name for name in study.records()[0])


def test_a_result_without_a_trace_is_not_drawn(cli, tmp_path):
    done = cli("solve", "cpu-scheduling-j12-0", "--method", "fast", "--plot-trace", tmp_path / "trace.png")
    assert (done.status, "not drawn" in done.err, list(tmp_path.iterdir())) == (0, True, [])
    with pytest.raises(mec.InputError, match="no trace"):
        mec.plot_trace(mec.solve("cpu-scheduling-j12-0", "fast"))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_sees_the_live_line(jobs, at_every_poll, monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    mec.solve(jobs)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(live_line, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", stream := Stream())
    result = mec.solve(jobs)
    assert (f"bound {result.trace['bound'][0]:.8g}" in stream.getvalue()) == is_terminal
    assert is_terminal or stream.getvalue() == ""


def test_the_search_for_a_completion_is_not_traced(at_every_poll):
    """Its bound holds only for the heuristic's discrete decisions."""
    slot = mec.generate("harvesting-slot", devices=3, subcarriers=4)
    assert mec.solve(slot, "alternating+completed").trace == {}


def test_an_open_ended_search_stops_without_a_time_limit(monkeypatch):
    monkeypatch.setattr("mecmodels.harness.run.job.OPEN_ENDED_SECONDS", 0)
    long, short = (mec.generate("harvesting", devices=1, subcarriers=1, slots=slots) for slots in (121, 2))
    result = mec.solve(long)
    assert (result.status, result.stopped_by, result.time_limit) == ("feasible", "time-limit", None)
    assert "unless a time limit is given" in result.reason
    assert mec.solve(short).status == "optimal"
