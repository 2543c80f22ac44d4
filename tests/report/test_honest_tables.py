"""Every output says what its figures rest on, and writes over nothing but our own files."""

import csv
import json
import shutil
import signal
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.contract.problem import Method, Outcome
from mecmodels.problems import PROBLEMS
from mecmodels.problems.io_interference.heuristics import greedy
from mecmodels.report.charts.figures import charts_of
from tests.conftest import FROZEN

SWEEP = 'problem = "io-interference"\nseeds = 4\n[sweep]\nusers = [12, 14]'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sweep.toml").write_text(SWEEP)


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("mecmodels.report.output.page.charts_of", lambda *_: [])


@pytest.fixture
def register(monkeypatch):
    def add(name, function):
        problem, method = PROBLEMS["io-interference"], Method(SimpleNamespace(load=lambda: function), "")
        monkeypatch.setitem(
            PROBLEMS, problem.name, replace(problem, methods={**problem.methods, name: method})
        )

    return add


def lines_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def everywhere(study):
    return [
        str(study),
        *(Path("out", name).read_text(encoding="utf-8") for name in ("summary.tex", "report.html")),
    ]


@pytest.mark.parametrize("how", ["skips", "gives up"])
def test_a_method_that_avoids_instances_is_marked_and_compared_on_the_common_ones(how, register):
    def picky(instance, run):
        if instance.meta["seed"] == 0 or instance.users == 12:
            return greedy(instance, run)
        if how == "skips":
            raise mec.NotApplicable("too hard")
        return Outcome()

    register("picky", picky)
    study = mec.validate("sweep.toml", ["greedy", "picky"], out="out")
    for text in everywhere(study):
        assert all(words in text for words in ("5/8", "8/8", "on the 5 common", "only some of the instances"))
    assert "(1/4 runs)" in str(study)
    _, whole, part = lines_of("out/summary.csv")
    assert (whole["gap_runs"], part["gap_runs"], part["instances"]) == ("8", "5", "8")
    assert whole["mean_gap_on_common"] == part["mean_gap_on_common"] != whole["mean_gap"]
    assert [line["metric_runs"] for line in lines_of("out/sweep.csv")] == ["4"] * 5 + ["1"]
    sweep, *others = charts = charts_of(study.rows, ["objective"])
    assert np.isnan(sweep.figure.axes[0].lines[-1].get_ydata()).tolist() == [False, True]
    assert [text.get_text() for text in sweep.figure.axes[0].texts] == ["1/4"]
    for chart in charts:
        assert "picky (5/8 solved)" in [text.get_text() for text in chart.figure.legends[0].texts]
        assert chart.figure.axes[0].get_title(loc="left").startswith("n = ")
    assert others


def test_after_ctrl_c_the_tables_say_so_and_the_figures_remain(register):
    def slow(instance, run):
        if instance.meta["seed"] == 2:
            signal.raise_signal(signal.SIGINT)
        return greedy(instance, run)

    register("slow", slow)
    mec.validate("sweep.toml", "greedy", out="out")
    figures = set(Path("out/figures").iterdir())
    study = mec.validate("sweep.toml", ["greedy", "slow"], out="out")
    for text in everywhere(study):
        assert all(words in text for words in ("Interrupted: 5 of 24 runs", "2/8", "on the 2 common"))
    assert set(Path("out/figures").iterdir()) == figures
    assert {line["interrupted"] for line in lines_of("out/summary.csv")} == {"True"}


def test_runs_cut_by_the_time_limit_are_marked():
    instance = mec.generate("harvesting", devices=2, subcarriers=2, slots=5)
    study = mec.validate(instance, "lyapunov", time_limit=0, out="out")
    assert all("timed out" in text for text in everywhere(study))
    assert [line["timed_out"] for line in lines_of("out/summary.csv")] == ["1", "1"]
    assert "1 timed out" in Path("out/figures/harvesting-gaps.svg").read_text(encoding="utf-8")


def test_one_miss_in_250_is_not_rounded_away(register):
    def nearly(instance, run):
        exact = PROBLEMS["io-interference"].methods["exact"].function.load()
        return exact(instance, run) if instance.meta["seed"] else Outcome()

    register("nearly", nearly)
    table = str(
        mec.validate([mec.generate("io-interference", seed=s, users=3) for s in range(250)], "nearly")
    )
    line = next(line for line in table.splitlines() if line.startswith("| nearly"))
    assert (line.count("249/250"), " 1/250" in line, "100%" in line) == (2, True, False)


def test_a_loose_gap_is_stated(no_figures):
    study = mec.validate("sweep.toml", "greedy", gap=0.3, out="out")
    for text in everywhere(study):
        assert all(words in text for words in ("proved to a gap of 30", "within 30", "mean gap to bound"))
    assert {line["tolerance"] for line in lines_of("out/summary.csv")} == {"0.3"}
    assert "gap of" not in str(mec.validate("sweep.toml", "greedy"))


@pytest.mark.parametrize("target", ["sweep.toml", "io-interference-u12-0"])
def test_the_users_own_files_are_never_touched(target, no_figures):
    names = ["sweep.csv", "summary.csv", "summary.tex", "report.html", "figures/jtora-gaps.svg", ".lock"]
    Path("out/figures").mkdir(parents=True)
    for name in names:
        Path("out", name).write_text("mine")
    for _ in range(2):
        with pytest.warns(mec.InputWarning, match="so it stays"):
            study = mec.validate(target, "greedy", out="out")
    assert {Path("out", name).read_text(encoding="utf-8") for name in names} == {"mine"}
    assert study.report == Path("out/report-2.html")
    assert "greedy" in Path("out/summary-2.tex").read_text(encoding="utf-8")


def test_a_file_of_ours_that_was_edited_is_kept_and_outdated_ones_go(no_figures):
    mec.validate("sweep.toml", "greedy", out="out")
    Path("out/summary.tex").write_text(edited := Path("out/summary.tex").read_text() + "% mine")
    mec.validate("io-interference-u12-0", "greedy", out="out")
    assert Path("out/summary.tex").read_text() == edited
    assert not Path("out/sweep.csv").exists()


@pytest.mark.parametrize("name", ["results.jsonl", "earlier.jsonl"])
def test_a_users_own_rows_are_refused_and_left_alone(name):
    Path("out").mkdir()
    Path("out", name).write_text('{"loss": 0.3}\n')
    with pytest.raises(mec.InputError, match="not ours"):
        mec.validate("sweep.toml", "greedy", out="out")
    assert Path("out", name).read_text(encoding="utf-8") == '{"loss": 0.3}\n'


def test_a_released_folder_resumes_with_nothing_lost(no_figures):
    shutil.copytree(FROZEN / "study", "out")
    old = {path.relative_to("out"): path.read_bytes() for path in Path("out").rglob("*.*")}
    study = mec.validate("out/sweep.toml", out="out")
    assert (study.ok, study.report) == (True, Path("out/report.html"))
    assert Path("out/earlier.jsonl").read_bytes() == old.pop(Path("results.jsonl"))
    assert all(
        mec.load_result(json.loads(line))
        for line in Path("out/earlier.jsonl").read_text(encoding="utf-8").splitlines()
    )
    assert Path("out/sweep.toml").read_bytes() == old.pop(Path("sweep.toml"))
    assert {name: Path("out/earlier", name).read_bytes() for name in old} == old
