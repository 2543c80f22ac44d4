"""Problem OR as an explicit MINLP, in shares of the maximum power and CPU rate and in nats.

The families `C1` to `C7` are the paper's. `x`, `power` and `sinr` are indexed [user, cell, subchannel].
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.models.uplink import add_uplink, add_upload_costs, own_powers
from mecmodels.cochannel.network import Placement
from mecmodels.cochannel.power.costs import grid_value
from mecmodels.cochannel.proof.feasibility import serve_everyone
from mecmodels.core.arrays import Floats
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.ultra_dense import PROBLEM
from mecmodels.problems.ultra_dense.allocation import cpu_demand, network_of, solution_of
from mecmodels.problems.ultra_dense.exact.infeasibility import conflict, plain_obstacle
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution
from mecmodels.radio.uplink import uplink_sinr
from mecmodels.solvers.caps import cap_of, is_huge_power, lowered, reference, set_cap
from mecmodels.solvers.changes import Changes
from mecmodels.solvers.modelling import NOISE, Model, choice, constraint, cpu_shares, set_objective, values_of
from mecmodels.solvers.process import solve_model


def build(instance: UltraDenseInstance) -> Model:
    model = pyo.ConcreteModel(name="ultra-dense")
    most_power = np.array(instance.max_power_w)
    if (huge := is_huge_power(most_power)) and (best := reference(PROBLEM, instance, model)):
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
    _assignment(model)
    add_uplink(model, snr)
    model.C4 = pyo.Constraint(model.users, model.slots, rule=lambda m, *link: m.power[link] <= m.x[link])

    @constraint(model, model.users - model.offloading)
    def C5(m: Model, n: int) -> Any:
        # A target beyond the user's best SNR is as infeasible at twice that SNR, and the solver can read it.
        target = min(float(radio.min_sinr[n]), 1 + 2 * float(snr[n].max()))
        return sum(m.sinr[n, slot] for slot in m.slots) / target >= 1 if target else pyo.Constraint.Skip

    # Each user's radio cost is counted in units of about its best possible one.
    unit = (radio.time_cost + radio.energy_cost / np.maximum(snr.max(axis=(1, 2)), 1)).tolist()
    per_unit = {n: (radio.time_cost[n] / unit[n], radio.energy_cost[n] / unit[n]) for n in model.offloading}
    add_upload_costs(model, snr, per_unit, at_most=None)
    radio_cost = sum(unit[n] * model.upload_cost[n] for n in model.offloading)
    compute_cost = _computing(model, cpu_demand(instance))
    set_objective(model, radio_cost + compute_cost, pyo.minimize, sum(unit) + cpu_demand(instance).sum())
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


def solve(
    instance: UltraDenseInstance, run: Run, *, solver: str = "scip", formulation: str | None = None
) -> Outcome:
    """Take the solver's assignment, and recompute the powers and CPU shares exactly."""
    answer = solve_model(PROBLEM, instance, run, solver, formulation)
    network = network_of(instance)
    if found := answer.solution:
        grid = network.grid(Placement(found["cell"], found["subchannel"]))
        if grid_value(network, grid) > -math.inf:
            return answer.outcome(solution_of(instance, network, grid))
        return answer.outcome(None, "the solver's assignment meets the rates only within its tolerances")
    if not answer.infeasible:
        return answer.outcome(None)
    if obstacle := plain_obstacle(instance, network):
        return Outcome(infeasible=True, reason=obstacle)
    if not serve_everyone(network, run.deadline).infeasible:
        return Outcome(reason=f"{solver} calls the model infeasible, which we could not confirm")
    return Outcome(infeasible=True, reason=conflict(instance, network, run.deadline))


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
    model.x = pyo.Var(
        model.users,
        model.slots,
        domain=pyo.Binary,
        doc="[user, cell, subchannel]: 1 if the user takes this slot",
    )
    model.C1 = pyo.Reference(model.x)  # C1 is the variables' domain.
    model.served = pyo.Expression(model.users, rule=lambda m, n: sum(m.x[n, slot] for slot in m.slots))
    model.C2 = pyo.Constraint(model.users, rule=lambda m, n: m.served[n] == 1)
    model.C3 = pyo.Constraint(model.slots, rule=lambda m, c, k: sum(m.x[n, c, k] for n in m.users) <= 1)


def _computing(model: Model, demand: Floats) -> Any:
    """Add C6 and C7, and return the compute cost. C6 is closed at a hundredth of Proposition 2's share."""
    root = np.sqrt(demand)
    least = (0.01 * root / (root.sum() or 1)).tolist()
    model.cpu = pyo.Var(model.offloading, bounds=(0, 1), doc="[user]: share of the server's CPU")
    model.C6 = pyo.Constraint(model.offloading, rule=lambda m, n: m.cpu[n] >= least[n])
    model.C7 = pyo.Constraint(
        rule=lambda m: sum(m.cpu.values()) <= 1 if m.offloading else pyo.Constraint.Skip
    )
    return sum(float(demand[n]) / model.cpu[n] for n in model.offloading if demand[n] > 0)
