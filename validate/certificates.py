"""Sizes and times of certificates: python -m validate.certificates [CASE]... [--time-limit S]"""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import mecmodels as mec
from mecmodels.report.tabulation.text import text_table
from validate.speed import CASES

_USUAL_CASES = [
    "jtora-70",
    "jtora-70-bounded",
    "jtora-70-unequal",
    "ultra-dense-24",
    "ultra-dense-62",
    "io-1000",
]
_HEADER = [
    "case",
    "certified to 1e-6",
    "worst gap",
    "median kB",
    "largest kB",
    "median s to make",
    "median s to check",
    "worst s to check",
]


class _Measured(NamedTuple):
    gap: float
    kilobytes: float
    making_s: float
    checking_s: float


def _measure(instance: mec.Instance, time_limit: float, path: Path) -> _Measured:
    result = mec.solve(instance, time_limit=time_limit, threads=1, certificate=path)
    began = time.perf_counter()
    found = mec.verify(instance, path)
    checking_s = time.perf_counter() - began
    if not found.valid or found.gap is None:
        raise RuntimeError(f"{instance.name}: {found.reason or 'no gap is certified'}")
    return _Measured(found.gap, path.stat().st_size / 1000, result.seconds or 0, checking_s)


def _line(name: str, runs: list[_Measured]) -> list[str]:
    gaps, kilobytes, making_s, checking_s = zip(*runs, strict=True)
    figures = [
        statistics.median(kilobytes),
        max(kilobytes),
        statistics.median(making_s),
        statistics.median(checking_s),
        max(checking_s),
    ]
    certified = f"{sum(gap <= 1e-6 for gap in gaps)}/{len(runs)}"
    return [name, certified, f"{max(gaps):.2g}", *(f"{figure:.4g}" for figure in figures)]


def main(
    cases: Annotated[list[str] | None, typer.Argument()] = None,
    time_limit: float = 300,
    seeds: int | None = None,
) -> None:
    """The cases are those of the speed benchmark."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json.gz"
        for name in cases or _USUAL_CASES:
            runs = [_measure(instance, time_limit, path) for instance in CASES[name].instances(seeds)]
            lines.append(_line(name, runs))
    print(text_table(_HEADER, lines, numeric_from=1))


if __name__ == "__main__":
    typer.run(main)
