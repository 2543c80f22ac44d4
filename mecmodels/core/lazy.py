"""Names that are imported on first use, since NumPy, Numba, Pyomo and Matplotlib each take a while."""

import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mecmodels.core.threads import loading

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


def lazy_exports(package: str, names_by_module: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A package's `__getattr__`. The package imports the same names under `TYPE_CHECKING`, for the linters."""

    def find(name: str) -> Any:
        for module, names in names_by_module.items():
            if name in names:
                return imported(f"{package}.{module}:{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
