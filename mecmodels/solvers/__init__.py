"""Pyomo models, their files, and the solvers that are run on them."""

from typing import TYPE_CHECKING

from mecmodels.core.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.solvers.backends.choice import solver_named
    from mecmodels.solvers.backends.own_variables import best_own_values
    from mecmodels.solvers.models.building import built, decisions_in, warn_of_reductions

__all__ = ["best_own_values", "built", "decisions_in", "solver_named", "warn_of_reductions"]
__getattr__ = lazy_exports(__name__)
