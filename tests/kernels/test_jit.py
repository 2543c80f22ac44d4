import os
import subprocess
import sys

import pytest

INNER = "from mecmodels.kernels.jit import kernel\n@kernel\ndef inner(): return {}\n"
OUTER = "from mecmodels.kernels.jit import kernel\nfrom inner import inner\n@kernel\ndef outer(): return inner()\n"
MAIN = "import outer, inner; print(outer.outer(), inner.inner())"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(1))

    def run(before="", **environment):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | environment
        command = [sys.executable, "-B", "-c", f"{before}\n{MAIN}"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout.strip(), done.stderr

    return run


def test_compilation_is_announced_once_and_redone_when_a_called_kernel_changes(run, tmp_path):
    assert run()[1].count("compiling") == 1
    assert run() == ("1 1", "")
    (tmp_path / "inner.py").write_text(INNER.format(2))
    assert run()[0] == "2 2"


def test_a_damaged_cache_is_compiled_again_and_mended(run, tmp_path):
    run()
    for pattern, content in (("outer*.nbi", b""), ("inner*.nbc", b"\x80\x04cut")):
        (file,) = (tmp_path / "cache").rglob(pattern)
        file.write_bytes(content)
    assert run()[0] == "1 1"
    assert run() == ("1 1", "")


def test_a_full_disk_costs_only_a_warning_that_names_the_folder(run, tmp_path):
    full = "from numba.core import caching\ndef full(*_): raise OSError(28, 'No space')\n"
    printed, warned = run(full + "caching.IndexDataCacheFile._open_for_write = full")
    assert (printed, warned.count("No space"), str(tmp_path / "cache") in warned) == ("1 1", 1, True)


def test_unlike_processors_share_no_folder(run, tmp_path):
    run()
    assert "compiling" in run(NUMBA_CPU_NAME="generic")[1]
    assert len(list((tmp_path / "cache" / "mecmodels").iterdir())) == 2


def test_progress_is_shown_and_an_untested_numba_takes_the_plain_way(run):
    plain = "from mecmodels.kernels import progress, shortcuts\nshortcuts._TESTED_RELEASES = (0, 0), (0, 0)\n"
    printed, said = run(plain + "progress._SECONDS_BETWEEN_LINES = 0")
    assert (printed, "3 kernels done" in said) == ("1 1", True)


@pytest.mark.parametrize(
    ("definition", "use"),
    [
        ("LIMIT = {}", "LIMIT"),
        ("LIMIT = {}", "limits.LIMIT"),
        ("LIMIT = (0, {})", "LIMIT[1]"),
        ("import numpy\nLIMIT = numpy.full(2, {})", "LIMIT[1]"),
        ("import enum\nclass LIMIT(enum.IntEnum): MOST = {}", "LIMIT.MOST.value"),
    ],
)
def test_a_constant_from_another_module_is_never_stale(definition, use, run, tmp_path):
    (tmp_path / "inner.py").write_text("import limits\nfrom limits import LIMIT\n" + INNER.format(use))
    for value in (1, 2):
        (tmp_path / "limits.py").write_text(definition.format(value))
        assert run()[0] == f"{value} {value}"
    assert run() == ("2 2", "")


def test_a_users_compilation_in_another_thread_is_left_alone(run):
    """It is under way as we are imported, and ends after that."""
    before = """
import gc, threading, numba
from numba.core import event
begun, imported, answers = threading.Event(), threading.Event(), []
class Pause(event.Listener):
    def on_start(self, _): begun.set(); imported.wait()
    def on_end(self, _): pass
event.register("numba:compile", Pause())
user = threading.Thread(target=lambda: answers.append(numba.njit(lambda: 7)()))
user.start(); begun.wait()
import outer
imported.set(); user.join()
print(answers, gc.isenabled())
"""
    assert run(before)[0] == "[7] True\n1 1"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_child_that_is_forked_during_a_compilation_can_compile(run):
    before = """
import os, signal, threading, time
from numba.core import event
import inner, outer
begun = threading.Event()
class Pause(event.Listener):
    def on_start(self, _): begun.set(); time.sleep(0.3)
    def on_end(self, _): pass
event.register("numba:compile", Pause())
threading.Thread(target=inner.inner).start(); begun.wait()
if (child := os.fork()) == 0:
    signal.alarm(120)
    os._exit(outer.outer() + inner.inner())
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""
    assert run(before)[0] == "2\n1 1"
