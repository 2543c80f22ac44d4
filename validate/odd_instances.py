"""Seeded instances, small enough to enumerate, that visit each problem's corners."""

from collections.abc import Callable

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


def _with_odd_gains(instance: mec.Instance, random: np.random.Generator) -> mec.Instance:
    """Sometimes: dead links, two identical users, or two identical bands among different ones."""
    gain = np.array(dict(instance)["gain"])
    match random.integers(8):
        case 0:
            gain[random.random(gain.shape) < 0.25] = 0
        case 1:
            gain[0] = gain[-1]
        case 2:
            gain[:, :, 0] = gain[:, :, -1]
    return instance.replace(gain=gain)


FAMILIES: dict[str, Callable[[int], mec.Instance]] = {"jtora": jtora, "ultra-dense": ultra_dense}
