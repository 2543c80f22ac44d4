"""`mecmodels solve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mecmodels
from mecmodels.cli import shared

if TYPE_CHECKING:
    from mecmodels.core.instance import Solution


def solve(
    instance: shared.InstanceFile,
    method: Annotated[str, typer.Option(metavar="M", help="See 'mecmodels list methods'.")] = "exact",
    solver: shared.Solver = None,
    formulation: shared.Formulation = None,
    time_limit: shared.TimeLimit = None,
    gap: shared.Gap = None,
    seed: shared.Seed = 0,
    options: shared.Options = None,
    as_json: shared.AsJson = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the result.")
    ] = None,
) -> None:
    """Solve one instance. Ctrl-C returns the best solution and bound so far."""
    from mecmodels.formats.files import require_writable
    from mecmodels.formats.json import require_json_name, strict_json
    from mecmodels.formats.records import require_same_kind

    loaded = mecmodels.load(instance)
    if output is not None:
        require_json_name(output)
        require_same_kind(output, "a result")
        require_writable(output)
    own = shared.method_options(options, solver=solver, formulation=formulation)
    result = mecmodels.solve(loaded, method, time_limit=time_limit, gap=gap, seed=seed, **own)
    if output is not None:
        result.save(output)
    if as_json:
        print(strict_json(result.to_dict()))
    else:
        if result.solution is not None:
            print(_decisions(result.solution), end="\n\n")
        shared.print_facts(
            {
                "instance": f"{loaded.name} ({loaded.problem}: {loaded.size})",
                "method": f"{result.method}, {result.seconds:.3f} s",
                "status": result.status,
                "stopped by": result.stopped_by,
                "reason": result.reason,
                f"objective {result.sense}": result.objective,
                "bound": result.bound,
                "gap": None if result.gap is None else f"{result.gap:.2g}",
            }
        )
    shared.leave(interrupted=result.stopped_by == "interrupt", failed=result.status == "error")


def _decisions(solution: "Solution") -> str:
    """A line for each number or list of the solution, and a table for each axis."""
    from mecmodels.harness.tables import text_table

    values = solution.to_dict()
    tables = [f"{name}: {values[name]}" for name, spec in solution.array_fields().items() if not spec.axes]
    for axis, length in solution.sizes.items():
        names = [name for name, spec in solution.array_fields().items() if spec.axes == (axis,)]
        columns = [range(length), *(values[name] for name in names)]
        rows = (
            ["-" if cell is None else f"{cell:.6g}" for cell in row] for row in zip(*columns, strict=True)
        )
        tables.append(text_table([axis.removesuffix("s"), *names], rows, numeric_from=0))
    return "\n\n".join(tables)
