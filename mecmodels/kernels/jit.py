"""The `kernel` decorator: Numba compilation that is cached, shown as it goes, and kept off the clock."""

import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from mecmodels.core.deadline import preparation
from mecmodels.kernels import progress, shortcuts
from mecmodels.kernels.cache import give_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate: callers pass scratch arrays. That lets Numba drop its reference counting,
# which would otherwise cost more than the arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

runtime_int = cast(Callable[[int], int], np.int64)
"""Wraps a constant passed between kernels, which Numba would otherwise compile anew for that value."""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code if there is a writable cache."""
    return cast(Function, _Kernel(function))


class _Kernel:
    """Python calls one compiled form, and other kernels another, which needs no machine code of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*arguments)

    @cached_property
    def _for_python(self) -> Any:
        with preparation:
            compiled = shortcuts.for_python(self._function, _OPTIONS | {"nogil": True})
            give_cache(compiled, _fingerprint(self._function.__module__))
        progress.WATCHED.add(compiled)
        return compiled

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this when another kernel names this one."""
        self._for_kernels = shortcuts.for_kernels(self._function, _OPTIONS)
        progress.WATCHED.add(self._for_kernels)
        return numba.typeof(self._for_kernels)


@cache
def _fingerprint(module_name: str) -> str:
    """Hash a module with those whose kernels and records it imports.

    Numba alone would keep a cached kernel after a kernel that it calls, in another file, had changed.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    sources = {
        value.__module__
        for value in vars(module).values()
        if isinstance(value, _Kernel) or (isinstance(value, type) and issubclass(value, tuple))
    }
    for source in sorted(sources - {module_name}):
        digest.update(_fingerprint(source).encode())
    return digest.hexdigest()[:16]


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Numba holds its compiler lock both to compile and to load from the cache.

    Both make many objects that live on, so collecting garbage meanwhile would only take time.
    """

    def __init__(self) -> None:
        self._was_collecting: list[bool] = []

    def on_start(self, _: object) -> None:
        preparation.begin()
        self._was_collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: object) -> None:
        if self._was_collecting.pop():
            gc.enable()
        preparation.end()


event.register("numba:compiler_lock", _Stopwatch())
event.register("numba:compile", progress.Announcer())
