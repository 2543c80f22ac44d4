"""Problems P2 and P1 as one explicit MINLP, indexed [slot, device, subcarrier]; P2 has a single slot.

Powers are shares of the maximum, rates are in nats, energies are shares of E_max, and `upload` is in units of the
time that all requests take at one nat. `stretch` is the local delay over that of an idle CPU, or 0 if it is off.
A maximum power or an E_max that is huge and does not bind is lowered first.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.problems.harvesting.allocation.slot import Slot
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.instance import HarvestingInstance
from mecmodels.problems.harvesting.model.caps import with_lowered_caps
from mecmodels.solvers.modelling import Model, constraint, set_objective


def build(instance: HarvestingInstance) -> Model:
    model = pyo.ConcreteModel(name=instance.problem)
    system = System.of(with_lowered_caps(instance, model))
    model.slots = pyo.RangeSet(0, len(system.slots) - 1)
    model.devices = pyo.RangeSet(0, instance.devices - 1)
    model.subcarriers = pyo.RangeSet(0, instance.subcarriers - 1)
    _shares(model, system.slots)
    _uplink(model, system.slots)
    _edge(model, system.slots)
    _energy(model, system)
    costs = (_cost(model, system, t, i) for t in model.slots for i in model.devices)
    magnitude = sum(slot.value_scale(i) for slot in system.slots for i in model.devices) / 4
    set_objective(model, pyo.quicksum(costs), pyo.minimize, magnitude, system.offset)
    return model


def _shares(model: Model, slots: list[Slot]) -> None:
    per_device = model.slots, model.devices
    model.cpu_on = pyo.Var(*per_device, domain=pyo.Binary, doc="[slot, device]: 1 if the CPU is on")
    model.local = pyo.Var(
        *per_device,
        bounds=lambda _, t, i: (0, slots[t].devices[i].max_local),
        doc="[slot, device]: share run locally",
    )
    model.offload = pyo.Var(
        *per_device,
        # At a high SNR, the solver's tolerance on energy would let an empty battery send.
        bounds=lambda _, t, i: (0, 1 if slots[t].energy_cap[i] > 0 else 0),
        doc="[slot, device]: share offloaded",
    )
    model.stretch = pyo.Var(
        *per_device,
        bounds=lambda _, t, i: (0, _most_stretch(slots[t], i)),
        doc="[slot, device]: local delay over an idle CPU's",
    )

    @constraint(model, *per_device)
    def shares(m: Model, t: int, i: int) -> Any:  # (17a)
        return m.local[t, i] + m.offload[t, i] <= 1

    @constraint(model, *per_device)
    def local_queue(m: Model, t: int, i: int) -> Any:  # (17b)
        return m.local[t, i] <= slots[t].devices[i].max_local * m.cpu_on[t, i]

    @constraint(model, *per_device)
    def local_delay(m: Model, t: int, i: int) -> Any:  # (1)
        idle_fraction = 1 - slots[t].devices[i].utilisation * m.local[t, i]
        return m.stretch[t, i] == m.cpu_on[t, i] - 1 + 1 / idle_fraction


def _most_stretch(slot: Slot, i: int) -> float:
    return 1 / (1 - slot.devices[i].utilisation * slot.devices[i].max_local)


def _uplink(model: Model, slots: list[Slot]) -> None:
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
        bounds=lambda _, t, i: (0, _longest_upload(slots[t], i)),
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
        if slots[t].energy_price[i] < 0:  # A lower rate would waste energy for its reward.
            return m.rate[t, i, k] == shannon
        return m.rate[t, i, k] <= shannon

    @constraint(model, model.slots, model.devices)
    def upload_time(m: Model, t: int, i: int) -> Any:  # (6)
        return m.upload[t, i] * sum(m.rate[t, i, k] for k in m.subcarriers) == m.offload[t, i]


def _longest_upload(slot: Slot, i: int) -> float:
    """A longer one costs more in delay than dropping would, even with the most reward that it could earn."""
    device = slot.devices[i]
    snr = slot.snr[i][slot.snr[i] > 0]
    if not len(snr) or not device.nat_seconds:
        return 0.0
    reward = max(0.0, -float(slot.energy_price[i])) * device.max_power / math.log1p(snr.min())
    return (device.drop_cost / device.nat_seconds + reward) / device.delay_weight


def _edge(model: Model, slots: list[Slot]) -> None:
    """`edge_delay` is (9) in units of one service time."""
    most = slots[0].edge.max_utilisation
    model.edge_utilisation = pyo.Var(model.slots, bounds=(0, most), doc="[slot]: of the edge node")  # (17c)
    model.edge_delay = pyo.Var(
        model.slots, bounds=(1, 0.5 + 0.5 / (1 - most)), doc="[slot]: in service times"
    )

    @constraint(model, model.slots)
    def edge_load(m: Model, t: int) -> Any:  # (8)
        return m.edge_utilisation[t] == sum(float(slots[t].edge.load[i]) * m.offload[t, i] for i in m.devices)

    @constraint(model, model.slots)
    def edge_response(m: Model, t: int) -> Any:  # (9)
        return m.edge_delay[t] >= 0.5 + 0.5 / (1 - m.edge_utilisation[t])


def _energy(model: Model, system: System) -> None:
    slots = system.slots
    unit = system.instance.max_energy_j.tolist()
    model.energy = pyo.Var(
        model.slots,
        model.devices,
        bounds=lambda _, t, i: (0, float(slots[t].energy_cap[i]) / unit[i]),
        doc="[slot, device]: share of max_energy_j",
    )  # (19)

    @constraint(model, model.slots, model.devices)
    def total_energy(m: Model, t: int, i: int) -> Any:  # (2), (7) and (10)
        device = slots[t].devices[i]
        total_power = sum(m.power[t, i, k] for k in m.subcarriers)
        sending = device.nat_seconds * device.max_power * m.upload[t, i] * total_power
        return m.energy[t, i] == (device.idle_energy * m.stretch[t, i] + sending) / unit[i]

    if system.inflow is None:
        return
    inflow = (system.inflow / unit).tolist()
    received = np.cumsum(inflow, axis=0).tolist()
    model.carried = pyo.Var(
        model.slots,
        model.devices,
        bounds=lambda _, t, i: (0, received[t][i]),
        doc="[slot, device]: left in the battery, in units of max_energy_j",
    )  # (17f)

    @constraint(model, model.slots, model.devices)
    def battery(m: Model, t: int, i: int) -> Any:  # (11)
        return m.carried[t, i] == (m.carried[t - 1, i] if t else 0) + inflow[t][i] - m.energy[t, i]


def _cost(model: Model, system: System, t: int, i: int) -> Any:
    """(14), and the price of energy in P2."""
    slot = system.slots[t]
    local, offload = model.local[t, i], model.offload[t, i]
    device = slot.devices[i]
    return (
        device.local_delay * local / (1 - device.utilisation * local)
        + device.delay_weight * device.nat_seconds * offload * model.upload[t, i]
        + float(slot.edge.weight[i]) * offload * model.edge_delay[t]
        + device.drop_cost * (1 - local - offload)
        + float(slot.energy_price[i] * system.instance.max_energy_j[i]) * model.energy[t, i]
    )
