"""JTORA as an explicit MINLP, in shares of the maximum power and CPU rate and in nats.

`x`, `power` and `sinr` are indexed [user, server, subband].
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.models.uplink import add_uplink, add_upload_costs, own_powers
from mecmodels.cochannel.network import Placement
from mecmodels.core.arrays import Floats
from mecmodels.problems.jtora.allocation import Coefficients, network_of
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.model.caps import bounded_interference, most_power
from mecmodels.solvers.caps import cap_of, set_cap
from mecmodels.solvers.changes import Changes
from mecmodels.solvers.modelling import Model, choice, constraint, cpu_shares, set_objective, values_of


def build(instance: JtoraInstance) -> Model:
    model = pyo.ConcreteModel(name="jtora")
    power_cap = most_power(instance)
    set_cap(model, "max_power_w", instance.max_power_w, power_cap)
    coefficients = Coefficients.of(instance.replace(max_power_w=power_cap))
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.servers = pyo.RangeSet(0, instance.servers - 1)
    model.subbands = pyo.RangeSet(0, instance.subbands - 1)
    model.slots = model.servers * model.subbands
    _matroids(model)
    fixed_interference = bounded_interference(instance) if instance.interference == "bounded" else None
    add_uplink(model, coefficients.snr, fixed_interference)
    model.max_power = pyo.Constraint(
        model.users, model.slots, rule=lambda m, *link: m.power[link] <= m.x[link]
    )
    # Costs are per unit of weight, and at most 1: a user who pays more is better off local.
    time_cost = _per_weight(coefficients.time_cost, instance)
    energy_cost = _per_weight(coefficients.energy_cost, instance)
    costs = {u: (time_cost[u], energy_cost[u]) for u in model.users}
    add_upload_costs(model, coefficients.snr, costs, at_most=1)
    _compute_costs(model, instance, coefficients)
    _utility(model, instance)
    return model


def read(instance: JtoraInstance, model: Model) -> JtoraSolution:
    server, subband = choice(model.x, instance.users).T
    return JtoraSolution(server=server, subband=subband)


def read_whole(instance: JtoraInstance, model: Model, changes: Changes) -> JtoraSolution:
    solution = read(instance, model)
    power_cap = cap_of(model, "max_power_w")
    coefficients = Coefficients.of(instance.replace(max_power_w=power_cap))
    placement = Placement(solution.server, solution.subband)
    power = own_powers(model, changes, placement, coefficients.snr, timeless=coefficients.time_cost == 0)
    share = values_of(model.cpu, (instance.users, instance.servers))
    cpu = np.zeros(instance.users)
    for server, capacity in enumerate(instance.server_cpu_hz):
        its_users = solution.server == server
        cpu[its_users] = capacity * cpu_shares(share[its_users, server])
    return solution.replace(power_w=power * power_cap, cpu_hz=cpu)


def _utility(model: Model, instance: JtoraInstance) -> None:
    """Users who cannot gain even alone are fixed as local: their weights, however large, must not set the scale."""
    weight = instance.weight.tolist()
    best_alone = Links.of(network_of(instance)).best_value()
    for u in np.flatnonzero(best_alone <= 0).tolist():
        model.x[u, :, :].fix(0)
        model.upload_cost[u].fix(0)
        model.compute_cost[u].fix(0)
    utility = sum(
        weight[u] * (model.served[u] - model.upload_cost[u] - model.compute_cost[u]) for u in model.users
    )
    set_objective(model, utility, pyo.maximize, magnitude=best_alone.max())


def _matroids(model: Model) -> None:
    model.x = pyo.Var(
        model.users,
        model.slots,
        domain=pyo.Binary,
        doc="[user, server, subband]: 1 if the user takes this slot",
    )
    model.served = pyo.Expression(model.users, rule=lambda m, u: sum(m.x[u, slot] for slot in m.slots))
    model.one_slot_per_user = pyo.Constraint(model.users, rule=lambda m, u: m.served[u] <= 1)
    model.one_user_per_slot = pyo.Constraint(
        model.slots, rule=lambda m, s, j: sum(m.x[u, s, j] for u in m.users) <= 1
    )


def _compute_costs(model: Model, instance: JtoraInstance, coefficients: Coefficients) -> None:
    compute_cost = _per_weight(coefficients.compute_cost, instance)
    speed = coefficients.server_speed.tolist()
    model.cpu = pyo.Var(
        model.users, model.servers, bounds=(0, 1), doc="[user, server]: share of the server's CPU"
    )
    model.compute_cost = pyo.Var(
        model.users, bounds=(0, 1), doc="[user]: cost of the execution, per unit of weight"
    )
    model.server_capacity = pyo.Constraint(
        model.servers, rule=lambda m, s: sum(m.cpu[u, s] for u in m.users) <= 1
    )

    @constraint(model, model.users, model.servers)
    def cpu_of_own_server(m: Model, u: int, s: int) -> Any:
        return m.cpu[u, s] <= sum(m.x[u, s, j] for j in m.subbands)

    @constraint(model, model.users)
    def execution(m: Model, u: int) -> Any:
        if compute_cost[u] == 0:
            return pyo.Constraint.Skip
        granted = sum(speed[s] * m.cpu[u, s] for s in m.servers)
        return m.compute_cost[u] * granted / compute_cost[u] >= m.served[u]


def _per_weight(cost: Floats, instance: JtoraInstance) -> list[float]:
    return list(map(float, cost / np.where(instance.weight > 0, instance.weight, 1)))
