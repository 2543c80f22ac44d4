"""Names that are imported on first use, since NumPy, Numba, Pyomo and Matplotlib each take a while."""

import ast
import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mecmodels.core.runtime.threads import loading

_complete: set[str] = set()


@dataclass(frozen=True)
class Lazy:
    """A function named as "module:function"."""

    name: str

    def load(self) -> Callable[..., Any]:
        function: Callable[..., Any] = imported(self.name)
        return function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.load()(*arguments, **keywords)


def loaded(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function itself, or the one that a `Lazy` names."""
    return function.load() if hasattr(function, "load") else function


def imported(name: str) -> Any:
    module, _, attribute = name.partition(":")
    # Scoring asks often. A module that another thread is still importing may lack what it will have.
    if module in _complete and module in sys.modules and attribute in vars(sys.modules[module]):
        return getattr(sys.modules[module], attribute)
    with loading():
        found = pkgutil.resolve_name(name)
    _complete.add(module)
    return found


def lazy_within(package: str) -> Callable[[str], Lazy]:
    return lambda name: Lazy(f"{package}.{name}")


def lazy_exports(
    package: str, names_by_module: Mapping[str, Sequence[str]] | None = None
) -> Callable[[str], Any]:
    """A package's `__getattr__`. By default it finds the names that the package imports under `TYPE_CHECKING`."""

    @cache
    def homes() -> dict[str, str]:
        if names_by_module is not None:
            return {
                name: f"{package}.{module}" for module, names in names_by_module.items() for name in names
            }
        nodes = ast.walk(ast.parse(Path(str(sys.modules[package].__file__)).read_bytes()))
        return {
            alias.name: str(n.module) for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names
        }

    def find(name: str) -> Any:
        if name not in homes():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        is_module = homes()[name] == package
        return imported(f"{package}.{name}:" if is_module else f"{homes()[name]}:{name}")

    return find
