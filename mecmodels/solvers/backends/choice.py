"""From a solver's name to the function that runs it, or to advice on what to run in its place."""

from collections.abc import Callable, Iterable
from functools import partial

from mecmodels.core.errors import InputError, NotApplicable, nearest_name
from mecmodels.solvers.backends import highs_mip, legacy, other, scip

_OURS = {"scip": scip.solve, "highs": highs_mip.solve}
_FOR_ANY_MODEL = ("scip", "gurobi_direct_minlp", "baron")
_ONLY_LINEAR = (
    "highs",
    "cbc",
    "glpk",
    "cplex",
    "cplex_direct",
    "cplex_persistent",
    "gurobi",
    "gurobi_direct",
)
_STRATEGIES = ("gdpopt", "mindtpy", "multistart", "trustregion", "mpec_", "scipy.", "contrib.")
"""Pyomo lists these as solvers, but they drive others, or only solve equations."""


def solver_named(name: str) -> Callable[..., None]:
    if name in _OURS:
        return _OURS[name]
    if name.startswith(_STRATEGIES):
        raise InputError(_with_offer(f"solver: {name} cannot solve a model on its own"))
    interface = other if other.knows(name) else legacy
    if not interface.knows(name):
        nearest = nearest_name(name, [*_FOR_ANY_MODEL, *_ONLY_LINEAR])
        hint = f" (did you mean {nearest!r}?)" if nearest else ""
        raise InputError(_with_offer(f"unknown solver {name!r:.100}{hint}"))
    if (solver := interface.installed(name)) is None:
        raise InputError(
            _with_offer(f"solver: {name} is not installed, is not on the PATH, or has no licence")
        )
    return partial(interface.solve, solver)


def require_suited(name: str, linear: bool) -> None:
    if not linear and name in _ONLY_LINEAR:
        raise unsuited(name)


def unsuited(name: str) -> NotApplicable:
    others = " or ".join(_installed(_FOR_ANY_MODEL))
    return NotApplicable(f"solver: {name} cannot solve this nonlinear model; use {others}")


def _with_offer(complaint: str) -> str:
    general, linear = (", ".join(_installed(names)) for names in (_FOR_ANY_MODEL, _ONLY_LINEAR))
    return f"{complaint}; for any model choose from: {general}; for a linear one also: {linear}"


def _installed(names: Iterable[str]) -> list[str]:
    return [
        name
        for name in names
        if name in _OURS or (other if other.knows(name) else legacy).installed(name) is not None
    ]
