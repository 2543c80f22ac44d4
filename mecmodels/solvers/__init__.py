"""The only code that talks to HiGHS, SCIP and the other solvers."""

from typing import TYPE_CHECKING

from mecmodels.core.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.solvers.building import built, decisions_in, warn_of_reductions
    from mecmodels.solvers.choice import solver_named
    from mecmodels.solvers.own_variables import best_own_values

__all__ = ["best_own_values", "built", "decisions_in", "solver_named", "warn_of_reductions"]
__getattr__ = lazy_exports(
    __name__,
    {
        "building": ["built", "decisions_in", "warn_of_reductions"],
        "choice": ["solver_named"],
        "own_variables": ["best_own_values"],
    },
)
