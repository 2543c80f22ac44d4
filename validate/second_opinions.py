"""The tiny tier's optima by other routes: python -m validate.second_opinions [--solver NAME]

With no solver, each default formulation is exported, and read by PySCIPOpt or highspy directly. CBC and
GLPK solve the linear ones too, if they are installed.
"""

import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import typer

import mecmodels as mec
from mecmodels.library import LIBRARY, Entry
from mecmodels.problems import PROBLEMS
from mecmodels.report.tabulation.text import text_table
from tests.support.exported_files import read_and_solve, solve_by_program

_TOLERANCE = 1e-4


def _checked(entry: Entry, path: Path, program: str, seconds: float) -> float | str:
    try:
        report = mec.check(entry.name, solve_by_program(path, program, seconds=seconds), model=path)
    except subprocess.TimeoutExpired:
        return "timelimit"
    return report.objective if report.feasible and report.objective is not None else "an infeasible solution"


def _answers(entry: Entry, solver: str | None, seconds: float) -> Iterator[tuple[str, float | str]]:
    if solver:
        result = mec.solve(
            entry.name,
            "model",
            solver=solver,
            time_limit=seconds,
            start=False,
            formulation=PROBLEMS[entry.problem].formulation(None, mec.load(entry.name)),
        )
        proved = result.status == "optimal" and result.objective is not None
        yield (
            solver,
            result.objective or 0 if proved else "timelimit" if result.stopped_by else str(result.status),
        )
        return
    linear = entry.problem in ("io-interference", "cpu-scheduling")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".nl", ".cip", ".lp", ".mps")[: 4 if linear else 2]:
            mec.export(entry.name, path := Path(folder) / f"model{suffix}")
            yield suffix, read_and_solve(path, suffix in (".lp", ".mps"), seconds)
            for program in filter(shutil.which, ("cbc", "glpsol") if suffix in (".lp", ".mps") else ()):
                yield f"{suffix} by {program}", _checked(entry, path, program, seconds)


def main(solver: str | None = None, time_limit: float = 30) -> None:
    verdicts, widest = (
        defaultdict[tuple[str, str], list[str]](list),
        defaultdict[tuple[str, str], float](float),
    )
    for entry in (LIBRARY.entries[name] for name in LIBRARY.suites["tiny"]):
        for route, answer in _answers(entry, solver, time_limit):
            if isinstance(answer, float) and entry.objective is not None:
                metrics = mec.check(entry.name, LIBRARY.path(entry, ".solution.json.gz")).metrics
                difference = abs(answer - entry.objective) / float(
                    metrics.get("gap_unit", abs(entry.objective))
                )
                widest[entry.problem, route] = max(widest[entry.problem, route], difference)
                answer = entry.status if difference <= _TOLERANCE else "another optimum"
            verdicts[entry.problem, route].append("agree" if answer == entry.status else str(answer))
            if answer != entry.status:
                print(f"{entry.name} by {route}: {answer}", flush=True)
    lines = (
        [*key, f"{found.count('agree')}/{len(found)}", f"{widest[key]:.0e}"]
        for key, found in verdicts.items()
    )
    print(text_table(["problem", "route", "agree", "largest difference"], lines, numeric_from=2))


if __name__ == "__main__":
    typer.run(main)
