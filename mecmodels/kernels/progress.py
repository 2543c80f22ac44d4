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
        self._began: float | None = None
        self._last_line = 0.0

    def on_start(self, started: Any) -> None:
        if self._began is None and started.data["dispatcher"] in WATCHED:
            self._began = self._last_line = time.monotonic()
            _say("compiling kernels; later runs use the cache")

    def on_end(self, ended: Any) -> None:
        if self._began is None or ended.data["dispatcher"] not in WATCHED:
            return
        self._done += 1
        if (now := time.monotonic()) >= self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = now
            part = (
                ended.data["dispatcher"]
                .py_func.__module__.removeprefix("mecmodels.")
                .removeprefix("problems.")
            )
            _say(f"{self._done} kernels done after {now - self._began:.0f} s, now at {part}")


def _say(text: str) -> None:
    if sys.stderr is not None:
        print(f"mecmodels: {text}", file=sys.stderr)
