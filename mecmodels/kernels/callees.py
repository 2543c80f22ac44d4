"""Compile a kernel for other kernels only as far as LLVM's intermediate code.

Numba would optimise it and make its machine code, and then do both again in each of its callers and in theirs. That
was half of all compile time. The shortcut reaches into Numba, so only the releases that it is tested on take it.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler, registry

_TESTED_RELEASES = (0, 60), (0, 68)


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unoptimised(target.codegen(), "callee"), *rest)
        self.state.flags.no_compile = True


class _Dispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    def add_overload(self, compiled: Any) -> None:
        """Callers find a function by its entry point. This one has none, so its description stands in."""
        self.targetctx.insert_user_function(compiled.fndesc, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=compiled.fndesc)


def callee(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if not _TESTED_RELEASES[0] <= numba.version_info.short <= _TESTED_RELEASES[1]:
        return numba.njit(**options)(function)
    own = {"nopython": True, "no_cpython_wrapper": True}
    return _Dispatcher(function, targetoptions=options | own, pipeline_class=_Compiler)
