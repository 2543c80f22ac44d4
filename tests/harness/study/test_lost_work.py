"""What was finished stays, and what was stored is scored again."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.harness.run import job

LABEL = ["generate", "io-interference", "--set", "users=6", "--seed", "1000", "--label"]
STOPPED_AFTER = """
import os, sys
from mecmodels.cli import main
from mecmodels.harness.study.store import Store
append, rows = Store.append, []
def append_and_stop(store, row):
    append(store, row)
    rows.append(row)
    if len(rows) == int(sys.argv[1]):
        os.kill(os.getpid(), int(sys.argv[2]))
Store.append = append_and_stop
main(sys.argv[3:])
"""

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")


def stopped(rows, by, *arguments):
    command = [sys.executable, "-c", STOPPED_AFTER, rows, int(by), *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True)


@pytest.mark.parametrize(("name", "count"), [("data.npz", 2000), ("data.mat", 20)])
def test_labelling_that_is_killed_three_times_ends_with_the_same_file(name, count, cli, tmp_path):
    undisturbed, disturbed = (tmp_path / folder / name for folder in ("undisturbed", "disturbed"))
    assert cli(*LABEL, "--count", count, "-o", undisturbed).status == 0
    for by in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
        assert stopped(count // 4, by, *LABEL, "--count", count, "-o", disturbed).returncode in (130, -by)
    assert len(mec.load_dataset(disturbed)) == count // 2
    last = cli(*LABEL, "--count", count, "-o", disturbed)
    assert f"resuming: {3 * count // 4} of {count}" in last.err
    assert disturbed.read_bytes() == undisturbed.read_bytes()
    assert [path.name for path in disturbed.parent.iterdir()] == [name]


def test_ctrl_c_replaces_its_own_part_but_no_finished_data_set(cli, tmp_path):
    arguments = *LABEL, "--count", 10, "-o", (file := tmp_path / "data.npz")
    for labels in (2, 4):
        stopped(2, signal.SIGINT, *arguments)
        assert len(mec.load_dataset(file)) == labels
    stopped(1, signal.SIGINT, *arguments, "--time-limit", 30)
    assert len(mec.load_dataset(file)) == 4
    cli(*arguments)
    finished = file.read_bytes()
    assert "2 of 10 labels are done" in stopped(2, signal.SIGINT, *arguments).stderr
    assert file.read_bytes() == finished


class Interrupted(Deadline):
    def expired(self):
        self.interrupted = True
        return super().expired()


def test_a_stopped_run_replaces_no_better_certificate_or_result(cli, tmp_path, monkeypatch):
    proof, result = tmp_path / "proof.json", tmp_path / "result.json"
    cli("solve", "jtora-u28-0", "--certificate", proof, "-o", result)
    finished = proof.read_bytes(), result.read_bytes()
    with pytest.warns(mec.InputWarning, match="its certificate is in .*proof-2.json"):
        early = mec.solve("jtora-u28-0", certificate=proof, time_limit=1e-9)
    assert mec.verify("jtora-u28-0", tmp_path / "proof-2.json").bound == early.bound
    monkeypatch.setattr(job, "Deadline", Interrupted)
    for name in ("jtora-u28-0", "jtora-u28-1"):
        assert cli("solve", name, "--certificate", proof, "-o", result).status == 130
    assert (proof.read_bytes(), result.read_bytes()) == finished
    assert mec.load_result(tmp_path / "result-2.json").stopped_by == "interrupt"


@pytest.mark.parametrize(
    "edit",
    [
        lambda row: row.update(objective=row["objective"] * 1.000001),
        lambda row: row.update(status="optimal"),
        lambda row: row.update(solution=None),
        lambda row: row.update(method="fast"),
        lambda row: row.update(status="infeasible", solution=None, objective=None),
        lambda row: row.update(seconds=1e-9),
        lambda row: row["solution"].update(scheduled=[0, 99]),
        lambda row: row["solution"].update(compute_s=1e3),
    ],
)
def test_a_row_that_its_solution_does_not_bear_out_is_run_again(edit, tmp_path):
    first = mec.validate("io-interference-u12-0", ["greedy"], out=tmp_path)
    row = json.loads((tmp_path / "results.jsonl").read_text())
    edit(row)
    (tmp_path / "results.jsonl").write_text(json.dumps(row) + "\n")
    again = mec.validate("io-interference-u12-0", ["greedy"], out=tmp_path)
    assert (again.reused, again.rows[0].replace(seconds=0)) == (0, first.rows[0].replace(seconds=0))
    assert mec.validate("io-interference-u12-0", ["greedy"], out=tmp_path).reused == 1


def test_rows_that_were_copied_without_their_hashes_are_scored_all_the_same(tmp_path):
    mec.validate("io-interference-u12-0", ["greedy", "lr"], out=tmp_path / "first")
    rows = [json.loads(line) for line in (tmp_path / "first/results.jsonl").read_text().splitlines()]
    rows[0]["objective"] *= 1.000001
    (tmp_path / "results.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    assert mec.validate("io-interference-u12-0", ["greedy", "lr"], out=tmp_path).reused == 1


def same_seed(instance, random_state=0):
    return {"scheduled": np.random.default_rng(random_state).choice(instance.users, 4, replace=False)}


def own_seed(instance, seed):
    return same_seed(instance, seed)


def test_identical_repeats_are_pointed_out():
    study = mec.validate("io-interference-u12-0", [same_seed, own_seed], repeats=5)
    assert "The repeats of same_seed are identical" in str(study)
