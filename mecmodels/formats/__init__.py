"""Users' files to instances and solutions: records, data sets, tables of sites, and solvers' output."""

from typing import TYPE_CHECKING

from mecmodels.core.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.formats.solver_solution import solution_from_solver

__all__ = ["solution_from_solver"]
__getattr__ = lazy_exports(__name__, {"solver_solution": ["solution_from_solver"]})
