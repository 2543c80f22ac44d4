"""The `kernel` decorator: Numba compilation that is cached, shown as it goes, and kept off the clock."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from mecmodels.core.runtime.threads import SharedSetting, cached_property, loading
from mecmodels.kernels import progress, shortcuts
from mecmodels.kernels.cache import give_cache
from mecmodels.kernels.fingerprint import fingerprint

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
        self.kernel_function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*arguments)

    @cached_property
    def _for_python(self) -> Any:
        with _compiling():
            compiled = shortcuts.for_python(self.kernel_function, _OPTIONS | {"nogil": True})
            give_cache(compiled, fingerprint(self.kernel_function, (_OPTIONS, shortcuts.DESCRIPTION)))
        # Numba calls both on the first use: to name the arguments' types, and to compile or load the code.
        compiled.typeof_pyval = loading()(compiled.typeof_pyval)
        compiled._compile_for_args = _compiling()(compiled._compile_for_args)
        progress.WATCHED.add(compiled)
        return compiled

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this when another kernel names this one."""
        self._for_kernels = shortcuts.for_kernels(self.kernel_function, _OPTIONS)
        progress.WATCHED.add(self._for_kernels)
        return numba.typeof(self._for_kernels)


@contextmanager
def _collector_paused() -> Iterator[None]:
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


_no_collection = SharedSetting(_collector_paused)


@contextmanager
def _compiling() -> Iterator[None]:
    """Compiling and loading make many objects that live on, so collecting garbage would only take time."""
    with loading(), _no_collection, global_compiler_lock:
        yield


event.register("numba:compile", progress.Announcer())
