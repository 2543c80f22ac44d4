"""Solve an exported file as a user would, with no help from the package."""

import json
import subprocess
from pathlib import Path

import highspy
import pyscipopt

_GAP = 5e-5


def read_and_solve(path: Path, by_highs: bool, seconds: float = 60) -> float | str:
    """The true objective, or else the solver's status. The solution is left beside the file, as `.sol`."""
    if by_highs:
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.setOptionValue("mip_rel_gap", 1e-6)
        highs.run()
        highs.writeSolution(str(path.with_suffix(".sol")), 0)
        value = highs.getObjectiveValue()
    else:
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.setParams({"limits/gap": _GAP, "limits/time": seconds})
        scip.optimize()
        if scip.getStatus() not in ("optimal", "gaplimit"):
            return str(scip.getStatus())
        scip.writeBestSol(str(path.with_suffix(".sol")))
        value = scip.getObjVal()
    side = json.loads(Path(f"{path}.json").read_text())
    return float(value * side["objective_scale"] + side["objective_offset"])


def solve_by_program(path: Path, program: str, output: str = "-o", seconds: float = 60) -> Path:
    """Run `cbc`, or `glpsol` with its `output` option, on an `.lp` or `.mps` file; return the solution file."""
    solution = path.with_suffix(".sol")
    if program == "cbc":
        arguments = [path, "solve", "solution", solution]
    else:
        arguments = ["--lp" if path.suffix == ".lp" else "--freemps", path, output, solution]
    subprocess.run([program, *map(str, arguments)], check=True, capture_output=True, timeout=seconds)
    return solution
