"""A HiGHS linear programme that grows column by column and keeps its basis between solves."""

import highspy
import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import SolverError

# `threads` stays unset: simplex uses one anyway, and HiGHS fails when it changes within a process.
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "simplex_iteration_limit": 500,  # Per call, so that a long solve still sees its deadline.
}
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class LinearProgram:
    """Maximise over non-negative columns. The caller keeps it feasible and bounded."""

    def __init__(self, row_lower: Floats, row_upper: Floats) -> None:
        self._highs = highspy.Highs()
        set_options(self._highs, **_OPTIONS)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        rows = len(row_lower)
        self._highs.addRows(rows, row_lower, row_upper, 0, np.zeros(rows), np.empty(0), np.empty(0))
        self._still_feasible = False

    def add_columns(self, profit: Floats, rows: Ints, entries: Floats) -> Ints:
        """Add one column per line of `rows` and `entries`, skipping zeros; return the columns' indices."""
        kept = entries != 0
        starts = np.concatenate([[0], kept.sum(axis=1).cumsum()])
        return self.add_sparse_columns(profit, starts, rows[kept], entries[kept])

    def add_sparse_columns(self, profit: Floats, starts: Ints, rows: Ints, entries: Floats) -> Ints:
        """Column c has the rows and entries from `starts[c]` up to `starts[c + 1]`."""
        first, count = self._highs.getNumCol(), len(profit)
        bounds = np.zeros(count), np.full(count, np.inf)
        status = self._highs.addCols(count, profit, *bounds, starts[-1], starts[:-1], rows, entries)
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS rejected a column: the instance's values span too wide a range")
        return np.arange(first, first + count)

    def delete_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns)

    def set_column_bounds(self, columns: Ints, lower: Floats | float, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, np.full(len(columns), lower), upper)
        self._still_feasible = False

    def set_profits(self, columns: Ints, profit: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, profit)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: float) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower, np.full(len(rows), upper))
        self._still_feasible = False

    def maximise(self, deadline: Deadline) -> tuple[float, Floats, Floats]:
        """Return the optimal value, the columns' values and the rows' prices."""
        strategy = _PRIMAL_SIMPLEX if self._still_feasible else _DUAL_SIMPLEX
        if not self._run(strategy, deadline):
            self._highs.clearSolver()
            if not (self._run(_DUAL_SIMPLEX, deadline) or self._run(_PRIMAL_SIMPLEX, deadline)):
                status = self._highs.modelStatusToString(self._highs.getModelStatus())
                raise SolverError(f"HiGHS failed on the master LP: {status}")
        self._still_feasible = True
        solution = self._highs.getSolution()
        return self._highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Floats:
        """How far each column is from entering the last optimum: 0 if it is in, and huge if it is banned."""
        solution = self._highs.getSolution()
        reduced = np.abs(solution.col_dual)
        fixed = (np.array(self._highs.getLp().col_upper_) == 0) & (reduced > 0)
        return np.where(
            np.array(solution.col_value) > 1e-9, 0.0, np.where(fixed, np.finfo(float).max / 2, reduced)
        )

    def _run(self, strategy: int, deadline: Deadline) -> bool:
        set_options(self._highs, simplex_strategy=strategy)
        for _ in range(20 + self._highs.getNumRow()):
            deadline.check()
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def set_options(highs: highspy.Highs, **options: object) -> None:
    """HiGHS itself raises nothing for a misspelled option."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS has no option {name}={value}")
