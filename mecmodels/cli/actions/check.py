"""`mecmodels check`"""

import mecmodels
from mecmodels.cli.output import leave, print_facts
from mecmodels.core.records.instance import Instance
from mecmodels.io.codecs.json import strict_json
from mecmodels.report.tabulation.solution_tables import variable_lines
from mecmodels.report.tabulation.text import percent


def run_check(
    instance: Instance,
    solution: str,
    *,
    time_limit: float | None,
    model: str | None,
    as_json: bool,
    completion_time_limit: float | None = 60,
) -> None:
    report = mecmodels.check(
        instance, solution, time_limit=time_limit, model=model, completion_time_limit=completion_time_limit
    )
    if as_json:
        print(strict_json(report.to_dict()))
    else:
        gap = percent(report.gap)
        if report.best_status != "optimal":
            gap = f"from {gap} (to the best) to {percent(report.gap_to_bound)} (to the bound)"
        completed = "the missing continuous decisions, optimally"
        if report.completion_shortfall:
            completed = "the missing continuous decisions, but perhaps not optimally"
        if report.completion_bound is not None:
            completed += f"; none can beat {report.completion_bound:.10g}"
        print_facts(
            {
                "feasible": "yes" if report.feasible else "unknown" if report.completion_shortfall else "no",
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
        if report.variables:
            print(
                "\nThe own variables, as given, or else at their best:",
                variable_lines(report.variables),
                sep="\n",
            )
        for found in report.violations:
            print_facts({"violation": f"{found.constraint} by {found.amount:.3g}: {found.message}"})
    failed = not report.feasible or report.contradiction is not None
    leave(interrupted=report.stopped_by == "interrupt", failed=failed)
