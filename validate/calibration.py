"""The rates of the intervals and the test, by simulation: python -m validate.calibration"""

import typer

from mecmodels.report.tabulation.text import text_table
from tests.support.calibration import GAPS, coverage, false_rejections, paired_coverage

_HEADER = [
    "gaps",
    "instances",
    "no interval",
    "mean covered",
    "difference covered",
    "false rejections",
    "among 4, with Holm",
]


def main(trials: int = 2000) -> None:
    lines = []
    for name, gaps in GAPS.items():
        for instances in (8, 20, 100):
            of_mean = coverage(gaps, instances, trials)
            rates = (
                of_mean.withheld,
                of_mean.covered,
                paired_coverage(gaps, instances, trials).covered,
                false_rejections(gaps, instances, trials),
                false_rejections(gaps, instances, trials, rivals=4),
            )
            lines.append([name, str(instances), *(f"{rate:.1%}" for rate in rates)])
    print(text_table(_HEADER, lines))


if __name__ == "__main__":
    typer.run(main)
