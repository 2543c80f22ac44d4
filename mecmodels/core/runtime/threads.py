"""What keeps the package safe from threads, and from a fork while one of them is at work.

A forked child inherits every lock, but none of the threads that would release them. So we hold a lock, ours or a
library's, only in a step that a fork waits for.
"""

# A fork runs its hooks in reverse. These two take a lock in theirs, which a thread that we wait for may need.
import concurrent.futures.thread  # noqa: F401
import functools
import logging  # noqa: F401
import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING

from mecmodels.core.deadline import preparation


class _Steps:
    """The steps that a fork must not cut in two. Any number of threads may be in one."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.changed = threading.Condition()
        self.depth_by_thread: Counter[int] = Counter()
        self.turn = threading.RLock()

    def hold_for_fork(self) -> None:
        self.changed.acquire()
        # From within a step, waiting could never end: the others may be waiting for us.
        self.changed.wait_for(
            lambda: threading.get_ident() in self.depth_by_thread or not self.depth_by_thread
        )

    def release_after_fork(self) -> None:
        self.changed.release()


_steps = _Steps()
if sys.platform != "win32":
    os.register_at_fork(
        before=_steps.hold_for_fork, after_in_parent=_steps.release_after_fork, after_in_child=_steps.reset
    )


@contextmanager
def unforked() -> Iterator[None]:
    """A step that a fork waits for."""
    thread = Counter([threading.get_ident()])
    with _steps.changed:
        _steps.depth_by_thread += thread
    try:
        yield
    finally:
        with _steps.changed:
            _steps.depth_by_thread -= thread
            _steps.changed.notify_all()


@contextmanager
def loading() -> Iterator[None]:
    """For importing and compiling, which no deadline counts."""
    with preparation, unforked():
        yield


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """For work on a library's global state, such as Pyomo's writers and Matplotlib's settings."""
    with _steps.turn, unforked():
        yield


class SharedSetting:
    """A setting of the whole process. The first thread that needs it makes it, and the last one undoes it."""

    def __init__(self, setting: Callable[[], AbstractContextManager[object]]) -> None:
        self._setting, self._made, self._users = setting, ExitStack(), 0

    def __enter__(self) -> None:
        with _steps.changed:
            if self._users == 0:
                self._made.enter_context(self._setting())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with _steps.changed:
            self._users -= 1
            if self._users == 0:
                self._made.close()


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    def cached_property(function: Callable[..., object]) -> object:
        """Without the lock that Python 3.11 shares among all objects of the class."""
        cached = functools.cached_property(function)
        cached.lock = nullcontext()
        return cached
