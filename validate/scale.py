"""The harness's own costs: python -m validate.scale. Each figure is from a fresh process."""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mecmodels as mec


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def overhead(rows: int) -> str:
    instances = [mec.generate("io-interference", seed=seed) for seed in range(rows // 4)]
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        study = mec.validate(instances, ["fast", "greedy", "all-offload"], out=out)
        spent = time.perf_counter() - started - sum(row.seconds or 0 for row in study.rows)
    return f"{rows:,} rows and their report: {spent:.1f} s, {1e3 * spent / rows:.2f} ms a row, {peak_mb():.0f} MB"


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


def site_table(kind: str, rows: int) -> str:
    """In OpenCelliD's layout. Sectors lie within 2 m of their mast."""
    random = np.random.default_rng(0)
    masts = random.uniform((5, 45), (15, 55), (rows, 2))
    sectors = masts[np.arange(rows) // 3] + random.uniform(0, 1e-5, (rows, 2))
    points = {
        "distinct sites": masts,
        "sectors and repeats": sectors[random.integers(rows // 2, size=rows)],
        "repeats of 7 sites": masts[np.arange(rows) % 7],
        "sectors of 7 masts": masts[np.arange(rows) % 7] + random.uniform(0, 1e-5, (rows, 2)),
    }[kind]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "cells.csv")
        np.savetxt(path, points, "LTE,262,1,7,100,0,%.9f,%.9f,1000,5,1,1600000000,1600000000,0")
        started = time.process_time()
        mec.generate("jtora", sites=path, nearest=7)
        return f"{rows:,} rows, {kind}: {time.process_time() - started:.1f} s of CPU, {peak_mb():.0f} MB"


MEASUREMENTS: list[tuple[Callable[[Any], str], int]] = [
    (overhead, 1_000),
    (overhead, 10_000),
    (speed_up, 300),
    (labels, 10_000),
    (online, 1_000),
    (online, 4_000),
    (partial(site_table, "sectors and repeats"), 250_000),
    (partial(site_table, "sectors and repeats"), 1_000_000),
    (partial(site_table, "distinct sites"), 1_000_000),
    (partial(site_table, "repeats of 7 sites"), 1_000_000),
    (partial(site_table, "sectors of 7 masts"), 1_000_000),
]

if __name__ == "__main__":
    for measure, size in MEASUREMENTS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure, size).result(), flush=True)
