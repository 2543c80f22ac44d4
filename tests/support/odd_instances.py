"""Seeded instances, small enough to enumerate, that visit each problem's corners."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import mecmodels as mec


def jtora(seed: int) -> mec.Instance:
    random = np.random.default_rng([seed, 1])
    shapes = [
        (6, 4, 2),
        (6, 3, 2),
        (7, 2, 3),
        (6, 5, 1),
        (5, 3, 3),
        (8, 3, 2),
        (6, 1, 4),
        (3, 4, 2),
        (1, 2, 2),
    ]
    users, servers, subbands = shapes[random.integers(len(shapes))]
    preferences = [0.2, 0.2, 0.0, 1.0, random.choice([0, 0.5, 1], users), random.random(users)]
    instance = mec.generate(
        "jtora",
        seed=seed,
        users=users,
        servers=servers,
        subbands=subbands,
        spacing_m=random.choice([random.uniform(100, 300), 1000], p=[0.75, 0.25]),
        spread=random.choice([0, 0.05, 0.8]),
        fading=str(random.choice(["none", "rayleigh"])),
        interference=str(random.choice(["exact", "bounded"], p=[0.7, 0.3])),
        cycles=random.choice([2e8, 1e9]),
        server_cpu_hz=random.choice([1.5e9, 4e9, 20e9]),
        max_power_w=random.choice([0.1, 2]),
    )
    return _with_odd_gains(instance.replace(time_preference=preferences[random.integers(6)]), random)


def ultra_dense(seed: int) -> mec.Instance:
    random = np.random.default_rng([seed, 2])
    shapes = [
        (5, 3, 2),
        (6, 3, 2),
        (6, 2, 3),
        (4, 4, 1),
        (5, 4, 2),
        (4, 2, 2),
        (3, 1, 4),
        (5, 5, 1),
        (1, 2, 2),
    ]
    users, cells, subchannels = shapes[random.integers(len(shapes))]
    communicating = min(users, random.choice([0, 1, 2, 3, users], p=[0.1, 0.3, 0.3, 0.2, 0.1]))
    instance = mec.generate(
        "ultra-dense",
        seed=seed,
        offloading_users=users - communicating,
        communication_users=communicating,
        cells=cells,
        subchannels=subchannels,
        noise_dbm_hz=random.choice([-110, -120, -150]),
        time_preference=random.choice([0.5, 0, 1, random.random()], p=[0.4, 0.1, 0.1, 0.4]),
        weight=5 ** random.uniform(-1, 1, users) if random.random() < 0.5 else 1,
        min_rate_bps=random.choice([3e3, 1e4, 2e4]),
    )
    instance = _with_odd_gains(instance, random)
    if communicating and random.random() < 0.4:
        # The rate that the weakest communication user reaches alone, give or take a little.
        data = dict(instance)
        snr = data["gain"][-communicating:].max(axis=(1, 2)).min() * data["max_power_w"] / data["noise_w"]
        margin = random.choice([-0.1, -1e-2, -1e-4, -1e-7, 1e-7])
        return instance.replace(min_rate_bps=data["subchannel_hz"] * np.log2(1 + snr) * (1 + margin))
    return instance


def io_interference(seed: int) -> mec.Instance:
    random = np.random.default_rng([seed, 3])
    users = int(random.choice([1, 2, 5, 8, 8, 10]))
    instance = mec.generate(
        "io-interference",
        seed=seed,
        users=users,
        weight_spread=random.choice([0, 0.9]),
        degradation=random.choice([0, 0.01, 0.05, 0.1, 0.5]),
        scheduled_count=None if seed % 3 == 0 else int(random.integers(1, users + 1)),
    )
    data = {name: np.array(dict(instance)[name]) for name in instance.array_fields()}
    data["service_bps"] *= random.choice([1, 1, 10, 1000])
    match random.integers(6):
        case 0:  # Ties.
            data = {
                name: values[np.arange(users) // 3] if values.ndim else values
                for name, values in data.items()
            }
        case 1:
            data["weight"][random.random(users) < 0.4] = 0
        case 2:
            data["uplink_bps"] *= 10 ** random.uniform(-2, 1, users)
    return instance.replace(**data)


def cpu_scheduling(seed: int) -> mec.Instance:
    random = np.random.default_rng([seed, 4])
    jobs, timing = int(random.choice([1, 3, 7, 9, 11])), "additive" if seed % 4 == 0 else "release"
    if random.random() < 0.5:
        preset, cpu_hz = str(random.choice(["paper", "congested", "congested"])), random.choice([6e8, 2e9])
        keys = {"cloudlet_cpu_hz": cpu_hz, "slack_runs": random.choice([1, 3, 6])}
        return mec.generate("cpu-scheduling", preset, seed, jobs=jobs, timing=timing, **keys)
    # Small whole numbers give ties, exact fits and jobs that cannot fit; their unit adds rounding.
    upload, run, unit = (
        random.integers(0, 9, jobs),
        random.integers(0, 5, jobs),
        random.choice([1, 0.1, 1e-6]),
    )
    return mec.generate(
        "cpu-scheduling",
        jobs=jobs,
        timing=timing,
        upload_s=unit * upload,
        run_s=unit * run,
        deadline_s=unit * np.maximum(1, upload + run + random.integers(-1, 8, jobs)),
        saving_j=random.integers(-1, 5, jobs) * 0.1 if random.random() < 0.6 else 1,
    )


def cloudlet(seed: int) -> mec.Instance:
    random = np.random.default_rng([seed, 5])
    users, subcarriers = [(1, 3), (3, 1), (3, 3), (4, 4), (5, 3), (5, 4), (3, 5), (6, 4)][random.integers(8)]
    instance = mec.generate(
        "cloudlet",
        seed=seed,
        users=users,
        subcarriers=subcarriers,
        timing="additive" if seed % 4 == 0 else "release",
        noise_dbm_hz=random.choice([-174, -120, -110, -100, -95]),
        cloudlet_cpu_hz=[None, 2e8, 6e8, 6e8, 1e9, 3e9][random.integers(6)],
        circuit_power_w=random.choice([0.05, 0.05, 0, 1]),
        max_power_w=random.choice([1, 0.1]),
        kappa=random.choice([1e-24, 1e-24, 2e-26]),
    )
    instance = _with_odd_gains(instance, random, "gain_to_noise")
    data = dict(instance)
    match random.integers(6):
        case 0:  # Ties.
            return instance.replace(input_bits=1000, deadline_s=0.1)
        case 1 if (best := data["gain_to_noise"][0].max()) > 0:  # User 0 just fits on one subcarrier.
            rate = data["subcarrier_hz"] * np.log2(1 + best * data["max_power_w"][0])
            per_bit = 1 / rate + data["cycles_per_bit"] / (data["cloudlet_cpu_hz"] or np.inf)
            return instance.replace(deadline_s=[data["input_bits"][0] * per_bit, *data["deadline_s"][1:]])
    return instance


def harvesting_slot(
    seed: int, shapes: Sequence[tuple[int, int]] = ((1, 1), (1, 2), (2, 1), (2, 2))
) -> mec.Instance:
    random = np.random.default_rng([seed, 6])
    devices, subcarriers = shapes[int(random.integers(len(shapes)))]
    return _harvesting("harvesting-slot", seed, random, devices=devices, subcarriers=subcarriers)


def harvesting(seed: int) -> mec.Instance:
    random = np.random.default_rng([seed, 7])
    devices, subcarriers, slots = [(1, 1, 2), (1, 2, 3), (2, 1, 2), (2, 2, 2), (2, 2, 3)][random.integers(5)]
    return _harvesting("harvesting", seed, random, devices=devices, subcarriers=subcarriers, slots=slots)


def _harvesting(problem: str, seed: int, random: np.random.Generator, **size: Any) -> mec.Instance:
    instance = mec.generate(
        problem,
        seed=seed,
        mean_battery_j=random.choice([0, 0.01, 0.04, 0.1, 0.3], p=[0.05, 0.15, 0.3, 0.3, 0.2]),
        mean_arrival_per_s=random.choice([0, 2, 5, 12], p=[0.03, 0.27, 0.4, 0.3]),
        mean_harvest_j=random.choice([0.005, 0.03]),
        battery_target_j=random.choice([0, 0.05, 0.15]),
        penalty_weight=random.choice([1e-4, 1e-3, 1e-2]),
        edge_rate_per_s=random.choice([4, 10, 30]),
        noise_dbm_hz=random.choice([-174, -164, -150]),
        drop_cost=random.choice([0.05, 0.2, 2]),
        max_utilisation=random.choice([0.999, 0.6], p=[0.8, 0.2]),
        **size,
    )
    return _with_odd_gains(instance, random)


def _with_odd_gains(instance: mec.Instance, random: np.random.Generator, field: str = "gain") -> mec.Instance:
    """Sometimes: dead links, two identical users, or two identical bands among different ones."""
    gain = np.array(dict(instance)[field])
    match random.integers(8):
        case 0:
            gain[random.random(gain.shape) < 0.25] = 0
        case 1:
            gain[0] = gain[-1]
        case 2:
            gain[..., 0] = gain[..., -1]
    return instance.replace(**{field: gain})


FAMILIES: dict[str, Callable[[int], mec.Instance]] = {
    "jtora": jtora,
    "ultra-dense": ultra_dense,
    "io-interference": io_interference,
    "cpu-scheduling": cpu_scheduling,
    "cloudlet": cloudlet,
    "harvesting-slot": harvesting_slot,
    "harvesting": harvesting,
}
