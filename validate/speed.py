"""The speed benchmark: python -m validate.speed [CASE]... [--seeds N] [--threads N]

Each case runs in a fresh process, one after another, so that its peak memory is its own.
"""

import multiprocessing
import resource
import statistics
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

import numpy as np
import typer

import mecmodels as mec
from mecmodels.core.records.result import Row
from mecmodels.report.tabulation.text import percent, text_table


@dataclass(frozen=True)
class Case:
    problem: str
    preset: str
    changes: dict[str, Any]
    seeds: int
    methods: tuple[str, ...] = ()
    """Those that run beside `exact`."""
    time_limit: float = 60
    options: dict[str, Any] = field(default_factory=dict)
    classes: tuple[dict[str, Any], ...] = ({},)
    """Further changes. Each gets all the seeds."""
    drawn: Callable[[int], dict[str, Any]] = lambda seed: {}
    """Further changes, by seed."""

    def instances(self, seeds: int | None = None) -> list[mec.Instance]:
        return [
            mec.generate(self.problem, self.preset, seed, **self.changes, **changes, **self.drawn(seed))
            for changes in self.classes
            for seed in range(seeds or self.seeds)
        ]


def _knapsack(seed: int, correlated: bool) -> dict[str, Any]:
    """The capacity is 1% of the weights on an even seed, and half of them on an odd one."""
    weight, profit = np.random.default_rng(seed).integers(1, 1000, (2, 10_000), endpoint=True)
    capacity = weight.sum() // (2 if seed % 2 else 100)
    return {"run_s": weight, "saving_j": weight + 100 if correlated else profit, "deadline_s": capacity}


_MINLP = "minlp=model(formulation=minlp, start=false)"
_TIGHT = "tight=model"
_CLOSE = {
    "fading": "none",
    "spacing_m": 100,
    "server_cpu_hz": 3e9,
    "cycles": 1e10,
    "input_bits": 1e5,
    "time_preference": 0.5,
}
_LITERATURE = tuple({"release_per_job": k1, "slack_per_job": k2} for k1 in (5, 20) for k2 in (5, 20))

CASES = {
    "jtora-6": Case("jtora", "paper-small", {}, 20, ("enumerate", "fast", "hjtora")),
    "jtora-14": Case("jtora", "paper", {"users": 14}, 10, (_TIGHT,)),
    "jtora-14-models": Case("jtora", "paper", {"users": 14}, 3, (_TIGHT, _MINLP)),
    "jtora-70-models": Case("jtora", "paper", {}, 2, (_TIGHT, _MINLP)),
    "jtora-28-unequal": Case("jtora", "unequal", {}, 20, ("fast", "hjtora")),
    "jtora-70": Case("jtora", "paper", {}, 20, ("fast", "hjtora", "dora", "iojra", "gojra")),
    "jtora-70-bounded": Case("jtora", "paper", {"interference": "bounded"}, 20, ("fast", "hjtora")),
    "jtora-70-unequal": Case("jtora", "unequal", {"users": 70}, 20, ("fast", "hjtora")),
    "jtora-140": Case("jtora", "paper", {"users": 140, "cycles": 4e9}, 5, ("fast", "hjtora")),
    "jtora-70-300m": Case("jtora", "paper", {"spacing_m": 300}, 5, ("fast", "hjtora")),
    **{
        f"jtora-{users}-close": Case("jtora", "unequal", _CLOSE | {"users": users, "subbands": users}, 5)
        for users in (10, 15)
    },
    **{
        f"jtora-{cells}-cells": Case("jtora", "paper", {"users": 10 * cells, "servers": cells}, 5, ("fast",))
        for cells in (19, 37, 61)
    },
    "ultra-dense-19-cells": Case(
        "ultra-dense", "paper", {"offloading_users": 120, "cells": 19}, 5, ("fast",)
    ),
    **{
        f"ultra-dense-{users + 6}": Case(
            "ultra-dense", "paper", {"offloading_users": users}, 10, ("fast", "ecep", "cep"), time_limit=120
        )
        for users in (18, 42, 56, 64)
    },
    "ultra-dense-24-models": Case("ultra-dense", "paper", {}, 2, (_TIGHT, _MINLP)),
    "ultra-dense-62-models": Case("ultra-dense", "paper", {"offloading_users": 56}, 1, (_TIGHT, _MINLP)),
    "io-12": Case("io-interference", "paper", {}, 100, ("dinkelbach", "lr", "greedy", "all-offload")),
    "io-1000": Case(
        "io-interference",
        "paper",
        {"users": 1000, "scheduled_count": 10},
        5,
        ("model",),
        options={"start": False},
    ),
    "io-million": Case("io-interference", "paper", {"users": 10**6}, 3, ("fast", "dinkelbach")),
    "io-million-d=0": Case("io-interference", "paper", {"users": 10**6, "degradation": 0}, 3),
    "cpu-20": Case("cpu-scheduling", "congested", {"jobs": 20}, 20, ("enumerate", "dp", "dp-as-printed")),
    "cpu-30-big-m": Case(
        "cpu-scheduling",
        "congested",
        {"jobs": 30},
        5,
        ("model",),
        20,
        {"formulation": "disjunctive", "start": False},
    ),
    "cpu-100": Case("cpu-scheduling", "congested", {}, 10, ("fast",)),
    "cpu-100-wide": Case(
        "cpu-scheduling", "congested", {"slack_runs": 15}, 3, ("model",), 10, {"start": False}
    ),
    **{
        f"cpu-literature-{jobs}{'' if integers else '-real'}": Case(
            "cpu-scheduling",
            "literature",
            {"jobs": jobs, "integers": integers},
            5,
            ("fast",),
            classes=_LITERATURE,
        )
        for jobs in (100, 200, 500)
        for integers in (True, False)
    },
    **{
        f"knapsack-{name}": Case(
            "cpu-scheduling",
            "literature",
            {"jobs": 10_000, "upload_s": 0},
            6,
            drawn=partial(_knapsack, correlated=correlated),
        )
        for name, correlated in (("uncorrelated", False), ("correlated", True))
    },
    "cpu-5000-wide": Case("cpu-scheduling", "congested", {"jobs": 5000, "slack_runs": 15}, 1, time_limit=20),
    "cpu-million": Case("cpu-scheduling", "congested", {"jobs": 10**6}, 1),
    "cloudlet-7x4": Case("cloudlet", "paper", {}, 20, ("enumerate", "fast", "joint", "per-resource")),
    "cloudlet-12x8": Case("cloudlet", "noisy", {}, 20, ("fast", "joint", "per-resource")),
    "cloudlet-30x12": Case("cloudlet", "noisy", {"users": 30, "subcarriers": 12}, 5, ("fast", "joint")),
    **{
        f"cloudlet-30x{subcarriers}-{name}": Case(
            "cloudlet", "noisy", {"users": 30, "subcarriers": subcarriers, "cloudlet_cpu_hz": cpu_hz}, 10
        )
        for name, cpu_hz in (("unlimited", None), ("600MHz", 600e6), ("3GHz", 3e9))
        for subcarriers in (32, 64)
    },
    "slot-3x4": Case(
        "harvesting-slot", "default", {"devices": 3, "subcarriers": 4}, 10, ("fast", "alternating")
    ),
    "slot-6x12": Case("harvesting-slot", "default", {}, 10, ("fast", "alternating")),
    "slot-6x12-no-target": Case("harvesting-slot", "no-target", {}, 10, ("fast", "alternating")),
    **{
        f"slot-{devices}x32": Case(
            "harvesting-slot",
            "default",
            {"devices": devices, "subcarriers": 32},
            2,
            ("fast",),
            classes=({}, {"battery_target_j": 0}),
        )
        for devices in (6, 12)
    },
    "horizon-2x2x3": Case(
        "harvesting", "default", {"devices": 2, "subcarriers": 2, "slots": 3}, 10, ("lyapunov",)
    ),
    "horizon-200": Case("harvesting", "default", {}, 3, ("fast", "lyapunov")),
    "horizon-1000": Case("harvesting", "default", {"slots": 1000}, 1, ("fast", "lyapunov")),
}

