"""The only code that talks to HiGHS, SCIP and the other solvers."""

from typing import TYPE_CHECKING

from mecmodels.core.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.solvers.other import solver_named

__all__ = ["solver_named"]
__getattr__ = lazy_exports(__name__, {"other": ["solver_named"]})
