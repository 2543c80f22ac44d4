import os
import subprocess
import sys

INNER = "from mecmodels.kernels.jit import kernel\n@kernel\ndef inner(): return {}\n"
OUTER = "from mecmodels.kernels.jit import kernel\nfrom inner import inner\n@kernel\ndef outer(): return inner()\n"
MAIN = "import outer; print(outer.outer())"


def test_compilation_is_announced_once_and_redone_when_a_called_kernel_changes(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", MAIN]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout.strip(), done.stderr.count("compiling")

    (tmp_path / "outer.py").write_text(OUTER)
    (tmp_path / "inner.py").write_text(INNER.format(1))
    assert [run(), run()] == [("1", 1), ("1", 0)]
    (tmp_path / "inner.py").write_text(INNER.format(2))
    assert run() == ("2", 1)
