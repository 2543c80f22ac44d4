"""The clock of one run: its time limit, and Ctrl-C as a request to stop."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum


class StoppedBy(StrEnum):
    TIME_LIMIT = "time-limit"
    INTERRUPT = "interrupt"


class Stopped(Exception):
    """Unwinds a search whose deadline has passed."""


class _Preparation(threading.local):
    """Time that this thread has spent on compiling and importing, which no deadline counts."""

    seconds = 0.0
    depth = 0
    listener: Callable[[bool], None] | None = None
    """Hears when it begins and ends."""

    def begin(self) -> None:
        self.depth += 1
        if self.depth == 1:
            self._began = time.perf_counter()
            if self.listener:
                self.listener(True)

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self._began
            if self.listener:
                self.listener(False)

    def __enter__(self) -> None:
        self.begin()

    def __exit__(self, *_: object) -> None:
        self.end()


preparation = _Preparation()


def _solving_clock() -> float:
    return time.perf_counter() - preparation.seconds


class Deadline:
    """Methods poll `expired` or `check`; `stopped_by` then records why one of them gave up."""

    def __init__(self, seconds: float | None = None, within: "Deadline | None" = None) -> None:
        self._outer = within
        self.stopped_by: StoppedBy | None = None
        self._cut_short: StoppedBy | None = None
        self._interrupted = False
        self.limit = math.inf if seconds is None else seconds
        self._start = _solving_clock()
        self.on_poll: Callable[[], None] | None = None

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._outer is not None and self._outer.interrupted)

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._interrupted = value

    @property
    def elapsed(self) -> float:
        return _solving_clock() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, min(self.limit - self.elapsed, self._outer.remaining if self._outer else math.inf))

    def expired(self) -> bool:
        if self.on_poll:
            self.on_poll()
        if self._outer and self._outer.expired():
            self.stopped_by = self._outer.stopped_by
        elif self.interrupted:
            self.stopped_by = StoppedBy.INTERRUPT
        elif self.remaining == 0:
            self.stopped_by = StoppedBy.TIME_LIMIT
        return self.stopped_by is not None

    def check(self) -> None:
        if self.expired():
            raise Stopped

    @contextmanager
    def share(self, of_remaining: float) -> Iterator["Deadline"]:
        """A deadline for one step of a method. If that stops the step, it has stopped the method too."""
        part = Deadline(of_remaining * self.remaining, within=self)
        try:
            yield part
        finally:
            self._cut_short = self._cut_short or part.cut_short_by

    @property
    def cut_short_by(self) -> StoppedBy | None:
        return self.stopped_by or self._cut_short

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Make Ctrl-C expire this deadline. A second one, or one during compilation, raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def request_stop(*_: object) -> None:
            cannot_wait = self.interrupted or preparation.depth > 0
            self.interrupted = True
            if cannot_wait:
                raise KeyboardInterrupt

        previous = signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)
