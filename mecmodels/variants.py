"""Ready-made extensions of `jtora` and `ultra-dense`. Each is an ordinary function, as you would write it yourself."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from mecmodels.core.errors import InputError

Model = Any


def deadline(model: Model, instance: Any, limit_s: ArrayLike = 1.0) -> None:
    """Every task ends in time, wherever it runs. The limit is one number, or one for each user."""
    limit = _for_each(model.users, "limit_s", limit_s)
    model.deadline = pyo.Constraint(model.users, rule=lambda m, u: m.delay_s[u] <= limit[u])


def upload_energy_budget(model: Model, instance: Any, budget_j: float) -> None:
    """All uploads together take at most this energy. What local tasks take does not count."""
    local_j = np.zeros(instance.users)
    if instance.problem == "jtora":
        local_j = instance.kappa * instance.local_cpu_hz**2 * instance.cycles
    uploads = sum(model.energy_j[u] - float(local_j[u]) * (1 - model.served[u]) for u in model.users)
    model.upload_energy_budget = pyo.Constraint(expr=uploads <= budget_j)


def server_cap(model: Model, instance: Any, most_users: ArrayLike) -> None:
    """No server, or cell, takes more users than this."""
    most = _for_each(_stations(model), "most_users", most_users)
    model.server_cap = pyo.Constraint(_stations(model), rule=lambda m, s: sum(m.x[:, s, :]) <= most[s])


def caching(model: Model, instance: Any, services: int, cache_size: int) -> None:
    """User u needs the service u mod `services`, and can go only to a server that caches it."""
    stations = _stations(model)
    model.cache = pyo.Var(stations, range(services), domain=pyo.Binary)
    model.cache_size = pyo.Constraint(stations, rule=lambda m, s: sum(m.cache[s, :]) <= cache_size)
    model.cached = pyo.Constraint(
        model.users, stations, rule=lambda m, u, s: sum(m.x[u, s, :]) <= m.cache[s, u % services]
    )


def switch_on_cost(model: Model, instance: Any, cost: ArrayLike) -> None:
    """For `jtora`: the system utility, less a cost for each server that has a user."""
    costs = _for_each(model.servers, "cost", cost)
    model.on = pyo.Var(model.servers, domain=pyo.Binary)
    model.on_if_used = pyo.Constraint(
        model.users, model.servers, rule=lambda m, u, s: sum(m.x[u, s, :]) <= m.on[s]
    )
    utility = sum(float(instance.weight[u]) * model.utility[u] for u in model.users)
    model.net_utility = pyo.Objective(
        expr=utility - sum(costs[s] * model.on[s] for s in model.servers), sense=pyo.maximize
    )


def total_cost(model: Model, instance: Any, time_weight: float = 0.5) -> None:
    """The least weighted sum of all delays, in seconds, and all energies, in joules."""
    delay, energy = sum(model.delay_s.values()), sum(model.energy_j.values())
    model.total_cost = pyo.Objective(expr=time_weight * delay + (1 - time_weight) * energy)


def total_energy(model: Model, instance: Any) -> None:
    """The least energy of all devices. Add a deadline, or every upload will be as slow as it can be."""
    model.total_energy = pyo.Objective(expr=sum(model.energy_j.values()))


def worst_delay(model: Model, instance: Any) -> None:
    """The least delay of the task that ends last."""
    model.worst_delay_s = pyo.Var(domain=pyo.NonNegativeReals)
    model.no_later = pyo.Constraint(model.users, rule=lambda m, u: m.delay_s[u] <= m.worst_delay_s)
    model.worst_delay = pyo.Objective(expr=model.worst_delay_s)


def _stations(model: Model) -> Any:
    return model.cells if hasattr(model, "cells") else model.servers


def _for_each(axis: Any, name: str, values: ArrayLike) -> list[float]:
    if np.size(values) not in (1, len(axis)):
        raise InputError(f"{name}: must be one number, or one for each of the {len(axis)} {axis.name}")
    return [float(value) for value in np.broadcast_to(np.ravel(values), len(axis))]


READY_MADE = {
    function.__name__: function
    for function in (
        deadline,
        upload_energy_budget,
        server_cap,
        caching,
        switch_on_cost,
        total_cost,
        total_energy,
        worst_delay,
    )
}
