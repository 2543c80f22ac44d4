"""Candidates that `mec.score` scores in a second, beside `check`: python -m validate.scoring"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import mecmodels as mec
from mecmodels.core.arrays import NONE
from mecmodels.report.tabulation.text import text_table
from validate.variants import JTORA

_SECONDS = 1.0


def random_slots(instance: Any, count: int, fields: tuple[str, str], offloading: float) -> dict[str, Any]:
    """Distinct random slots for a share of the users. That is harder on the power control than a good solution."""
    random, (users, stations, bands) = np.random.default_rng(0), instance.gain.shape
    slots = random.permuted(np.tile(np.arange(stations * bands), (count, 1)), axis=1)[:, :users]
    local = random.random(slots.shape) >= offloading
    indices = np.divmod(slots, bands)
    return {name: np.where(local, NONE, index) for name, index in zip(fields, indices, strict=True)}


def repeated_heuristic(instance: mec.Instance, count: int) -> dict[str, Any]:
    solution = mec.solve(instance, "fast").solution
    assert solution is not None
    return {name: np.array([value] * count) for name, value in solution.discrete() if value is not None}


def near_the_optimum(instance: mec.Instance, count: int) -> dict[str, Any]:
    """Each candidate gives one server's users one another's sub-bands. The own variables are the optimum's."""
    best, random = mec.solve(instance), np.random.default_rng(0)
    assert best.solution is not None
    given = {name: best.solution[name] for name in ("server", "subband")} | best.variables
    batch = {name: np.array([values] * count) for name, values in given.items()}
    for server, subband in zip(batch["server"], batch["subband"], strict=True):
        sharing = server == random.choice(server[server != NONE])
        subband[sharing] = random.permutation(subband[sharing])
    return batch


def per_second(action: Callable[[int], object], candidates: int) -> str:
    """`action(i)` scores `candidates` at a time."""
    action(0)
    calls, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < _SECONDS:
        action(calls)
        calls += 1
    return f"{float(f'{calls * candidates / elapsed:.2g}'):,.0f}"


def measure(name: str, instance: mec.Instance, batch: dict[str, Any]) -> list[str]:
    count = len(next(iter(batch.values())))
    singles = [{field: values[row] for field, values in batch.items()} for row in range(count)]
    return [
        name,
        per_second(lambda _: mec.score(instance, batch), count),
        per_second(lambda call: mec.score(instance, singles[call % count]), 1),
        per_second(lambda call: mec.check(instance, singles[call % count]), 1),
    ]


def main() -> None:
    jtora, ultra_dense = mec.generate("jtora", seed=1000), mec.generate("ultra-dense", offloading_users=56)
    slots = "server", "subband"
    cases = [
        ("jtora, 70 users, all in random slots", jtora, random_slots(jtora, 1000, slots, 1.0)),
        ("jtora, 70 users, half in random slots", jtora, random_slots(jtora, 1000, slots, 0.5)),
        ("ultra-dense, 62 users", ultra_dense, repeated_heuristic(ultra_dense, 1000)),
    ]
    for name in ("deadline", "energy budget", "server cap", "caching"):
        instance = JTORA[name](mec.generate("jtora", users=21, seed=1000))
        cases.append((f"jtora, 21 users, {name}", instance, near_the_optimum(instance, 500)))
    for problem in ("io-interference", "cpu-scheduling", "cloudlet", "harvesting-slot"):
        instance = mec.generate(problem, seed=1000)
        cases.append((f"{problem}, {instance.size}", instance, repeated_heuristic(instance, 20)))
    print(
        text_table(
            ["candidates", "in a batch", "one at a time", "by check"], [measure(*case) for case in cases]
        )
    )


if __name__ == "__main__":
    main()
