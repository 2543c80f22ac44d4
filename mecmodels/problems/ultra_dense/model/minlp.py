"""Problem OR as an explicit MINLP, in shares of the maximum power and CPU rate and in nats.

The families `C1` to `C7` are the paper's. `x`, `power` and `sinr` are indexed [user, cell, subchannel].
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.models.quantities import is_two_sided, offer_radio, time_per_unit
from mecmodels.cochannel.models.uplink import add_links, add_uplink, add_upload_costs, own_powers
from mecmodels.cochannel.network import Placement
from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.records.extension import Extension
from mecmodels.problems.ultra_dense.allocation import cpu_demand, network_of
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution
from mecmodels.radio.uplink import uplink_sinr
from mecmodels.solvers.modelling import NOISE, Model, choice, constraint, cpu_shares, set_objective, values_of
from mecmodels.solvers.models.caps import cap_of, is_huge_power, lowered, reference, set_cap
from mecmodels.solvers.models.changes import Changes


def build(instance: UltraDenseInstance, links: Bools | None = None) -> Model:
    """`links` [user, cell, subchannel] are those that may be used; by default all."""
    model = pyo.ConcreteModel(name="ultra-dense")
    extension, instance = instance.extension, instance.unextended()
    most_power = np.array(instance.max_power_w)
    if not extension and (huge := is_huge_power(most_power)) and (best := reference(instance, model)):
        most_power = lowered(instance, "max_power_w", 2 * best["power_w"].max(), huge)
    set_cap(model, "max_power_w", instance.max_power_w, most_power)
    network = network_of(instance.replace(max_power_w=float(most_power)))
    radio = network.radio
    snr = radio.snr[network.kind_of_band].transpose(1, 2, 0)  # [user, cell, subchannel]
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.offloading = pyo.Set(initialize=np.flatnonzero(instance.offloads).tolist())
    model.cells = pyo.RangeSet(0, instance.cells - 1)
    model.subchannels = pyo.RangeSet(0, instance.subchannels - 1)
    model.slots = model.cells * model.subchannels
    add_links(model, np.ones(snr.shape, dtype=bool) if links is None else links, "user, cell, subchannel")
    _assignment(model)
    add_uplink(model, snr, two_sided=is_two_sided(extension))
    model.C4 = pyo.Constraint(model.links, rule=lambda m, *link: m.power[link] <= m.x[link])

    @constraint(model, model.users - model.offloading)
    def C5(m: Model, n: int) -> Any:
        # A target beyond the user's best SNR is as infeasible at twice that SNR, and the solver can read it.
        target = min(float(radio.min_sinr[n]), 1 + 2 * float(snr[n].max()))
        if not target or not m.slots_of[n]:  # With no link, C2 fails already.
            return pyo.Constraint.Skip
        return sum(m.sinr[n, slot] for slot in m.slots_of[n]) / target >= 1

    # Each user's radio cost is counted in units of about its best possible one.
    unit = (radio.time_cost + radio.energy_cost / np.maximum(snr.max(axis=(1, 2)), 1)).tolist()
    per_unit = {n: (radio.time_cost[n] / unit[n], radio.energy_cost[n] / unit[n]) for n in model.offloading}
    add_upload_costs(model, snr, per_unit, at_most=None, any_power=extension is not None)
    model.cost_unit = pyo.Param(model.offloading, initialize={n: unit[n] for n in model.offloading})
    radio_cost = sum(unit[n] * model.upload_cost[n] for n in model.offloading)
    compute_cost = _computing(model, cpu_demand(instance), extended=extension is not None)
    set_objective(model, radio_cost + compute_cost, pyo.minimize, sum(unit) + cpu_demand(instance).sum())
    _offer_quantities(model, instance, float(most_power), extension)
    return model


def read(instance: UltraDenseInstance, model: Model) -> UltraDenseSolution:
    cell, subchannel = choice(model.x, instance.users).T
    return UltraDenseSolution(cell=cell, subchannel=subchannel)


def read_whole(instance: UltraDenseInstance, model: Model, changes: Changes) -> UltraDenseSolution:
    solution = read(instance, model)
    placement = Placement(solution.cell, solution.subchannel)
    power_cap = float(cap_of(model, "max_power_w")[0])
    snr = instance.gain * (power_cap / instance.noise_w)
    timeless = instance.offloads & (instance.time_preference == 0)
    power = own_powers(model, changes, placement, snr, timeless)
    power = _meeting_rates(power, placement, snr, network_of(instance).radio.min_sinr)
    cpu = np.zeros(instance.users)
    cpu[instance.offloads] = cpu_shares(values_of(model.cpu, (instance.users,))[instance.offloads])
    return solution.replace(power_w=power * power_cap, cpu_hz=cpu * instance.server_cpu_hz)


def _meeting_rates(given: Floats, placement: Placement, snr: Floats, target: Floats) -> Floats:
    """Raise the powers that miss C5 by noise. Where one is at its limit, the others on its subchannel give way."""
    sinr = uplink_sinr(snr, *placement, given, given, 1.0)
    # Noise is a small part of the SINR, or else a power as small as the solver's tolerance.
    near = (sinr > 0) & (given * (target - sinr) <= sinr * (10 * NOISE * given + NOISE / 10))
    power = given
    limit = np.maximum(given, 1)
    same_band = placement.band == placement.band[:, None]
    for _ in range(1000):
        sinr = uplink_sinr(snr, *placement, power, power, 1.0)
        needed_factor = np.where(near, target, 0) / np.where(near, sinr, 1)
        if needed_factor.max() <= 1 + 1e-12:
            break
        power = power * np.maximum(needed_factor, 1)
        overshoot_on_band = np.where(same_band, power / limit, 0.0).max(axis=1)
        power = power / np.maximum(overshoot_on_band, 1)
    moved_by_noise = np.abs(power - given) <= 100 * NOISE * given + NOISE
    return power if moved_by_noise.all() else given


def _assignment(model: Model) -> None:
    model.C1 = pyo.Reference(model.x)  # C1 is the variables' domain.
    model.C2 = pyo.Constraint(model.users, rule=lambda m, n: m.served[n] == 1)
    model.C3 = pyo.Constraint(model.slots, rule=lambda m, c, k: sum(m.x[n, c, k] for n in m.users) <= 1)


def _computing(model: Model, demand: Floats, extended: bool) -> Any:
    """Add C6 and C7, and return the compute cost.

    C6 is closed at a hundredth of Proposition 2's share, or at 0 for an extension, which may need any share.
    """
    root = np.sqrt(demand)
    least = ((0 if extended else 0.01) * root / (root.sum() or 1)).tolist()
    model.cpu = pyo.Var(model.offloading, bounds=(0, 1), doc="[user]: share of the server's CPU")
    model.C6 = pyo.Constraint(model.offloading, rule=lambda m, n: m.cpu[n] >= least[n])
    model.C7 = pyo.Constraint(
        rule=lambda m: sum(m.cpu.values()) <= 1 if m.offloading else pyo.Constraint.Skip
    )
    computing = [n for n in model.offloading if demand[n] > 0]
    if not extended:
        return sum(float(demand[n]) / model.cpu[n] for n in computing)
    model.slowdown = pyo.Var(computing, bounds=(1, None), doc="[user]: 1 over its share of the CPU")
    model.slowdown_definition = pyo.Constraint(computing, rule=lambda m, n: m.slowdown[n] * m.cpu[n] >= 1)
    return sum(float(demand[n]) * model.slowdown[n] for n in computing)


def _offer_quantities(
    model: Model, instance: UltraDenseInstance, power_cap: float, extension: Extension | None
) -> None:
    """A communication user's CPU rate, delay and energy are 0."""
    offer_radio(model, [power_cap] * instance.users, instance.subchannel_hz)
    upload_s = (instance.input_bits * math.log(2) / instance.subchannel_hz).tolist()  # At one nat.
    run_s = (instance.input_bits * instance.cycles_per_bit / instance.server_cpu_hz).tolist()
    upload_time = time_per_unit(model, "upload_time", {n: model.rate[n] for n in model.offloading}, extension)
    run_time = time_per_unit(
        model, "run_time", {n: model.cpu[n] for n in model.offloading if run_s[n]}, extension
    )
    cpu, delay, energy = (dict.fromkeys(model.users, 0.0) for _ in range(3))
    for n in model.offloading:
        cpu[n] = instance.server_cpu_hz * model.cpu[n]
        delay[n] = upload_s[n] * upload_time[n] + run_s[n] * run_time.get(n, 0)
        energy[n] = upload_s[n] * model.power_w[n] * upload_time[n]
    model.cpu_hz = pyo.Expression(model.users, initialize=cpu)
    model.delay_s = pyo.Expression(model.users, initialize=delay)
    model.energy_j = pyo.Expression(model.users, initialize=energy)
