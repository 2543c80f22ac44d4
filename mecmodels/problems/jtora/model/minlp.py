"""JTORA as an explicit MINLP, in shares of the maximum power and CPU rate and in nats.

`x`, `power` and `sinr` are indexed [user, server, subband].
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.models.quantities import is_two_sided, offer_radio, time_per_unit
from mecmodels.cochannel.models.uplink import add_links, add_uplink, add_upload_costs, own_powers
from mecmodels.cochannel.network import Placement
from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.records.extension import Extension
from mecmodels.problems.jtora.allocation import Coefficients, network_of
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.model.caps import bounded_interference, most_power
from mecmodels.solvers.modelling import Model, choice, constraint, cpu_shares, set_objective, values_of
from mecmodels.solvers.models.caps import cap_of, set_cap
from mecmodels.solvers.models.changes import Changes


def build(instance: JtoraInstance, links: Bools | None = None) -> Model:
    """`links` [user, server, subband] are those that may be used; by default all."""
    model = pyo.ConcreteModel(name="jtora")
    extension, may_drop = instance.extension, instance.may_drop_tasks
    instance = instance.unextended()
    power_cap = instance.max_power_w if extension else most_power(instance)
    set_cap(model, "max_power_w", instance.max_power_w, power_cap)
    coefficients = Coefficients.of(instance.replace(max_power_w=power_cap))
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.servers = pyo.RangeSet(0, instance.servers - 1)
    model.subbands = pyo.RangeSet(0, instance.subbands - 1)
    model.slots = model.servers * model.subbands
    add_links(
        model, np.ones(instance.gain.shape, dtype=bool) if links is None else links, "user, server, subband"
    )
    _matroids(model)
    fixed_interference = None
    if instance.interference == "bounded":
        fixed_interference = coefficients.snr if extension else bounded_interference(instance)
    add_uplink(model, coefficients.snr, fixed_interference, is_two_sided(extension))
    model.max_power = pyo.Constraint(model.links, rule=lambda m, *link: m.power[link] <= m.x[link])
    # Costs are per unit of weight, and at most 1: a user who pays more is better off local, if that is allowed.
    most_cost = 1 if may_drop else None
    time_cost = _per_weight(coefficients.time_cost, instance)
    energy_cost = _per_weight(coefficients.energy_cost, instance)
    costs = {u: (time_cost[u], energy_cost[u]) for u in model.users}
    add_upload_costs(model, coefficients.snr, costs, most_cost, any_power=extension is not None)
    _compute_costs(model, instance, coefficients, most_cost)
    _utility(model, instance, may_drop)
    _offer_quantities(model, instance, power_cap, extension)
    return model


def read(instance: JtoraInstance, model: Model) -> JtoraSolution:
    server, subband = choice(model.x, instance.users).T
    return JtoraSolution(server=server, subband=subband)


def read_whole(instance: JtoraInstance, model: Model, changes: Changes) -> JtoraSolution:
    solution = read(instance, model)
    power_cap = cap_of(model, "max_power_w")
    coefficients = Coefficients.of(instance.unextended().replace(max_power_w=power_cap))
    placement = Placement(solution.server, solution.subband)
    power = own_powers(model, changes, placement, coefficients.snr, timeless=coefficients.time_cost == 0)
    share = values_of(model.cpu, (instance.users, instance.servers))
    cpu = np.zeros(instance.users)
    for server, capacity in enumerate(instance.server_cpu_hz):
        its_users = solution.server == server
        cpu[its_users] = capacity * cpu_shares(share[its_users, server])
    return solution.replace(power_w=power * power_cap, cpu_hz=cpu)


def _utility(model: Model, instance: JtoraInstance, may_drop: bool) -> None:
    """Users who cannot gain even alone are fixed as local: their weights, however large, must not set the scale."""
    weight = instance.weight.tolist()
    best_alone = Links.of(network_of(instance)).best_value()
    for u in np.flatnonzero(best_alone <= 0).tolist() if may_drop else ():
        model.x[u, :, :].fix(0)
        model.upload_cost[u].fix(0)
        model.compute_cost[u].fix(0)
    utility = sum(
        weight[u] * (model.served[u] - model.upload_cost[u] - model.compute_cost[u]) for u in model.users
    )
    set_objective(model, utility, pyo.maximize, magnitude=best_alone.max())


def _matroids(model: Model) -> None:
    model.one_slot_per_user = pyo.Constraint(model.users, rule=lambda m, u: m.served[u] <= 1)
    model.one_user_per_slot = pyo.Constraint(
        model.slots, rule=lambda m, s, j: sum(m.x[u, s, j] for u in m.users) <= 1
    )


def _compute_costs(
    model: Model, instance: JtoraInstance, coefficients: Coefficients, at_most: float | None
) -> None:
    compute_cost = _per_weight(coefficients.compute_cost, instance)
    speed = coefficients.server_speed.tolist()
    model.cpu = pyo.Var(
        model.users, model.servers, bounds=(0, 1), doc="[user, server]: share of the server's CPU"
    )
    model.compute_cost = pyo.Var(
        model.users, bounds=(0, at_most), doc="[user]: cost of the execution, per unit of weight"
    )
    model.server_capacity = pyo.Constraint(
        model.servers, rule=lambda m, s: sum(m.cpu[u, s] for u in m.users) <= 1
    )

    @constraint(model, model.users, model.servers)
    def cpu_of_own_server(m: Model, u: int, s: int) -> Any:
        return m.cpu[u, s] <= sum(m.x[u, t, j] for t, j in m.slots_of[u] if t == s)

    @constraint(model, model.users)
    def execution(m: Model, u: int) -> Any:
        if compute_cost[u] == 0 or not m.slots_of[u]:
            return pyo.Constraint.Skip
        granted = sum(speed[s] * m.cpu[u, s] for s in m.servers)
        return m.compute_cost[u] * granted / compute_cost[u] >= m.served[u]


def _offer_quantities(
    model: Model, instance: JtoraInstance, power_cap: Floats, extension: Extension | None
) -> None:
    band_hz, server_hz = instance.bandwidth_hz / instance.subbands, instance.server_cpu_hz.tolist()
    offer_radio(model, power_cap.tolist(), band_hz)
    model.cpu_hz = pyo.Expression(
        model.users, rule=lambda m, u: sum(server_hz[s] * m.cpu[u, s] for s in m.servers)
    )
    upload_time = time_per_unit(model, "upload_time", dict(model.rate.items()), extension)
    run_time = time_per_unit(
        model, "run_time", {u: model.cpu_hz[u] / max(server_hz) for u in model.users}, extension
    )

    upload_s = (instance.input_bits * math.log(2) / band_hz).tolist()  # At one nat per second and hertz.
    run_s = (instance.cycles / max(server_hz)).tolist()
    local_s = (instance.cycles / instance.local_cpu_hz).tolist()
    local_j = (instance.kappa * instance.local_cpu_hz**2 * instance.cycles).tolist()
    preference = instance.time_preference.tolist()

    def delay(m: Model, u: int) -> Any:
        return local_s[u] * (1 - m.served[u]) + upload_s[u] * upload_time[u] + run_s[u] * run_time[u]

    def energy(m: Model, u: int) -> Any:
        return local_j[u] * (1 - m.served[u]) + upload_s[u] * m.power_w[u] * upload_time[u]

    def utility(m: Model, u: int) -> Any:
        return (
            1 - preference[u] * m.delay_s[u] / local_s[u] - (1 - preference[u]) * m.energy_j[u] / local_j[u]
        )

    model.delay_s = pyo.Expression(model.users, rule=delay)
    model.energy_j = pyo.Expression(model.users, rule=energy)
    model.utility = pyo.Expression(model.users, rule=utility)


def _per_weight(cost: Floats, instance: JtoraInstance) -> list[float]:
    return list(map(float, cost / np.where(instance.weight > 0, instance.weight, 1)))
