"""What the evaluators of multi-cell uplinks share."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.contract.evaluation import Violation
from mecmodels.core.records.extension import Quantity


def uplink_sinr(
    gain: Floats, station: Ints, band: Ints, power: Floats, interfering_power: Floats, noise: float
) -> Floats:
    """Each user's SINR at its station, against the other users on its band; 0 without a slot."""
    sinr = np.zeros(len(station))
    placed = np.flatnonzero((station != NONE) & (band != NONE))
    for user in placed:
        others = placed[(band[placed] == band[user]) & (placed != user)]
        heard = gain[:, station[user], band[user]]
        interference = np.maximum(interfering_power[others], 0) @ heard[others]
        sinr[user] = max(power[user], 0) * heard[user] / (noise + interference)
    return sinr


def shared_slots(station: Ints, band: Ints, constraint: str, slot_name: str) -> Iterator[Violation]:
    """One violation for each slot with more than one user."""
    occupants = defaultdict(list)
    for user, slot in enumerate(zip(station.tolist(), band.tolist(), strict=True)):
        occupants[slot].append(user)
    for slot, users in occupants.items():
        if NONE not in slot and len(users) > 1:
            message = f"users {', '.join(map(str, users))} share {slot_name.format(*slot)}"
            yield Violation(constraint, slot, len(users) - 1.0, message)


def taken_slots(station: Ints, band: Ints, shape: tuple[int, ...]) -> Floats:
    """[user, station, band]: 1 where the user is."""
    taken, users = np.zeros(shape), np.flatnonzero((station != NONE) & (band != NONE))
    taken[users, station[users], band[users]] = 1
    return taken


def uplink_quantities(slot_axes: Mapping[str, str], **sizes: Callable[[Any], Any]) -> dict[str, Quantity]:
    """`x` and `served`, and a continuous quantity of each user for each of `sizes`, which give its typical value.

    `slot_axes` has the axis of each of the solution's two fields that name a user's station and band.
    """
    station, band = slot_axes

    def taken(instance: Any, solution: Any) -> Floats:
        return taken_slots(solution[station], solution[band], instance.gain.shape)

    return {
        "x": Quantity(("users", *slot_axes.values()), value=taken, domain="binary"),
        "served": Quantity(("users",), value=lambda _, solution: solution[station] != NONE, domain="binary"),
    } | {name: Quantity(("users",), size, continuous=True) for name, size in sizes.items()}
