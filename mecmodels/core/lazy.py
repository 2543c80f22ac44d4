"""Names that are imported on first use, since NumPy, Numba, Pyomo and Matplotlib each take a while."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mecmodels.core.deadline import preparation


@dataclass(frozen=True)
class Lazy:
    """A function named as "module:function"."""

    name: str

    def load(self) -> Callable[..., Any]:
        with preparation:
            function: Callable[..., Any] = pkgutil.resolve_name(self.name)
        return function


def lazy_within(package: str) -> Callable[[str], Lazy]:
    return lambda name: Lazy(f"{package}.{name}")


def lazy_exports(package: str, names_by_module: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A package's `__getattr__`. The package imports the same names under `TYPE_CHECKING`, for the linters."""

    def find(name: str) -> Any:
        for module, names in names_by_module.items():
            if name in names:
                return pkgutil.resolve_name(f"{package}.{module}:{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
