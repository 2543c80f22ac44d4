"""Model files as a solver sees them, which a user may have edited since we wrote them."""

from pathlib import Path

import highspy
import numpy as np
import pyscipopt
from scipy import sparse

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import InputError
from mecmodels.solvers.files.scratch import ascii_path
from mecmodels.solvers.modelling import NOISE

LINEAR_SUFFIXES = (".lp", ".mps")


class LinearFile:
    def __init__(self, path: Path) -> None:
        highs = highspy.Highs()
        highs.silent()
        with ascii_path(path) as file:
            status = highs.readModel(file)
        if status == highspy.HighsStatus.kError:
            raise InputError(f"cannot be checked against {path.name}, which HiGHS fails to read")
        highs.ensureColwise()
        self._lp = highs.getLp()
        self.columns: list[str] = list(self._lp.col_names_)
        """In the order of their first mention, which is GLPK's too."""

    def objective(self, values: dict[str, float]) -> float:
        return float(self._lp.offset_ + np.dot(self._lp.col_cost_, self._vector(values)))

    def broken(self, values: dict[str, float]) -> str | None:
        """The name of a column or row that the values violate by more than noise."""
        lp, x = self._lp, self._vector(values)
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        matrix = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
        integer = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or False)
        off = np.abs(x - np.clip(np.where(integer, x.round(), x), lp.col_lower_, lp.col_upper_))
        rows = matrix @ x
        over = np.abs(rows - np.clip(rows, lp.row_lower_, lp.row_upper_))
        wrong = np.append(off / np.maximum(np.abs(x), 1), over / (1 + abs(matrix) @ np.abs(x))) > NOISE
        return str([*self.columns, *lp.row_names_][wrong.argmax()]) if wrong.any() else None

    def _vector(self, values: dict[str, float]) -> Floats:
        return np.array([values.get(name, 0.0) for name in self.columns])


def objective_by_scip(path: Path, values: dict[str, float]) -> float:
    """Of an `.nl` or `.cip` file. SCIP's objective is linear: the rest is a variable in its own solutions."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    with ascii_path(path) as file:
        scip.readProblem(file)
    return float(scip.getObjoffset() + sum(v.getObj() * values.get(v.name, 0.0) for v in scip.getVars()))
