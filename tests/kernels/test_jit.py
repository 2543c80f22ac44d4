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
