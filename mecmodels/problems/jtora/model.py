"""JTORA as an explicit MINLP, in shares of the maximum power and CPU rate and in nats.

`x`, `power` and `sinr` are indexed [user, server, subband].
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Placement
from mecmodels.cochannel.uplink_model import add_uplink, add_upload_costs, own_powers
from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.jtora import PROBLEM
from mecmodels.problems.jtora.allocation import complete, network_of
from mecmodels.problems.jtora.evaluate import evaluate
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.terms import Terms
from mecmodels.solvers.caps import cap_of, is_huge_power, lowered, set_cap
from mecmodels.solvers.changes import Changes
from mecmodels.solvers.modelling import Model, choice, constraint, cpu_shares, set_objective, values_of
from mecmodels.solvers.process import solve_model


def build(instance: JtoraInstance) -> Model:
    model = pyo.ConcreteModel(name="jtora")
    most_power = _most_power(instance)
    set_cap(model, "max_power_w", instance.max_power_w, most_power)
    terms = Terms.of(instance.replace(max_power_w=most_power))
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.servers = pyo.RangeSet(0, instance.servers - 1)
    model.subbands = pyo.RangeSet(0, instance.subbands - 1)
    model.slots = model.servers * model.subbands
    _matroids(model)
    add_uplink(
        model, terms.snr, _bounded_interference(instance) if instance.interference == "bounded" else None
    )
    model.max_power = pyo.Constraint(
        model.users, model.slots, rule=lambda m, *link: m.power[link] <= m.x[link]
    )
    # Costs are per unit of weight, and at most 1: a user who pays more is better off local.
    costs = zip(_per_weight(terms.time_cost, instance), _per_weight(terms.energy_cost, instance), strict=True)
    add_upload_costs(model, terms.snr, dict(enumerate(costs)), at_most=1)
    _compute_costs(model, instance, terms)
    _utility(model, instance)
    return model


def read(instance: JtoraInstance, model: Model) -> JtoraSolution:
    server, subband = choice(model.x, instance.users).T
    return JtoraSolution(server=server, subband=subband)


def read_whole(instance: JtoraInstance, model: Model, changes: Changes) -> JtoraSolution:
    solution, unit = read(instance, model), cap_of(model, "max_power_w")
    terms, server = Terms.of(instance.replace(max_power_w=unit)), solution.server
    power = own_powers(model, changes, Placement(server, solution.subband), terms.snr, terms.time_cost == 0)
    share, cpu = values_of(model.cpu, (instance.users, instance.servers)), np.zeros(instance.users)
    for s, capacity in enumerate(instance.server_cpu_hz):
        cpu[server == s] = capacity * cpu_shares(share[server == s, s])
    return solution.replace(power_w=power * unit, cpu_hz=cpu)


def solve(
    instance: JtoraInstance, run: Run, *, solver: str = "scip", formulation: str | None = None
) -> Outcome:
    """Take the solver's offloading decision, and recompute the powers and CPU shares exactly."""
    answer = solve_model(PROBLEM, instance, run, solver, formulation)
    local = np.full(instance.users, NONE)
    all_local = complete(instance, JtoraSolution(server=local, subband=local))
    if not isinstance(answer.solution, JtoraSolution):
        return answer.outcome(all_local)
    found = complete(instance, answer.solution)
    if (evaluate(instance, found).objective or 0) > 0:
        return answer.outcome(found)
    return answer.outcome(all_local, f"{solver} found nothing better than the fallback, all local")


def _most_power(instance: JtoraInstance) -> Floats:
    """`max_power_w`, lowered where it is huge and cannot bind.

    More power only harms the others, so at an optimum a user's own cost (a + e·p) / r does not rise in p, which
    gives e·p·r ≤ 2a. That cost is at most the weight λ, so e·p ≤ λ·r. Hence (e·p)² ≤ 2·λ·a.
    """
    terms, cap = Terms.of(instance), instance.max_power_w
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = cap * np.sqrt(2 * instance.weight * terms.time_cost) / terms.energy_cost
    needed = np.where(terms.time_cost > 0, needed, 0)
    return lowered(instance, "max_power_w", needed, is_huge_power(cap))


def _bounded_interference(instance: JtoraInstance) -> Floats:
    """The SNRs at full power. A huge power counts only up to twice the level that keeps everyone off the slot."""
    terms = Terms.of(instance)
    if not is_huge_power(instance.max_power_w).any():
        return terms.snr
    # An upload costs at least energy_cost / SINR at full power, and at least time_cost / that SINR.
    cost = np.maximum(terms.energy_cost, terms.time_cost)
    bearable = terms.snr * (instance.weight / np.where(cost > 0, cost, 1))[:, None, None]
    clipped: Floats = np.minimum(terms.snr, 2 * bearable.max(axis=0))
    return clipped


def _utility(model: Model, instance: JtoraInstance) -> None:
    """Users who cannot gain even alone are fixed as local: their weights, however large, must not set the scale."""
    weight, best_alone = instance.weight.tolist(), Links.of(network_of(instance)).value.max(axis=(0, 2))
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


def _compute_costs(model: Model, instance: JtoraInstance, terms: Terms) -> None:
    compute_cost, speed = _per_weight(terms.compute_cost, instance), terms.server_speed.tolist()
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
