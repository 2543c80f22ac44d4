"""JTORA as an explicit MINLP, in shares of the maximum power and CPU rate and in nats.

`x`, `power` and `sinr` are indexed [user, server, subband].
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import Floats
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import complete
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.terms import Terms
from mecmodels.solvers.models import Model, constraint, set_objective, solve_model


def build(instance: JtoraInstance) -> Model:
    terms = Terms.of(instance)
    model = pyo.ConcreteModel(name="jtora")
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.servers = pyo.RangeSet(0, instance.servers - 1)
    model.subbands = pyo.RangeSet(0, instance.subbands - 1)
    model.slots = model.servers * model.subbands
    _matroids(model)
    _power_control(model, terms, bounded=instance.interference == "bounded")
    _rates(model, terms)
    _upload_costs(model, instance, terms)
    _compute_costs(model, instance, terms)
    weight = instance.weight.tolist()
    utility = sum(
        weight[u] * (model.offloads[u] - model.upload_cost[u] - model.compute_cost[u]) for u in model.users
    )
    set_objective(model, utility, pyo.maximize, typical_term=max(weight))
    return model


def solve(instance: JtoraInstance, run: Run, *, solver: str = "scip") -> Outcome:
    """Take the solver's offloading decision, and recompute the powers and CPU shares exactly."""
    answer = solve_model(build, instance, run, solver, nonlinear=True)
    server, subband = answer.choice("x", instance.users, 2).T
    return Outcome(complete(instance, JtoraSolution(server=server, subband=subband)), answer.bound)


def _matroids(model: Model) -> None:
    model.x = pyo.Var(model.users, model.slots, domain=pyo.Binary)
    model.offloads = pyo.Expression(model.users, rule=lambda m, u: sum(m.x[u, slot] for slot in m.slots))
    model.one_slot_per_user = pyo.Constraint(model.users, rule=lambda m, u: m.offloads[u] <= 1)
    model.one_user_per_slot = pyo.Constraint(
        model.slots, rule=lambda m, s, j: sum(m.x[u, s, j] for u in m.users) <= 1
    )


def _power_control(model: Model, terms: Terms, bounded: bool) -> None:
    snr = terms.snr.tolist()
    model.power = pyo.Var(model.users, model.slots, bounds=(0, 1))
    model.max_power = pyo.Constraint(
        model.users, model.slots, rule=lambda m, *link: m.power[link] <= m.x[link]
    )
    sent = model.x if bounded else model.power
    loudest = np.sort(terms.snr, axis=0)[::-1][: len(model.servers) - 1].sum(axis=0)
    model.interference = pyo.Var(model.slots, bounds=lambda _, s, j: (0, float(loudest[s, j])))

    @constraint(model, model.slots)
    def interference_sum(m: Model, s: int, j: int) -> Any:
        return m.interference[s, j] == sum(
            snr[k][s][j] * sent[k, t, j] for k in m.users for t in m.servers if t != s
        )


def _rates(model: Model, terms: Terms) -> None:
    snr = terms.snr.tolist()
    model.sinr = pyo.Var(model.users, model.slots, bounds=lambda _, u, s, j: (0, snr[u][s][j]))
    model.rate = pyo.Var(model.users, bounds=lambda _, u: (0, math.log1p(terms.snr[u].max())))

    @constraint(model, model.users, model.slots)
    def sinr_limit(m: Model, u: int, s: int, j: int) -> Any:
        return m.sinr[u, s, j] * (1 + m.interference[s, j]) <= snr[u][s][j] * m.power[u, s, j]

    @constraint(model, model.users)
    def shannon_rate(m: Model, u: int) -> Any:
        return m.rate[u] <= pyo.log(1 + sum(m.sinr[u, slot] for slot in m.slots))


def _upload_costs(model: Model, instance: JtoraInstance, terms: Terms) -> None:
    """Costs are per unit of weight, and at most 1: a user who pays more is better off local."""
    snr = terms.snr.tolist()
    time_cost, energy_cost = (_per_weight(cost, instance) for cost in (terms.time_cost, terms.energy_cost))
    model.upload_cost = pyo.Var(model.users, bounds=(0, 1))

    @constraint(model, model.users)
    def upload(m: Model, u: int) -> Any:
        if time_cost[u] > 0:
            power = sum(m.power[u, slot] for slot in m.slots)
            return m.upload_cost[u] * m.rate[u] >= time_cost[u] * m.offloads[u] + energy_cost[u] * power
        # With no time preference the best power tends to 0, and this is the cost's limit.
        signal = sum(snr[u][s][j] * m.x[u, s, j] for s, j in m.slots)
        disturbance = sum(m.x[u, slot] * (1 + m.interference[slot]) for slot in m.slots)
        return m.upload_cost[u] * signal >= energy_cost[u] * disturbance


def _compute_costs(model: Model, instance: JtoraInstance, terms: Terms) -> None:
    compute_cost, speed = _per_weight(terms.compute_cost, instance), terms.server_speed.tolist()
    model.cpu = pyo.Var(model.users, model.servers, bounds=(0, 1))
    model.compute_cost = pyo.Var(model.users, bounds=(0, 1))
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
        return m.compute_cost[u] * granted / compute_cost[u] >= m.offloads[u]


def _per_weight(cost: Floats, instance: JtoraInstance) -> list[float]:
    return list(map(float, cost / np.where(instance.weight > 0, instance.weight, 1)))
