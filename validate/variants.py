"""The engine beside SCIP on extended instances: python -m validate.variants [SIZE]... [--seeds N] [--scip-seeds N]

Each line of the table runs in a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Annotated, Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
import typer

import mecmodels as mec
from mecmodels import variants
from mecmodels.report.tabulation.text import percent, text_table
from validate.speed import peak_megabytes

Variant = Callable[[Any], mec.Instance]


def _usual(instance: mec.Instance, metric: str) -> Any:
    """Of the users who offload in the unextended optimum."""
    metrics = mec.solve(instance).metrics
    return metrics[metric][(metrics["rate_bps"] > 0) & (metrics["delay_s"] > 0)]


def _offloading_deadline(instance: Any) -> mec.Instance:
    """At least half of the optimum's offloaded tasks miss it. A local task, which takes 1 s, never does."""
    limit_s = min(float(np.median(_usual(instance, "delay_s"))), 1.0)

    def deadline(model: Any, _: Any) -> None:
        model.deadline = pyo.Constraint(
            model.users, rule=lambda m, u: m.delay_s[u] <= limit_s * m.served[u] + 1 - m.served[u]
        )

    return mec.extend(instance, deadline)


def _tight_deadline(instance: Any) -> mec.Instance:
    """Halfway from the least worst delay that `fast` finds to the worst delay of the unextended optimum."""
    least = mec.solve(mec.extend(instance, variants.worst_delay), "fast").objective
    return mec.extend(instance, variants.deadline, limit_s=(least + _usual(instance, "delay_s").max()) / 2)


def _budget(instance: Any) -> mec.Instance:
    return mec.extend(
        instance, variants.upload_energy_budget, budget_j=_usual(instance, "energy_j").sum() / 3
    )


def _server_cap(instance: Any) -> mec.Instance:
    """Half of the sub-bands; or, if there is only one, every other server."""
    return mec.extend(
        instance, variants.server_cap, most_users=instance.subbands // 2 or np.arange(instance.servers) % 2
    )


def _caching(instance: Any) -> mec.Instance:
    services, cache_size = (8, 3) if instance.subbands > 3 else (4, 1)
    return mec.extend(instance, variants.caching, services=services, cache_size=cache_size)


JTORA: dict[str, Variant] = {
    "deadline": _offloading_deadline,
    "energy budget": _budget,
    "total delay": lambda one: mec.extend(one.replace(cycles=2e9), variants.total_cost, time_weight=1),
    "server cap": _server_cap,
    "caching": _caching,
    "switch-on cost": lambda one: mec.extend(one, variants.switch_on_cost, cost=max(0.05 * one.users, 0.7)),
    "least energy": lambda one: mec.extend(mec.extend(one, variants.deadline), variants.total_energy),
    "worst delay": lambda one: mec.extend(one, variants.worst_delay),
}
_HEAVY_AND_DENSE = {"cycles": 1e10, "spacing_m": 500}


class Size(NamedTuple):
    problem: str
    changes: dict[str, Any]
    time_limit: float
    variants: dict[str, Variant]


SIZES = {
    "jtora-6": Size("jtora", {"users": 6}, 2, JTORA),
    "jtora-14": Size("jtora", {"users": 14}, 60, JTORA),
    "jtora-70": Size("jtora", {"users": 70}, 30, JTORA),
    "ultra-dense-62": Size(
        "ultra-dense", {"offloading_users": 56}, 60, {"deadline": _tight_deadline, "energy budget": _budget}
    ),
}
_HEADER = [
    "size",
    "variant",
    "binds",
    "proved",
    "median s",
    "worst s",
    "worst gap",
    "peak MB",
    "SCIP proved",
    "SCIP's worst gap",
]


def measure(size_name: str, name: str, seeds: int, scip_seeds: int) -> list[str]:
    size = SIZES[size_name]
    changes = size.changes | (_HEAVY_AND_DENSE if name == "worst delay" else {})
    instances = [
        size.variants[name](mec.generate(size.problem, "paper", seed, **changes)) for seed in range(seeds)
    ]
    ours = [mec.solve(one, time_limit=size.time_limit, threads=1) for one in instances]
    peak, seconds = peak_megabytes(), [result.seconds or 0 for result in ours]
    print(f"  gaps: {', '.join(percent(result.gap) for result in ours)}", file=sys.stderr)
    scip = [
        mec.solve(one, "model", time_limit=size.time_limit, start=False) for one in instances[:scip_seeds]
    ]
    binding = sum(_binds(one, result) for one, result in zip(instances, ours, strict=True))
    times = f"{statistics.median(seconds):.2g}", f"{max(seconds):.2g}"
    return [
        size_name,
        name,
        f"{binding}/{seeds}",
        _proved(ours),
        *times,
        _worst_gap(ours),
        peak,
        _proved(scip),
        _worst_gap(scip),
    ]


def _binds(instance: mec.Instance, result: mec.Result) -> bool:
    """Whether the unextended optimum breaks the extension, or is worse than the result."""
    value = mec.score(instance, mec.solve(instance.unextended()).solution)
    return not np.isclose(value, result.objective or 0, rtol=result.tolerance)


def _proved(results: list[mec.Result]) -> str:
    return f"{sum(result.status.proved for result in results)}/{len(results)}"


def _worst_gap(results: list[mec.Result]) -> str:
    if any(result.objective is None for result in results):
        return "No solution"
    gaps = [result.gap for result in results if result.gap is not None]
    return percent(max(gaps, default=None)) if len(gaps) == len(results) else "No bound"


def main(
    sizes: Annotated[list[str] | None, typer.Argument()] = None, seeds: int = 5, scip_seeds: int = 1
) -> None:
    if unknown := set(sizes or ()) - SIZES.keys():
        raise typer.BadParameter(f"{min(unknown)}: choose from {', '.join(SIZES)}")
    lines = []
    for size in sizes or SIZES:
        for name in SIZES[size].variants:
            print(f"running {size}, {name}", file=sys.stderr)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                lines.append(pool.submit(measure, size, name, seeds, scip_seeds).result())
    print(text_table(_HEADER, lines, numeric_from=2))


if __name__ == "__main__":
    typer.run(main)
