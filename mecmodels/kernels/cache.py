"""Where machine code is kept. A cache that is damaged, full or read-only costs only a compilation."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache

from mecmodels.core.errors import warn


def give_cache(compiled: Any, fingerprint: str) -> None:
    """Numba reads its setting for the folder just once, as the cache is made. The caller holds its lock."""
    configured = numba.config.CACHE_DIR
    try:
        root = Path(configured or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        numba.config.CACHE_DIR = str(root / "mecmodels" / _processor() / fingerprint)
        compiled._cache = _ForgivingCache(compiled.py_func)
    except (RuntimeError, OSError):
        pass  # There is no writable folder, or no home.
    finally:
        numba.config.CACHE_DIR = configured


@cache
def _processor() -> str:
    """Unlike machines that share a home get folders of their own. In one, they could take each other's file names."""
    features = numba.config.CPU_FEATURES
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten() if features is None else features
    facts = (
        llvm.get_process_triple(),
        numba.config.CPU_NAME or llvm.get_host_cpu_name(),
        features,
        numba.__version__,
        llvmlite.__version__,
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    has_warned = False

    def load_overload(self, signature: Any, target: Any) -> Any:
        try:
            return super().load_overload(signature, target)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            if not _ForgivingCache.has_warned:
                _ForgivingCache.has_warned = True
                warn(
                    f"{self.cache_path}: cannot keep compiled kernels here, so the next run compiles again ({error})"
                )
