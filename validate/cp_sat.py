"""`exact` beside CP-SAT with one worker: python -m validate.cp_sat [CASE] [--time-limit S]

It needs the extra `benchmark`. CP-SAT gets one optional interval for each job, and no two may overlap.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from typing import Annotated, NamedTuple

import numpy as np
import typer

import mecmodels as mec
from mecmodels.report.tabulation.text import text_table
from validate.speed import CASES

_SHIFT_SECONDS = 1


class _Answer(NamedTuple):
    order: list[int]
    bound: float
    is_proved: bool
    seconds: float


def _by_cp_sat(jobs: list[list[int]], time_limit: float) -> _Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    accepted = [model.new_bool_var("") for _ in jobs]
    start = [model.new_int_var(release, deadline - run, "") for release, run, deadline, _ in jobs]
    model.add_no_overlap(
        model.new_optional_fixed_size_interval_var(start[job], run, accepted[job], "")
        for job, (_, run, _, _) in enumerate(jobs)
    )
    model.maximize(sum(saving * accepted[job] for job, (*_, saving) in enumerate(jobs)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, time_limit
    status = solver.solve(model)
    chosen = [job for job in range(len(jobs)) if solver.value(accepted[job])]
    order = sorted(chosen, key=lambda job: solver.value(start[job]))
    return _Answer(order, solver.best_objective_bound, status == cp_model.OPTIMAL, solver.wall_time)


def _shifted_geometric_mean(seconds: list[float]) -> float:
    return float(np.exp(np.log(np.add(seconds, _SHIFT_SECONDS)).mean()) - _SHIFT_SECONDS)


def main(case: Annotated[str, typer.Argument()] = "cpu-literature-100", time_limit: float = 10) -> None:
    """A run that is not proved counts with its time limit."""
    runs: dict[str, list[tuple[bool, float]]] = {"exact": [], "CP-SAT": []}
    # OR-Tools brings its own HiGHS, which cannot share a process with ours.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for instance in CASES[case].instances():
            jobs = np.column_stack([getattr(instance, name) for name in instance.array_fields()])
            if (jobs % 1).any():
                raise typer.BadParameter("CP-SAT needs whole numbers")
            ours = mec.solve(instance, time_limit=time_limit)
            theirs = pool.submit(_by_cp_sat, jobs.astype(int).tolist(), time_limit).result()
            their_saving = mec.score(instance, {"order": theirs.order})
            if not (their_saving <= (ours.bound or 0) and (ours.objective or 0) <= theirs.bound):
                raise RuntimeError(f"{instance.name}: the two contradict each other")
            runs["exact"].append((ours.status == "optimal", min(ours.seconds or 0, time_limit)))
            runs["CP-SAT"].append((theirs.is_proved, min(theirs.seconds, time_limit)))
    lines = []
    for method, own in runs.items():
        proved, seconds = zip(*own, strict=True)
        mean = _shifted_geometric_mean(list(seconds))
        lines.append([method, f"{sum(proved)}/{len(own)}", f"{mean:.3g}", f"{max(seconds):.3g}"])
    print(text_table(["method", "proved", "shifted geometric mean s", "worst s"], lines, numeric_from=1))


if __name__ == "__main__":
    typer.run(main)
