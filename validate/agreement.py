"""`exact` against an exhaustive search on odd instances: python -m validate.agreement [PROBLEM]... [--seeds N]

That search is `enumerate`, or a dense grid for `harvesting-slot`. For `harvesting` there is only `model`.
"""

from collections import Counter
from typing import Annotated

import typer

import mecmodels as mec
from mecmodels.harness.own import MethodLike
from tests.support.grid import grid_search
from tests.support.odd_instances import FAMILIES

_RIVALS: dict[str, list[MethodLike]] = {"harvesting-slot": [grid_search], "harvesting": []}


def main(
    problems: Annotated[list[str] | None, typer.Argument()] = None,
    seeds: int = 500,
    model_seconds: Annotated[float, typer.Option(help="Also run 'model', with this time limit.")] = 0,
    start: Annotated[bool, typer.Option(help="Whether 'model' starts from the solution of 'fast'.")] = False,
    formulation: Annotated[
        str | None, typer.Option(help="That of 'model'; by default the strongest.")
    ] = None,
) -> None:
    failures = []
    for problem in problems or FAMILIES:
        statuses: Counter[tuple[str, str]] = Counter()
        widest = 0.0
        for seed in range(seeds):
            instance = FAMILIES[problem](seed).replace(name=f"{problem} seed {seed}")
            study = mec.validate(instance, _RIVALS.get(problem, ["enumerate"]), time_limit=None)
            for row in study.rows:
                widest = max(widest, abs(row.gap_to_best or 0))
                if row.method != "grid_search" and (
                    not row.status.proved or (row.gap_to_best or 0) > row.tolerance
                ):
                    failures.append(f"{row.method} on {row.instance}: {row.status}, gap {row.gap_to_best}")
            rows = study.rows
            if model_seconds:
                options = {"start": start, "formulation": formulation}
                with_model = mec.validate(instance, [("model", options)], time_limit=model_seconds)
                failures += with_model.failures
                rows = [*rows, with_model.rows[1]]
            statuses.update((row.method, row.status) for row in rows)
            failures += study.failures
        print(f"{problem}: {seeds} instances, largest difference {widest:.1e}")
        for (method, status), count in sorted(statuses.items()):
            print(f"  {method}: {count} {status}")
    print(*failures, f"{len(failures)} failures", sep="\n")
    raise typer.Exit(bool(failures))


if __name__ == "__main__":
    typer.run(main)
