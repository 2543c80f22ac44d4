"""Add to the library every instance below that it lacks, and solve it: python -m validate.build_library"""

from typing import Any, NamedTuple

import typer

import mecmodels as mec
from mecmodels.harness import curation
from mecmodels.library import LIBRARY


class Family(NamedTuple):
    """Instances `<problem>-<name>-<seed>`, for seeds from 0. The first `quick` of them are in the quick suite."""

    name: str
    tier: str
    seeds: int
    preset: str
    changes: dict[str, Any]
    binds: str | None = None
    quick: int = 0


def _size(first: str, *values: int) -> dict[str, Any]:
    keys = {"devices": ("devices", "subcarriers", "slots"), "users": ("users", "subcarriers")}[first]
    return dict(zip(keys, values, strict=False))


_TINY_CELLS = {"offloading_users": 3, "communication_users": 2, "cells": 3, "subchannels": 2}

FAMILIES = {
    "jtora": [
        Family("u6", "tiny", 10, "paper-small", {}, quick=10),
        Family("u6-bounded", "tiny", 2, "paper-small", {"interference": "bounded"}),
        Family("u6-dense", "small", 2, "paper-small", {"spacing_m": 200}, "interference"),
        Family("u28", "small", 5, "paper", {"users": 28}, quick=5),
        Family("u28-unequal", "small", 4, "unequal", {}),
        Family("u42-dense", "medium", 3, "paper", {"users": 42, "spacing_m": 300}, "interference"),
        Family("u70", "medium", 5, "paper", {}, quick=5),
        Family("u70-unequal", "medium", 3, "unequal", {"users": 70}),
        Family("u70-slow-servers", "medium", 3, "paper", {"server_cpu_hz": 2e9, "cycles": 4e9}, "cpu"),
        Family("u140", "large", 2, "paper", {"users": 140, "cycles": 4e9}),
        Family(
            "u190-19cells",
            "open",
            2,
            "paper",
            {"users": 190, "servers": 19, "spacing_m": 300},
            "interference",
        ),
    ],
    "ultra-dense": [
        Family("u5", "tiny", 6, "paper", _TINY_CELLS),
        Family("u5-high-rate", "tiny", 4, "paper", _TINY_CELLS | {"min_rate_bps": 2.5e4}, "rates"),
        Family("u24", "small", 5, "paper", {}, quick=5),
        Family("u24-as-printed", "small", 2, "as-printed", {}, "rates"),
        Family("u72", "small", 1, "paper", {"offloading_users": 66}, "slots"),
        Family("u48", "medium", 4, "paper", {"offloading_users": 42}),
        Family(
            "u48-talkative",
            "medium",
            3,
            "paper",
            {"offloading_users": 24, "communication_users": 24},
            "rates",
        ),
        Family(
            "u48-quiet", "medium", 2, "paper", {"offloading_users": 42, "noise_dbm_hz": -140}, "interference"
        ),
        Family("u62", "large", 4, "paper", {"offloading_users": 56}, quick=2),
        Family("u156-19cells", "open", 2, "paper", {"offloading_users": 150, "cells": 19}, "interference"),
    ],
    "io-interference": [
        Family("u12", "tiny", 6, "paper", {}, quick=6),
        Family("u8-fixed", "tiny", 4, "weighted", {"users": 8, "scheduled_count": 8}, "rates"),
        Family("u12-degraded", "tiny", 2, "paper", {"degradation": 0.5}, "cpu"),
        Family("u100", "small", 4, "weighted", {"users": 100}, quick=2),
        Family("u100-fixed", "small", 3, "paper", {"users": 100, "scheduled_count": 30}, "cpu"),
        Family("u1000-fixed", "medium", 3, "paper", {"users": 1000, "scheduled_count": 10}),
        Family("u1000-undegraded", "medium", 2, "weighted", {"users": 1000, "degradation": 0}, "rates"),
        Family("u10000", "large", 1, "paper", {"users": 10_000, "degradation": 0.001}),
    ],
    "cpu-scheduling": [
        Family("j12", "tiny", 4, "paper", {}, "cpu", quick=4),
        Family("j14-congested", "tiny", 5, "congested", {"jobs": 14}, "deadlines", quick=5),
        Family("j14-additive", "tiny", 3, "congested", {"jobs": 14, "timing": "additive"}, "deadlines"),
        Family("j50", "small", 5, "congested", {"jobs": 50}, "deadlines"),
        Family("j100", "medium", 5, "congested", {}, "deadlines", quick=1),
        Family("j100-cloudlet", "medium", 3, "paper", {"jobs": 100, "cloudlet_cpu_hz": 6e9}, "cpu"),
        Family("j5000", "large", 2, "congested", {"jobs": 5000}, "deadlines"),
        Family("j200-wide", "large", 3, "congested", {"jobs": 200, "slack_runs": 25}, "cpu"),
        Family("j500-literature", "large", 2, "literature", {"jobs": 500, "release_per_job": 20}, "cpu"),
        Family("j2000-wide", "open", 3, "congested", {"jobs": 2000, "slack_runs": 15}, "cpu"),
    ],
    "cloudlet": [
        Family("u7-n4", "tiny", 5, "paper", {}, "cpu", quick=5),
        Family("u4-n4-unlimited", "tiny", 4, "unlimited", _size("users", 4), quick=4),
        Family("u5-n3-additive", "tiny", 3, "noisy", _size("users", 5, 3) | {"timing": "additive"}),
        Family("u5-n4-faint", "tiny", 3, "noisy", _size("users", 5, 4) | {"noise_dbm_hz": -98}, "rates"),
        Family("u12-n8", "small", 5, "noisy", {}, "cpu", quick=2),
        Family("u12-n8-unlimited", "small", 3, "noisy", {"cloudlet_cpu_hz": None}, "subcarriers"),
        Family("u30-n12", "medium", 3, "noisy", _size("users", 30, 12), "cpu"),
        Family("u20-n15", "large", 2, "noisy", _size("users", 20, 15), "cpu"),
        Family(
            "u30-n32-unlimited",
            "large",
            2,
            "noisy",
            _size("users", 30, 32) | {"cloudlet_cpu_hz": None},
            "rates",
        ),
        Family(
            "u60-n64-additive",
            "open",
            3,
            "noisy",
            _size("users", 60, 64) | {"cloudlet_cpu_hz": 6e9, "timing": "additive"},
            "cpu",
        ),
    ],
    "harvesting-slot": [
        Family("d1-k2", "tiny", 3, "default", _size("devices", 1, 2)),
        Family("d1-k2-no-target", "tiny", 3, "no-target", _size("devices", 1, 2)),
        Family("d3-k4", "small", 5, "default", _size("devices", 3, 4), quick=5),
        Family("d3-k4-no-target", "small", 3, "no-target", _size("devices", 3, 4)),
        Family("d6-k12", "medium", 4, "default", {}, quick=1),
        Family(
            "d6-k12-drained",
            "medium",
            3,
            "default",
            {"mean_battery_j": 0.01, "battery_target_j": 0.02},
            "energy",
        ),
        Family("d6-k12-slow-edge", "medium", 2, "default", {"edge_rate_per_s": 8}, "cpu"),
        Family("d12-k14", "large", 2, "default", _size("devices", 12, 14)),
        Family("d12-k32", "large", 2, "no-target", _size("devices", 12, 32)),
        Family("d12-k256", "open", 2, "no-target", _size("devices", 12, 256)),
    ],
    "harvesting": [
        Family("d1-k1-t2", "tiny", 4, "default", _size("devices", 1, 1, 2)),
        Family("d2-k2-t3", "small", 5, "default", _size("devices", 2, 2, 3), quick=3),
        Family(
            "d2-k2-t3-empty", "small", 3, "default", _size("devices", 2, 2, 3) | {"battery_j": 0}, "energy"
        ),
        Family("d3-k3-t4", "medium", 4, "default", _size("devices", 3, 3, 4)),
        Family("d2-k2-t10", "large", 2, "default", _size("devices", 2, 2, 10), "energy"),
        Family("d6-k12-t200", "open", 3, "default", {}, "energy"),
    ],
}


def main(time_limit: float = 60, open_time_limit: float = 60) -> None:
    """A tiny instance is proved twice. One that stays unproved goes to the tier `open`, whatever was planned."""
    for problem, families in FAMILIES.items():
        second_method = "model" if problem.startswith("harvesting") else "enumerate"
        for family, seed in ((f, seed) for f in families for seed in range(f.seeds)):
            if (name := f"{problem}-{family.name}-{seed}") in LIBRARY.entries:
                continue
            recipe = problem, family.preset, seed, family.changes
            curation.add(
                LIBRARY, name, recipe, tier=family.tier, binds=family.binds, quick=seed < family.quick
            )
            limit = open_time_limit if family.tier == "open" else time_limit
            methods = ["exact", second_method] if family.tier == "tiny" else ["exact"]
            entry = curation.record(
                LIBRARY, name, [mec.solve(name, method, time_limit=limit) for method in methods]
            )
            if entry.status in ("feasible", "unknown"):
                LIBRARY.write([entry := entry.replace(tier="open", quick=False)])
            print(name, entry.tier, entry.status, entry.proved_by, entry.seconds, flush=True)


if __name__ == "__main__":
    typer.run(main)
