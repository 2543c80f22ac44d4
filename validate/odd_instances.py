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


FAMILIES: dict[str, Callable[[int], mec.Instance]] = {"jtora": jtora}
