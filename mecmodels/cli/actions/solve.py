"""`mecmodels solve`"""

from pathlib import Path
from typing import Any

import mecmodels
from mecmodels import report
from mecmodels.cli.output import leave, print_facts
from mecmodels.core.errors import warn
from mecmodels.core.files import require_writable, unused_beside
from mecmodels.core.records.instance import Instance
from mecmodels.io.codecs.json import strict_json
from mecmodels.io.codecs.suffixes import require_known_suffix
from mecmodels.io.records.loading import require_same_kind
from mecmodels.report.tabulation.solution_tables import solution_tables
from mecmodels.report.tabulation.text import duration, proof_gap


def run_solve(
    instance: Instance,
    method: str,
    arguments: dict[str, Any],
    *,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    plot_trace: Path | None,
) -> None:
    """`arguments` are the keywords of `mecmodels.solve`."""
    if output is not None:
        require_known_suffix(output)
        require_same_kind(output, "a result")
        require_writable(output)
    if output is not None and output.resolve() == Path(arguments.get("certificate") or "").resolve():
        raise mecmodels.InputError(f"{output}: cannot hold both the result and the certificate")
    for path in filter(None, (plot, plot_trace)):
        report.require_plot_name(path)
    result = mecmodels.solve(instance, method, **arguments)
    if result.stopped_by == "interrupt":
        output, plot, plot_trace = (path and _spared(path) for path in (output, plot, plot_trace))
    if output is not None:
        result.save(output)
    if plot is not None and result.objective is not None:
        mecmodels.plot(instance, result, plot)
    elif plot is not None:
        warn(f"{plot}: not drawn, as there is no feasible solution")
    if plot_trace is not None and result.trace:
        mecmodels.plot_trace(result, plot_trace)
    elif plot_trace is not None:
        warn(f"{plot_trace}: not drawn, as only a run of exact that is not brief has a trace")
    if as_json:
        print(strict_json(result.to_dict()))
    else:
        if result.solution is not None:
            print(solution_tables(instance, result), end="\n\n")
        print_facts(
            {
                "instance": f"{instance.name} ({instance.problem}: {instance.size})",
                **instance.facts(),
                "method": f"{result.method}, {duration(result.seconds)}",
                "route": result.route,
                "status": result.status,
                "tolerance": None
                if arguments["gap"] is None
                else f"a gap of {100 * result.tolerance:g}% counts as optimal",
                "stopped by": result.stopped_by,
                "reason": result.reason,
                f"objective {result.sense}": result.objective,
                "bound": result.bound,
                "gap": proof_gap(result.gap),
            }
        )
    leave(interrupted=result.stopped_by == "interrupt", failed=result.status == "error")


def _spared(path: Path) -> Path:
    if (free := unused_beside(path)) != path:
        warn(f"{path}: is left as it was, since this run was interrupted; {free.name} takes its place")
    return free
