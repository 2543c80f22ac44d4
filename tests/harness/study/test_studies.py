"""Sweeps, resuming, and running in parallel."""

import csv
import functools
import importlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import mecmodels as mec
from mecmodels.harness.run.versions import versions
from mecmodels.harness.study.store import opened
from mecmodels.registry.sources import Sources
from tests.support.systems import POSIX_ONLY

STUDY = """
problem = "io-interference"
seeds = 3
methods = ["greedy", "mine.py:first"]

[set]
degradation = 0.2

[sweep]
users = { from = 4, to = 8, step = 2 }
"""
METHOD = """
import os, time
from helper import CHOICE

def first(instance, pause=0.0):
    with open(os.environ["CALLS"], "a") as log:
        log.write("x")
    time.sleep(pause)
    return {"scheduled": [CHOICE]}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    monkeypatch.setattr("mecmodels.report.output.page.charts_of", lambda *_: [])
    for name, text in {
        "study.toml": STUDY,
        "mine.py": METHOD,
        "helper.py": "CHOICE = 0",
        "calls": "",
    }.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def timeless(rows):
    return [row.replace(seconds=0) for row in rows]


def stored(path):
    return [mec.load_result(json.loads(line)) for line in path.read_text().splitlines()]


def calls(folder):
    return len((folder / "calls").read_text())


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def started(*arguments):
    command = [sys.executable, "-m", "mecmodels", "validate", "study.toml", "--out", "out", *arguments]
    heed_ctrl_c = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, preexec_fn=heed_ctrl_c if os.name == "posix" else None)


def test_a_study_file_runs_every_point_with_every_seed(folder, cli):
    run = cli("validate", "study.toml", "--out", "out")
    rows = stored(folder / "out/results.jsonl")
    assert (run.status, "users=6" in run.out) == (0, True)
    assert [row.parameters["users"] for row in rows] == [4] * 9 + [6] * 9 + [8] * 9
    assert rows[-1].checksum == mec.generate("io-interference", seed=2, users=8, degradation=0.2).checksum
    points = list(csv.DictReader((folder / "out/sweep.csv").read_text().splitlines()))
    assert float(points[0]["mean"]) == pytest.approx(sum(row.objective for row in rows[:9:3]) / 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_file_as_windows_saves_it(encoding, folder):
    plain = mec.validate("study.toml", "greedy")
    (folder / "study.toml").write_text(STUDY, encoding=encoding, newline="\r\n")
    assert timeless(mec.validate("study.toml", "greedy").rows) == timeless(plain.rows)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "seedz", "did you mean 'seeds'"),
        ("seeds = 3", "seeds = 0", "seeds: must be"),
        ("seeds = 3", "seeds = 1e12", "limit"),
        ("step = 2", "step = -2", "sweep.users"),
        ("{ from = 4, to = 8, step = 2 }", "4", "sweep.users: must be a list"),
        ("degradation", "users", "in both"),
        ("degradation", "degredation", "did you mean 'degradation'"),
        ("greedy", "gready", "did you mean 'greedy'"),
        ("[sweep]", "[sweep", "not valid TOML"),
    ],
)
def test_a_bad_study_file_is_explained(old, new, message, folder, cli):
    (folder / "study.toml").write_text(STUDY.replace(old, new))
    run = cli("validate", "study.toml")
    assert (run.status, run.err.startswith("error: study.toml: "), message in run.err) == (2, True, True)


def test_only_what_changed_runs_again_and_nothing_is_lost(folder):
    first = mec.validate("study.toml", out="out")
    assert mec.validate("study.toml", out="out").rows == first.rows
    assert calls(folder) == 9
    (folder / "helper.py").write_text("CHOICE = 1")
    changed = mec.validate("study.toml", out="out")
    assert calls(folder) == 18
    assert [old == new for old, new in zip(first.rows, changed.rows, strict=True)] == [True, True, False] * 9
    assert stored(folder / "out/results.jsonl") == changed.rows
    assert stored(folder / "out/earlier.jsonl") == first.rows[2::3]
    mec.validate("study.toml", out="out", pause=1e-3)
    assert calls(folder) == 27
    (folder / "study.toml").write_text(STUDY.replace("0.2", "0.3"))
    mec.validate("study.toml", out="out")
    assert calls(folder) == 36


@pytest.mark.parametrize(("how", "jobs"), [("kill", "1"), pytest.param("interrupt", "2", marks=POSIX_ONLY)])
def test_a_stopped_run_resumes_to_the_same_results(how, jobs, folder):
    results, process = folder / "out/results.jsonl", started("--option", "pause=0.15", "--jobs", jobs)
    wait_for(lambda: results.exists() and results.read_text().count("\n") >= 13)
    if how == "kill":
        process.kill()
    else:
        process.send_signal(signal.SIGINT)
    assert process.wait() == (130 if how == "interrupt" else -signal.SIGKILL if os.name == "posix" else 1)
    assert results.read_text().count("\n") < 27
    results.write_bytes(results.read_bytes()[:-300])
    before, resumed = calls(folder), mec.validate("study.toml", out="out", pause=0.15)
    assert calls(folder) - before < 9
    assert timeless(stored(results)) == timeless(resumed.rows)
    assert timeless(resumed.rows) == timeless(mec.validate("study.toml", pause=0.15).rows)


def test_a_second_run_on_one_folder_is_refused_and_changes_nothing(folder):
    mec.validate("study.toml", "greedy", out="out")
    before = (folder / "out/results.jsonl").read_bytes()
    with opened(folder / "out"):
        assert started().wait() == 2
    assert (folder / "out/results.jsonl").read_bytes() == before


def test_lines_that_are_not_ours_are_kept(folder):
    (folder / "out").mkdir()
    (folder / "out/results.jsonl").write_text('my notes\n{"run_key": 1}\n')
    mec.validate("study.toml", "greedy", out="out")
    assert (folder / "out/earlier.jsonl").read_text() == 'my notes\n{"run_key": 1}\n'


def test_workers_give_the_same_results():
    assert timeless(mec.validate("study.toml", jobs=2).rows) == timeless(mec.validate("study.toml").rows)


def test_a_cluster_finishes_although_a_worker_is_killed(folder):
    import distributed

    expected = timeless(mec.validate("study.toml", pause=0.2).rows)
    elsewhere = folder / "elsewhere"
    elsewhere.mkdir()
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            run = started("--option", "pause=0.2", "--scheduler", cluster.scheduler_address)
            wait_for(lambda: calls(folder) >= 9 + 3)
            workers[0].kill()
            (folder / "mine.py").unlink()
            assert run.wait() == 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert timeless(stored(folder / "out/results.jsonl")) == expected


@pytest.mark.parametrize(
    ("theirs", "words"),
    [({"mecmodels": "0.0.1"}, "has mecmodels 0.0.1"), ({"source": "0"}, "other source code")],
)
def test_a_worker_with_other_code_is_warned_of(theirs, words, monkeypatch):
    import distributed

    monkeypatch.setattr("mecmodels.harness.run.job.versions", lambda: versions() | theirs)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with (
        distributed.LocalCluster(n_workers=1, **options) as cluster,
        pytest.warns(mec.InputWarning, match=words),
    ):
        mec.validate("io-interference-u12-0", "greedy", scheduler=cluster.scheduler_address)


def test_a_changed_module_behind_a_partial_is_noticed(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    method = functools.partial(importlib.import_module("mine").first, pause=0)
    before = mec.validate("io-interference-u12-0", method, out="out").rows[0]
    (folder / "helper.py").write_text("CHOICE = 10")
    after = mec.validate("io-interference-u12-0", method, out="out").rows[0]
    del sys.modules["mine"], sys.modules["helper"]
    assert (before.solution.scheduled.tolist(), after.solution.scheduled.tolist()) == ([0], [10])


@pytest.mark.parametrize("change", [Path.unlink, lambda file: file.write_text("raise SystemExit")])
def test_a_file_that_changes_while_its_process_starts_runs_as_it_was_read(change, folder, monkeypatch):
    def folder_then_change(sources, keeper):
        change(folder / "mine.py")
        return sources.root

    monkeypatch.setattr(Sources, "folder", folder_then_change)
    assert mec.solve("io-interference-u12-0", "mine.py:first").solution.scheduled.tolist() == [0]
