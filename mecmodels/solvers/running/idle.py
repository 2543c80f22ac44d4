"""Keeps one solver process between solves, since starting it takes longer than a small model does."""

import atexit
import os
import sys
import tempfile

from mecmodels.core.runtime.child import ONE_THREAD, Child
from mecmodels.core.runtime.threads import unforked

_LAST_BYTES = 300


class SolverProcess:
    @unforked()  # The first temporary file takes a lock.
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (`end` closes it)
        self.child = Child(self._log, ONE_THREAD)
        self.surroundings = _surroundings()

    def last_words(self) -> str:
        self._log.seek(0)
        return self._log.read()[-_LAST_BYTES:].decode(errors="replace").strip()

    def end(self) -> None:
        self.child.kill()
        self._log.close()


_idle: dict[int, SolverProcess] = {}
"""By the process that started it: a forked copy of ours must leave it alone."""


def take() -> SolverProcess:
    """The idle process, if a new one would start with the same folder, paths and licences."""
    process = _idle.pop(os.getpid(), None)
    if process and process.child.alive and process.surroundings == _surroundings():
        return process
    if process:
        process.end()
    return SolverProcess()


def keep(process: SolverProcess) -> None:
    kept = _idle.setdefault(os.getpid(), process)
    if kept is not process:
        process.end()


@atexit.register
def _end_idle() -> None:
    if process := _idle.pop(os.getpid(), None):
        process.end()


def _surroundings() -> object:
    return [os.path.abspath(folder) for folder in ("", *sys.path)], dict(os.environ)  # noqa: PTH100
