"""Each linear formulation's size, root gap and time: python -m validate.formulations"""

import statistics
from typing import Any

import typer

import mecmodels as mec
from mecmodels.report.tabulation.text import percent, text_table
from tests.support.relaxations import root_gap

CASES: list[tuple[str, str, dict[str, Any], tuple[str, ...]]] = [
    ("io-interference", "paper", {"users": 1000, "scheduled_count": 10}, ("tight", "big-m", "free-count")),
    ("io-interference", "paper", {"users": 1000}, ("free-count",)),
    ("cpu-scheduling", "congested", {"jobs": 30}, ("occurrence", "disjunctive")),
    ("cpu-scheduling", "congested", {"jobs": 50}, ("occurrence", "disjunctive")),
]
_HEADER = [
    "instances",
    "formulation",
    "variables",
    "constraints",
    "root gap",
    "proved",
    "median s",
    "final gap",
]


def main(seeds: int = 3, time_limit: float = 10) -> None:
    lines = []
    for problem, preset, changes, formulations in CASES:
        instances = [mec.generate(problem, preset, seed, **changes) for seed in range(seeds)]
        for formulation in formulations:
            model = mec.build_model(instances[0], formulation)
            results = [
                mec.solve(i, "model", formulation=formulation, time_limit=time_limit, start=False)
                for i in instances
            ]
            lines.append(
                [
                    ", ".join(f"{key}={value}" for key, value in changes.items()),
                    formulation,
                    str(model.nvariables()),
                    str(model.nconstraints()),
                    percent(statistics.fmean(root_gap(instance, formulation) for instance in instances)),
                    f"{sum(result.status == 'optimal' for result in results)}/{seeds}",
                    f"{statistics.median(result.seconds or 0 for result in results):.3g}",
                    percent(max((result.gap for result in results if result.gap is not None), default=None)),
                ]
            )
    print(text_table(_HEADER, lines, numeric_from=2))


if __name__ == "__main__":
    typer.run(main)
