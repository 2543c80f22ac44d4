"""What goes wrong on Windows, imitated so that it shows on any system."""

import io
import shlex
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import psutil
import pyscipopt
import pytest

import mecmodels as mec
from mecmodels.cli import main
from mecmodels.core.deadline import Deadline
from mecmodels.core.runtime import warden
from mecmodels.core.runtime.child import Child
from mecmodels.core.wording.shell import command_line
from mecmodels.report.output.folder import ReportFolder
from mecmodels.solvers.files import readers

SMALL = "io-interference-u12-0"
SLEEPER = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'], start_new_session=True)"
STARTER = f"import subprocess, sys; print({SLEEPER}.pid, flush=True); input()"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_scip_gets_only_ascii_paths(tmp_path, monkeypatch):
    class Narrow(pyscipopt.Model):
        def readProblem(self, path):
            assert str(Path(path).absolute()).isascii()
            super().readProblem(path)

        def writeProblem(self, path, **options):
            assert path.isascii()
            super().writeProblem(path, **options)

    (home := tmp_path / "José 张").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setattr(pyscipopt, "Model", Narrow)
    values = {f"x_{user}": 1.0 for user in range(12)}
    for suffix in (".cip", ".nl"):
        here, there = (mec.export(SMALL, place / f"m{suffix}")[0] for place in (tmp_path, home))
        assert readers.objective_by_scip(there, values) == readers.objective_by_scip(here, values)


@pytest.mark.parametrize(
    "command", [["solve", "i.json"], ["validate", "i.json", "--method", "greedy"], ["list"]]
)
def test_output_need_not_be_utf_8(command, monkeypatch):
    mec.load(SMALL).replace(name="张 ≤").save("i.json")
    streams = {name: io.TextIOWrapper(io.BytesIO(), "ascii") for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    with pytest.raises(SystemExit) as stop:
        main(command)
    assert stop.value.code == 0 and streams["stdout"].tell()


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        for _ in range(200):
            if process.status() == psutil.STATUS_ZOMBIE:
                break
            with suppress(psutil.TimeoutExpired):
                process.wait(0.05)
        else:
            return False
    return True


def test_a_child_takes_along_what_has_left_its_group(tmp_path, monkeypatch):
    Path("starter.py").write_text(
        f"import subprocess, sys\ndef start(_):\n    print(chr(0x5F20))\n    return {SLEEPER}.pid"
    )
    monkeypatch.syspath_prepend(tmp_path)
    child = Child(environment={"PYTHONIOENCODING": "ascii"})
    pid = child.call("starter:start", deadline=Deadline())
    child.kill()
    assert has_ended(pid)


def test_a_killed_parent_leaves_nothing_running():
    program = "from mecmodels.core.runtime.child import Child, Deadline; Child().call('busy:spin', deadline=Deadline())"
    Path("busy.py").write_text(
        f"import subprocess, sys\ndef spin(_):\n    print({SLEEPER}.pid)\n    while True: pass"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as parent:
        sleeper = int(parent.stderr.readline())
        family = [process.pid for process in psutil.Process(parent.pid).children(recursive=True)]
        parent.kill()
    assert sleeper in family and all(map(has_ended, family))


def test_an_orphan_is_found_without_process_groups():
    class CrashingAtTheSecondLook(threading.Event):
        looks = 0

        def wait(self, _):
            self.looks += 1
            if self.looks == 2:
                head.communicate(b"\n")
            return False

    head = subprocess.Popen([sys.executable, "-c", STARTER], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    orphan = int(head.stdout.readline())
    head.stdout.close()
    head.stdout = None
    warden.guard(head.pid, CrashingAtTheSecondLook(), has_groups=False)
    assert has_ended(orphan)


@pytest.mark.parametrize(
    ("word", "for_windows"),
    [
        ("C:/a/b.py:f", "C:/a/b.py:f"),
        ("my study/a&b.json", '"my study/a&b.json"'),
        ("sizes=[1,2]", '"sizes=[1,2]"'),
        ("it's", '"it\'s"'),
        ('names=["a"]', '"names=[""a""]"'),
        ("C:\\my files\\", '"C:\\my files\\\\"'),
    ],
)
def test_commands_are_quoted_for_the_systems_shell(word, for_windows):
    assert command_line([word], windows=True) == for_windows
    assert shlex.split(command_line([word], windows=False)) == [word]


@pytest.fixture
def held(monkeypatch):
    """The names of files that another program has open: they can be read, and no more."""
    names = set()

    def refusing(method, touched):
        def guarded(path, *arguments, **keywords):
            if (file := touched(path, *arguments, **keywords)) and Path(file).name in names:
                raise PermissionError(13, "Access is denied")
            return original(path, *arguments, **keywords)

        original = getattr(Path, method)
        monkeypatch.setattr(Path, method, guarded)

    refusing("replace", lambda _, target: target)
    refusing("unlink", lambda path, **_: path)
    refusing("open", lambda path, mode="r", *_, **__: "r" not in mode and path)
    return names


def test_open_files_do_not_cost_a_run_its_report_or_its_rows(held, monkeypatch):
    monkeypatch.setattr("mecmodels.report.output.page.charts_of", lambda *_: [])
    mec.validate(SMALL, "exact", out="out")
    held.update(path.name for path in Path("out").iterdir())
    with pytest.warns(mec.InputWarning, match="open in another program"):
        study = mec.validate(SMALL, "greedy", out="out")
    assert study.report == Path("out/report-2.html")
    for name in ("report-2.html", "summary-2.csv", "summary-2.tex", "results-2.jsonl"):
        assert b"greedy" in Path("out", name).read_bytes()
    held.clear()
    assert mec.validate(SMALL, "greedy", out="out").report == Path("out/report.html")
    assert not Path("out/summary-2.csv").exists()


def test_an_open_file_of_an_older_report_is_removed_later(held, tmp_path):
    def write(name):
        (report := ReportFolder(tmp_path, had_rows=False)).add(name, b"text")
        report.write(remove_others=True)

    write("old.pdf")
    held.add("old.pdf")
    with pytest.warns(mec.InputWarning, match="not part of this report"):
        write("new.pdf")
    held.clear()
    write("new.pdf")
    assert [path.name for path in tmp_path.glob("*.pdf")] == ["new.pdf"]
