"""Numba's compiler, without the steps that cost compile time and gain our kernels nothing.

- Numba optimises a function and makes its machine code, and then does both again in each of its callers and in theirs.
  A kernel for other kernels here goes only as far as LLVM's intermediate code.
- Most of our loops run a few times, over the stations of a band, say. Unrolling them only multiplies their code.
- The wrapper that unpacks Python's arguments is long, and spends its time in Python's own functions.

The shortcuts reach into Numba, so only the releases that they are tested on take them.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, registry

_TESTED_RELEASES = (0, 61), (0, 68)

DESCRIPTION = __loader__.get_source(__name__)  # type: ignore[name-defined]
"""Machine code that other shortcuts have made is not reused."""


def for_python(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if not _is_tested_release():
        return numba.njit(**options)(function)
    return numba.njit(**options, pipeline_class=_EntryCompiler)(function)


def for_kernels(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if not _is_tested_release():
        return numba.njit(**options)(function)
    own = {"nopython": True, "no_cpython_wrapper": True}
    return _CalleeDispatcher(function, targetoptions=options | own, pipeline_class=_CalleeCompiler)


def _is_tested_release() -> bool:
    return bool(_TESTED_RELEASES[0] <= numba.version_info.short <= _TESTED_RELEASES[1])


class _EntryLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        if module.name == "wrapper":
            for function in module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _EntryLibrary(target.codegen(), "entry"), *rest)
        self.state.library.enable_object_caching()


class _CalleeLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _CalleeLibrary(target.codegen(), "callee"), *rest)
        self.state.flags.no_compile = True


class _CalleeDispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    def add_overload(self, compiled: Any) -> None:
        """Callers find a function by its entry point. This one has none, so its description stands in."""
        self.targetctx.insert_user_function(compiled.fndesc, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=compiled.fndesc)
