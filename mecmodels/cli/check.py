"""`mecmodels check`"""

from typing import Annotated

import typer

import mecmodels
from mecmodels.cli import shared


def check(
    instance: shared.InstanceFile,
    solution: Annotated[
        str, typer.Argument(metavar="SOLUTION", help="A solution or result file, or a solver's .sol file.")
    ],
    time_limit: shared.TimeLimit = 60,
    model: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The exported model of a .sol file [default: the one beside it]."),
    ] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Check a solution and measure its gap. The discrete decisions are enough."""
    from mecmodels.formats.json import strict_json
    from mecmodels.harness.tables import percent

    report = mecmodels.check(instance, solution, time_limit=time_limit, model=model)
    if as_json:
        print(strict_json(report.to_dict()))
    else:
        gap = percent(report.gap)
        if report.best_status != "optimal":
            gap = f"from {gap} (to the best) to {percent(report.gap_to_bound)} (to the bound)"
        completed = "the missing continuous decisions, optimally"
        if report.completion_bound is not None:
            completed = f"the missing continuous decisions; none can beat {report.completion_bound:.10g}"
        shared.print_facts(
            {
                "feasible": "yes" if report.feasible else "no",
                "completed": completed if report.completed and report.feasible else None,
                f"objective {report.sense}": report.objective,
                "best": None if report.best is None else f"{report.best:.10g} ({report.best_status})",
                "bound": report.bound,
                "gap": None if report.gap is None else gap,
                **{f"{name} gap": percent(value) for name, value in report.metric_gaps.items()},
                "stopped by": report.stopped_by,
                "note": report.note,
                "contradiction": report.contradiction,
            }
        )
        for found in report.violations:
            shared.print_facts({"violation": f"{found.constraint} by {found.amount:.3g}: {found.message}"})
    failed = not report.feasible or report.contradiction is not None
    shared.leave(interrupted=report.stopped_by == "interrupt", failed=failed)
