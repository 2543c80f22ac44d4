"""The model's subcarriers, powers, rates and upload times."""

import math
from typing import Any

import pyomo.environ as pyo

from mecmodels.problems.harvesting.allocation.slot import Slot
from mecmodels.solvers.modelling import Model, constraint

_STEEPEST = 1e6  # A larger coefficient would do a solver more harm than its inequality does good.


def add_uplink(model: Model, slots: list[Slot], may_drop: bool, two_sided: bool) -> None:
    links = model.slots, model.devices, model.subcarriers
    snr = [slot.snr.tolist() for slot in slots]
    model.holds = pyo.Var(
        *links, domain=pyo.Binary, doc="[slot, device, subcarrier]: 1 if the device owns it"
    )
    model.power = pyo.Var(
        *links,
        bounds=lambda _, t, i, k: (0, 1.0 if snr[t][i][k] > 0 else 0.0),
        doc="[slot, device, subcarrier]: share of the maximum power",
    )
    model.rate = pyo.Var(
        *links,
        bounds=lambda _, t, i, k: (0, math.log1p(snr[t][i][k])),
        doc="[slot, device, subcarrier]: nats per second and hertz",
    )
    model.upload = pyo.Var(
        model.slots,
        model.devices,
        bounds=lambda _, t, i: (0, _longest_upload(slots[t], i, may_drop)),
        doc="[slot, device]: upload time, over that of all requests at one nat",
    )

    @constraint(model, *links)
    def max_power(m: Model, t: int, i: int, k: int) -> Any:  # (17d)
        return m.power[t, i, k] <= m.holds[t, i, k]

    @constraint(model, *links)
    def only_if_held(m: Model, t: int, i: int, k: int) -> Any:
        return m.rate[t, i, k] <= m.rate[t, i, k].ub * m.holds[t, i, k]

    @constraint(model, model.slots, model.subcarriers)
    def one_owner(m: Model, t: int, k: int) -> Any:  # (17e)
        return sum(m.holds[t, i, k] for i in m.devices) <= 1

    @constraint(model, *links)
    def capacity(m: Model, t: int, i: int, k: int) -> Any:  # (4)
        shannon = pyo.log(1 + snr[t][i][k] * m.power[t, i, k])
        if two_sided or slots[t].energy_price[i] < 0:  # A lower rate would waste energy for its reward.
            return m.rate[t, i, k] == shannon
        return m.rate[t, i, k] <= shannon

    @constraint(model, model.slots, model.devices)
    def upload_time(m: Model, t: int, i: int) -> Any:  # (6)
        return m.upload[t, i] * sum(m.rate[t, i, k] for k in m.subcarriers) == m.offload[t, i]


def _longest_upload(slot: Slot, i: int, may_drop: bool) -> float | None:
    """A longer one costs more in delay than dropping would, even with the most reward that it could earn."""
    device = slot.devices[i]
    snr = slot.snr[i][slot.snr[i] > 0]
    if len(snr) and not may_drop:
        return None
    if not len(snr) or not device.nat_seconds:
        return 0.0
    reward = max(0.0, -float(slot.energy_price[i])) * device.max_power / math.log1p(snr.min())
    return (device.drop_cost / device.nat_seconds + reward) / device.delay_weight


def add_upload_energy_limits(model: Model, slots: list[Slot], unit_j: list[float]) -> None:
    """Valid for all powers: the energy per nat lies from the best subcarrier's at no power to the worst's at full.

    They keep the relaxation tight where `upload` has no bound.
    """
    model.upload_energy_limits = pyo.ConstraintList()
    for (t, i), offload in model.offload.items():
        device, snr = slots[t].devices[i], slots[t].snr[i]
        if not snr.any():
            continue
        sending = model.energy[t, i] - device.idle_energy / unit_j[i] * model.stretch[t, i]
        at_one_nat = device.nat_seconds * device.max_power / unit_j[i]
        model.upload_energy_limits.add(sending >= min(at_one_nat / float(snr.max()), _STEEPEST) * offload)
        if (most := at_one_nat / math.log1p(snr[snr > 0].min())) <= _STEEPEST:
            model.upload_energy_limits.add(sending <= most * offload)
