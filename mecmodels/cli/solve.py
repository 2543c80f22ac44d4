"""`mecmodels solve`"""

from pathlib import Path
from typing import Annotated

import typer

import mecmodels
from mecmodels.cli import shared
from mecmodels.core.errors import warn


def solve(
    instance: shared.InstanceFile,
    method: Annotated[
        str, typer.Option(metavar="M", help="See 'mecmodels list methods'; or file.py:function.")
    ] = "exact",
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
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the solution: .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Solve one instance. Ctrl-C returns the best solution and bound so far."""
    from mecmodels.formats.documents import require_known_suffix
    from mecmodels.formats.files import require_writable
    from mecmodels.formats.json import strict_json
    from mecmodels.formats.records import require_same_kind
    from mecmodels.harness.solution_tables import solution_tables

    loaded = mecmodels.load(instance)
    if output is not None:
        require_known_suffix(output)
        require_same_kind(output, "a result")
        require_writable(output)
    if plot is not None:
        from mecmodels.report.drawing import require_plot_name

        require_plot_name(plot)
    own = shared.method_options(options, solver=solver, formulation=formulation)
    result = mecmodels.solve(loaded, method, time_limit=time_limit, gap=gap, seed=seed, **own)
    if output is not None:
        result.save(output)
    if plot is not None and result.objective is not None:
        mecmodels.plot(loaded, result, plot)
    elif plot is not None:
        warn(f"{plot}: not drawn, as there is no feasible solution")
    if as_json:
        print(strict_json(result.to_dict()))
    else:
        if result.solution is not None:
            print(solution_tables(loaded, result), end="\n\n")
        shared.print_facts(
            {
                "instance": f"{loaded.name} ({loaded.problem}: {loaded.size})",
                "method": f"{result.method}, {result.seconds:.3f} s",
                "status": result.status,
                "tolerance": None if gap is None else f"a gap of {gap:g} counts as optimal",
                "stopped by": result.stopped_by,
                "reason": result.reason,
                f"objective {result.sense}": result.objective,
                "bound": result.bound,
                "gap": None if result.gap is None else f"{result.gap:.2g}",
            }
        )
    shared.leave(interrupted=result.stopped_by == "interrupt", failed=result.status == "error")
