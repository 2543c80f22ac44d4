"""The `kernel` decorator: Numba compilation that is cached, announced, and kept off the clock."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from mecmodels.core.deadline import preparation

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate: callers pass scratch arrays. That lets Numba drop its reference counting,
# which would otherwise cost more than the arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}

_KERNELS: set[Callable[..., Any]] = set()

runtime_int = cast(Callable[[int], int], np.int64)
"""Wraps a constant passed between kernels, which Numba would otherwise compile anew for that value."""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code if there is a writable cache."""
    _KERNELS.add(function)
    configured = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(_cache_root(configured) / _fingerprint(function.__module__))
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):
        compiled = numba.njit(**_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = configured
    return cast(Function, compiled)


def _cache_root(configured: str) -> Path:
    return Path(configured or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mecmodels"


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
        if numba.extending.is_jitted(value) or (isinstance(value, type) and issubclass(value, tuple))
    }
    for source in sorted(sources - {module_name}):
        digest.update(_fingerprint(source).encode())
    return digest.hexdigest()[:16]


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Numba holds its compiler lock both to compile and to load from the cache."""

    def on_start(self, _: object) -> None:
        preparation.begin()

    def on_end(self, _: object) -> None:
        preparation.end()


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func in _KERNELS:
            self.announced = True
            print("mecmodels: compiling kernels (under a minute); later runs use the cache", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compiler_lock", _Stopwatch())
event.register("numba:compile", _Announcer())
