"""The harness's own costs: python -m validate.scale. Each figure is from a fresh process."""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import mecmodels as mec


def overhead(rows: int) -> str:
    instances = [mec.generate("io-interference", seed=seed) for seed in range(rows // 4)]
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        study = mec.validate(instances, ["fast", "greedy", "all-offload"], out=out)
        spent = time.perf_counter() - started - sum(row.seconds or 0 for row in study.rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{rows:,} rows and their report: {spent:.1f} s, {1e3 * spent / rows:.2f} ms a row, {peak:.0f} MB"


def speed_up(seeds: int) -> str:
    instances, seconds, values = (
        [mec.generate("jtora", seed=seed) for seed in range(100, 100 + seeds)],
        [],
        [],
    )
    for jobs in (1, 2):
        started = time.perf_counter()
        values.append([row.objective for row in mec.validate(instances, "hjtora", jobs=jobs).rows])
        seconds.append(time.perf_counter() - started)
    same = "the same" if values[0] == values[1] else "DIFFERENT"
    one, two = seconds
    return f"{seeds} instances: {one:.0f} s with 1 job, {two:.0f} s with 2 ({one / two:.2f}×), {same} results"


def labels(count: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        words = f"generate jtora --preset paper-small --count {count} --label --jobs 2 -o {folder}/data.npz".split()
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mecmodels", *words], check=True, capture_output=True)
    return f"{count:,} labelled instances with 2 jobs: {time.perf_counter() - started:.0f} s"


def online(slots: int) -> str:
    result = mec.solve(mec.generate("harvesting", slots=slots), "lyapunov")
    return f"lyapunov on {slots:,} slots: {result.seconds:.1f} s"


MEASUREMENTS: list[tuple[Callable[[Any], str], int]] = [
    (overhead, 1_000),
    (overhead, 10_000),
    (speed_up, 300),
    (labels, 10_000),
    (online, 1_000),
    (online, 4_000),
]

if __name__ == "__main__":
    for measure, size in MEASUREMENTS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure, size).result(), flush=True)
