"""Kernels release the interpreter's lock, so several can run at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


def mapped(function: Callable[[_Task], _Answer], tasks: Sequence[_Task], threads: int) -> list[_Answer]:
    """The answers in the tasks' order, so that no result depends on the number of threads.

    The kernels must have run before: only the calling thread keeps compilation off its clock.
    """
    if threads == 1 or len(tasks) == 1:
        return [function(task) for task in tasks]
    return list(_pool(threads, os.getpid()).map(function, tasks))


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process inherits no threads, so it gets a pool of its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="mecmodels")
