"""Problems P2 and P1 as one explicit MINLP, indexed [slot, device, subcarrier]; P2 has a single slot.

Powers are shares of the maximum, rates are in nats, energies are shares of E_max, and `upload` is in units of the
time that all requests take at one nat. `stretch` is the local delay over that of an idle CPU, or 0 if it is off.
A maximum power or an E_max that is huge and does not bind is lowered first, unless an extension may need it.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.problems.harvesting.allocation.slot import Slot
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.instance import HarvestingInstance
from mecmodels.problems.harvesting.model.caps import with_lowered_caps
from mecmodels.problems.harvesting.model.quantities import is_two_sided, offer_quantities
from mecmodels.problems.harvesting.model.uplink import add_uplink, add_upload_energy_limits
from mecmodels.solvers.modelling import Model, constraint, set_objective


def build(instance: HarvestingInstance) -> Model:
    model = pyo.ConcreteModel(name=instance.problem)
    extension, may_drop = instance.extension, instance.may_drop_tasks
    system = System.of(with_lowered_caps(instance, model))
    model.slots = pyo.RangeSet(0, len(system.slots) - 1)
    model.devices = pyo.RangeSet(0, instance.devices - 1)
    model.subcarriers = pyo.RangeSet(0, instance.subcarriers - 1)
    _shares(model, system.slots, may_drop)
    add_uplink(model, system.slots, may_drop, is_two_sided(extension))
    _edge(model, system.slots, two_sided=extension is not None and extension.may_favour(high=["delay_s"]))
    _energy(model, system)
    if extension:
        add_upload_energy_limits(model, system.slots, system.instance.max_energy_j.tolist())
    costs = (_cost(model, system, t, i) for t in model.slots for i in model.devices)
    magnitude = sum(slot.value_scale(i) for slot in system.slots for i in model.devices) / 4
    if not may_drop:  # Then delays may have to be paid, however cheap dropping is.
        magnitude = max(magnitude, sum(d.local_delay for slot in system.slots for d in slot.devices) / 100)
    set_objective(model, pyo.quicksum(costs), pyo.minimize, magnitude, system.offset)
    offer_quantities(model, system, is_extended=extension is not None)
    return model


def _shares(model: Model, slots: list[Slot], may_drop: bool) -> None:
    per_device = model.slots, model.devices
    model.cpu_on = pyo.Var(*per_device, domain=pyo.Binary, doc="[slot, device]: 1 if the CPU is on")
    model.local = pyo.Var(
        *per_device,
        bounds=lambda _, t, i: (0, slots[t].devices[i].max_local),
        doc="[slot, device]: share run locally",
    )
    model.offload = pyo.Var(
        *per_device,
        bounds=lambda _, t, i: (0, _most_offload(slots[t], i, may_drop)),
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


def _most_offload(slot: Slot, i: int, may_drop: bool) -> int:
    """At a high SNR, the solver's tolerance on energy would let an empty battery send.

    A share of no requests takes no energy, though, and an extension may ask for one.
    """
    return int(slot.energy_cap[i] > 0 or not (may_drop or slot.devices[i].nat_seconds))


def _most_stretch(slot: Slot, i: int) -> float:
    return 1 / (1 - slot.devices[i].utilisation * slot.devices[i].max_local)


def _edge(model: Model, slots: list[Slot], two_sided: bool) -> None:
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
        response = 0.5 + 0.5 / (1 - m.edge_utilisation[t])
        return m.edge_delay[t] == response if two_sided else m.edge_delay[t] >= response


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
