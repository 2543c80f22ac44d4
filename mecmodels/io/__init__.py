"""Users' files, in one direction: bytes become a table or a dict, and that becomes an array or a record."""

from typing import TYPE_CHECKING

from mecmodels.core.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.io.solver_files.solver_solution import solution_from_solver

__all__ = ["solution_from_solver"]
__getattr__ = lazy_exports(__name__)
