"""A user's method can fail in any way: that is one row, and the study goes on."""

import functools
import os
import shutil
import sys
import textwrap
import threading

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from tests.conftest import EXAMPLES, strict_loads

SMALL = EXAMPLES / "jtora-1.json"
METHODS = """
    import ctypes, os, sys, time
    import numpy as np

    def fine(instance, user=5):
        server = np.full(instance.users, -1)
        server[user] = 0
        return {"server": server, "subband": server}

    def raises(instance):
        return 1 / 0

    def hangs(instance):
        while True:
            pass

    def crashes(instance):
        ctypes.string_at(0)

    def forks(instance):
        if not os.fork():
            time.sleep(60)
        os._exit(3)

    def exits(instance):
        sys.exit(0)

    def asks(instance):
        return input()

    def prints(instance):
        print("{chatter")
        os.write(1, b"more chatter")
        return fine(instance)

    def tampers(instance):
        assert instance.gain.max() < 1
        instance.gain[:] = 1
        return fine(instance)

    def guesses(instance):
        return fine(instance, np.random.randint(6))

    def collides(instance):
        return {"server": [0] * 6, "subband": [0] * 6}

    text = lambda instance: "methods.py"
    number = lambda instance: 4.8
    short = lambda instance: {"server": [0], "subband": [0]}
    claims = lambda instance: fine(instance) | {"objective": 99}
    nothing = lambda instance: None
    constant = 3
"""


@pytest.fixture
def methods(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "methods.py").write_text(textwrap.dedent(METHODS))
    return tmp_path / "methods.py"


def test_every_failure_is_one_row_that_says_what_happened(methods, small):
    expected = {
        "raises": ("error", "ZeroDivisionError: division by zero (methods.py, line 11)"),
        "hangs": ("unknown", "no answer within the time limit of 0.5 s"),
        "crashes": ("error", "SIGSEGV"),
        "forks": ("error", "exited with status 3"),
        "exits": ("error", "SystemExit"),
        "asks": ("error", "EOFError"),
        "collides": ("error", "share server 0, sub-band 0"),
        "text": ("error", "not a solution"),
        "number": ("error", "not float"),
        "short": ("error", "the instance has 6"),
        "claims": ("error", "unknown field 'objective'"),
        "nothing": ("unknown", "returned None"),
        "fine": ("feasible", "completed"),
    }
    if os.name != "posix":  # There is no fork, and ctypes turns the crash into an exception.
        del expected["forks"]
        expected["crashes"] = ("error", "access violation")
    study = mec.validate(
        [small, small.replace(weight=2)], [f"methods.py:{name}" for name in expected], time_limit=0.5
    )
    assert len(study.rows) == 2 * (1 + len(expected))
    for row in (row for row in study.rows if row.method != "exact"):
        status, words = expected[row.method.removeprefix("methods.py:")]
        assert (row.status, words in row.reason) == (status, True), row.reason
        assert (row.stopped_by == "time-limit") == row.method.endswith("hangs")


def test_what_a_method_prints_stays_out_of_the_json(methods, capfd):
    from mecmodels.cli import main

    with pytest.raises(SystemExit):
        main(["solve", str(SMALL), "--method", "methods.py:prints", "--json"])
    out, err = capfd.readouterr()
    assert strict_loads(out)["status"] == "feasible"
    assert "{chatter\nmore chatter" in err


def test_changing_the_instance_changes_neither_the_score_nor_the_next_run(methods, small):
    rows = mec.validate([small, small.replace(name="again")], ["methods.py:tampers", "methods:fine"]).rows
    assert len({row.objective for row in rows if row.method != "exact"}) == 1
    assert small.gain.max() < 1


def test_options_and_seeds_reach_the_method(methods, small):
    assert mec.solve(small, "methods.py:fine", user=2).solution.server.tolist() == [-1, -1, 0, -1, -1, -1]
    chosen = mec.solve(small, "methods.py:guesses", seed=3).solution.server.argmax()
    assert chosen == np.random.RandomState(3).randint(6)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("absent.py:f", "No such file"),
        ("methods.py:absent", "has no attribute 'absent'"),
        ("methods.py:constant", "not a function"),
        ("absent:f", "No module named 'absent'"),
        ("broken.py:f", "SyntaxError"),
        ("methods.py:", "file.py:function"),
    ],
)
def test_a_method_that_cannot_be_imported_is_refused_before_any_work(spec, message, methods, cli):
    methods.with_name("broken.py").write_text("def f(:")
    run = cli("validate", SMALL, "--method", spec, "--out", "out")
    assert (run.status, run.out, message in run.err) == (2, "", True)
    assert not methods.with_name("out").exists()


def test_lambdas_and_namesakes_of_our_methods_get_their_own_rows(small):
    def exact(instance):
        return np.zeros(instance.gain.shape)

    rows = mec.validate(small, [exact, lambda _: None, lambda _: None]).rows
    assert [row.method for row in rows] == ["exact", "exact (2)", "<lambda>", "<lambda> (2)"]
    assert rows[1].objective == 0


def test_a_callable_that_cannot_be_sent_is_explained(small):
    lock = threading.Lock()
    with pytest.raises(mec.InputError, match="cannot be sent to a worker"):
        mec.solve(small, lambda _: lock)


def test_a_method_runs_where_its_files_do_not_exist(tmp_path, small):
    from mecmodels.harness.own import OwnMethod, ending_children

    (tmp_path / "mine.py").write_text("def f(instance, speed=1):\n    from parts.helper import x\n")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "helper.py").write_text("x = 1")
    with ending_children():
        method = OwnMethod.loaded(f"{tmp_path}/mine.py:f", time_limit=5)
    shutil.rmtree(tmp_path / "parts")
    with ending_children():
        assert method(small, Run(Deadline(), 0, 0)).reason == "it returned None"
    assert "mine" not in sys.modules


def test_decorated_methods_get_their_seed_and_any_options(small, tmp_path):
    def choose(instance, seed=0, **others):
        server = np.where(np.arange(6) == seed + others["shift"](), 0, -1)
        return {"server": server, "subband": server}

    wrapped = functools.wraps(choose)(lambda *arguments, **keywords: choose(*arguments, **keywords))
    result = mec.solve(small, wrapped, seed=3, shift=lambda: 1)
    result.save(tmp_path / "r.json")
    assert result.solution.server.argmax() == 4
