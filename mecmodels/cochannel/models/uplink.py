"""The SINR, rate and upload-cost constraints that the compact co-channel MINLPs share.

The model must have `users` and `slots`, and then gets its `links` and `x` from `add_links`.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.network import Placement
from mecmodels.cochannel.power.costs import NEGLIGIBLE_SNR
from mecmodels.core.arrays import NONE, Bools, Floats
from mecmodels.solvers.modelling import Model, constraint, trimmed, values_of
from mecmodels.solvers.models.changes import Changes


def add_links(model: Model, usable: Bools, axes: str) -> None:
    """Add the binaries `x` and the expressions `served`. Only the `usable` [user, station, band] become `links`."""
    links = [tuple(link) for link in np.argwhere(usable).tolist()]
    model.links = pyo.Set(dimen=3, initialize=links)
    model.slots_of = {u: [] for u in model.users}
    for u, s, j in links:
        model.slots_of[u].append((s, j))
    model.x = pyo.Var(
        model.users,
        model.slots,
        domain=pyo.Binary,
        bounds=lambda _, *link: (0, int(usable[link])),
        doc=f"[{axes}]: 1 if the user takes this slot",
    )
    # A user with no link keeps one variable, which is 0, so that no constraint on it is left without any.
    model.served = pyo.Expression(
        model.users, rule=lambda m, u: sum(m.x[u, slot] for slot in m.slots_of[u] or [(0, 0)])
    )


def add_uplink(
    model: Model, snr: Floats, fixed_interference: Floats | None = None, two_sided: bool = False
) -> None:
    """Add `power`, `interference`, `sinr` and `rate`, for `snr[user, station, band]` at full power.

    With `fixed_interference`, that is what a station hears of another's user, whatever it sends.
    `sinr` and `rate` are at most their true values, or with `two_sided` equal to them.
    """
    disturbing = snr if fixed_interference is None else fixed_interference
    senders = defaultdict(list)
    on_band = np.zeros((len(snr), 1, snr.shape[2]), dtype=bool)
    for u, s, j in model.links:
        senders[j].append((u, s))
        on_band[u, 0, j] = True
    stations = range(snr.shape[1])
    signal = snr.tolist()
    overheard = disturbing.tolist()
    # A slot hears at most one user of each other station, and at worst the loudest ones.
    loudest_first = np.sort(np.where(on_band, disturbing, 0), axis=0)[::-1]
    most_interference = loudest_first[: len(stations) - 1].sum(axis=0).tolist()
    model.power = pyo.Var(model.links, bounds=(0, 1), doc="[user, station, band]: share of the maximum power")
    model.interference = pyo.Var(
        model.slots,
        bounds=lambda _, s, j: (0, most_interference[s][j]),
        doc="[station, band]: over the noise",
    )
    model.sinr = pyo.Var(
        model.links,
        bounds=lambda _, u, s, j: (0, signal[u][s][j]),
        doc="[user, station, band]: signal to interference and noise",
    )
    model.rate = pyo.Var(
        model.users,
        bounds=lambda _, u: (0, math.log1p(snr[u].max())),
        doc="[user]: nats per second and hertz",
    )
    relation = operator.eq if two_sided else operator.le
    sent = model.power if fixed_interference is None else model.x

    @constraint(model, model.slots)
    def interference_sum(m: Model, s: int, j: int) -> Any:
        return m.interference[s, j] == sum(
            overheard[k][s][j] * sent[k, t, j] for k, t in senders[j] if t != s
        )

    @constraint(model, model.links)
    def sinr_limit(m: Model, u: int, s: int, j: int) -> Any:
        return relation(m.sinr[u, s, j] * (1 + m.interference[s, j]), signal[u][s][j] * m.power[u, s, j])

    @constraint(model, model.users)
    def shannon_rate(m: Model, u: int) -> Any:
        return relation(m.rate[u], pyo.log(1 + sum(m.sinr[u, slot] for slot in m.slots_of[u])))


def own_powers(model: Model, changes: Changes, placement: Placement, snr: Floats, timeless: Bools) -> Floats:
    """Each user's power on its slot, in the model's unit, for `snr[user, station, band]` at one unit.

    The `timeless` users have no time cost. The model charges them as if their power were 0 and leaves the
    variable slack, so its value counts only if the changes hold it up.
    """
    served = placement.station != NONE
    on_own_slot = values_of(model.power, snr.shape)[np.arange(len(snr)), placement.station, placement.band]
    power = trimmed(on_own_slot, 1.0)
    for u in np.flatnonzero(timeless & served).tolist():
        if changes.allow_zero([*model.power[u, :, :], *model.sinr[u, :, :], model.rate[u]]):
            power[u] = 0
    negligible = NEGLIGIBLE_SNR / np.maximum(snr.max(axis=(1, 2)), 1)
    return np.where(served, np.where(power == 0, negligible, power), 0)


def add_upload_costs(
    model: Model,
    snr: Floats,
    costs: Mapping[int, tuple[float, float]],
    at_most: float | None,
    any_power: bool,
) -> None:
    """Add `upload_cost` ≥ (time cost + energy cost × power) / rate, for the users in `costs`.

    With `any_power`, a user with no time cost is not assumed to send as little as possible.
    """
    model.upload_cost = pyo.Var(list(costs), bounds=(0, at_most), doc="[user]: scaled cost of the upload")

    @constraint(model, list(costs))
    def upload(m: Model, u: int) -> Any:
        time_cost, energy_cost = map(float, costs[u])
        if not m.slots_of[u]:
            return pyo.Constraint.Skip
        if time_cost > 0:
            power = sum(m.power[u, slot] for slot in m.slots_of[u])
            return m.upload_cost[u] * m.rate[u] >= time_cost * m.served[u] + energy_cost * power
        # With no time preference the best power tends to 0, and this is the cost's limit.
        strongest = float(snr[u].max()) or 1.0
        signal = sum(float(snr[u, s, j]) / strongest * m.x[u, s, j] for s, j in m.slots_of[u])
        disturbance = sum(m.x[u, slot] * (1 + m.interference[slot]) for slot in m.slots_of[u])
        return m.upload_cost[u] * signal >= energy_cost / strongest * disturbance

    if any_power:

        @constraint(
            model,
            [
                u
                for u, (time_cost, energy_cost) in costs.items()
                if time_cost == 0 < energy_cost and model.slots_of[u]
            ],
        )
        def upload_at_any_power(m: Model, u: int) -> Any:
            return m.upload_cost[u] * m.rate[u] >= float(costs[u][1]) * sum(
                m.power[u, slot] for slot in m.slots_of[u]
            )
