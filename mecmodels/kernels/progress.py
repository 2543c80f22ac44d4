"""Says on standard error that kernels are being compiled, and how far that has come."""

import sys
import time
from typing import Any

from numba.core import event

WATCHED: set[Any] = set()
"""Our own dispatchers. A user's are none of our business."""

_SECONDS_BETWEEN_LINES = 4


class Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._done = 0
        self._depth = 0
        self._last_event = 0.0
        self._compiling_s = 0.0
        self._last_line_s = 0.0

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] not in WATCHED:
            return
        if self._depth == 0:
            self._last_event = time.monotonic()
            if self._done == 0:
                _say("compiling kernels; later runs use the cache")
        self._depth += 1

    def on_end(self, ended: Any) -> None:
        if self._depth == 0 or ended.data["dispatcher"] not in WATCHED:
            return
        self._depth -= 1
        self._done += 1
        now = time.monotonic()
        self._compiling_s += now - self._last_event
        self._last_event = now
        if self._compiling_s >= self._last_line_s + _SECONDS_BETWEEN_LINES:
            self._last_line_s = self._compiling_s
            module = ended.data["dispatcher"].py_func.__module__
            part = module.removeprefix("mecmodels.").removeprefix("problems.")
            _say(f"{self._done} kernels done in {self._compiling_s:.0f} s, now at {part}")


def _say(text: str) -> None:
    if sys.stderr is not None:
        print(f"mecmodels: {text}", file=sys.stderr)