_HEADER = [
    "case",
    "method",
    "proved",
    "median s",
    "worst s",
    "worst certified gap",
    "mean true gap",
    "peak MB",
]


def peak_megabytes() -> str:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f}"


def measure(name: str, seeds: int | None, threads: int) -> list[list[str]]:
    case = CASES[name]
    instances = case.instances(seeds)
    study = mec.validate(instances, case.methods, time_limit=case.time_limit, threads=threads, **case.options)
    if not study.ok:
        raise RuntimeError("\n".join(study.failures) or "interrupted")
    lines = [
        [*_figures([row for row in study.rows if row.method == method.partition("=")[0]])]
        for method in ("exact", *case.methods)
    ]
    return [[name, *lines[0], peak_megabytes()], *(["", *line, ""] for line in lines[1:])]


def _figures(rows: list[Row]) -> Iterator[str]:
    bounded = any(row.bound is not None for row in rows)
    gaps = [row.gap_to_best for row in rows if row.gap_to_best is not None]
    yield rows[0].method
    yield f"{sum(row.status in ('optimal', 'infeasible') for row in rows)}/{len(rows)}" if bounded else ""
    yield f"{statistics.median(row.seconds or 0 for row in rows):.3g}"
    yield f"{max(row.seconds or 0 for row in rows):.3g}"
    yield percent(max((row.gap for row in rows if row.gap is not None), default=None)) if bounded else ""
    yield percent(statistics.fmean(gaps) if gaps else None)


def main(
    cases: Annotated[list[str] | None, typer.Argument()] = None, seeds: int | None = None, threads: int = 1
) -> None:
    """Run the named cases, or all cases of the named problems; by default everything."""
    chosen = [name for name in CASES if not cases or name in cases or CASES[name].problem in cases]
    if not chosen:
        raise typer.BadParameter(f"choose a problem, or from: {', '.join(CASES)}")
    lines = []
    for name in chosen:
        print(f"running {name}", file=sys.stderr)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            lines += pool.submit(measure, name, seeds, threads).result()
    print(text_table(_HEADER, lines, numeric_from=2))


if __name__ == "__main__":
    typer.run(main)
