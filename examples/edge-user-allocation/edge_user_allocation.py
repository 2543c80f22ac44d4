"""Edge user allocation: give users to servers that cover them, to serve the most users on the fewest servers."""

from typing import Annotated, Any, ClassVar

import numpy as np
import pyomo.environ as pyo

from mecmodels import plugin
from mecmodels.plugin import Bools, Count, Flags, Floats, Indices, Ints, Numbers, Quantity

RESOURCES = ("CPU", "memory", "storage", "bandwidth")


class Network(plugin.Instance):
    problem: ClassVar[str] = "edge-user-allocation"
    covered: Annotated[Bools, Flags(("users", "servers"))]
    demand: Annotated[Floats, Numbers(("users", "resources"), at_least=0)]
    capacity: Annotated[Floats, Numbers(("servers", "resources"), positive=True)]


class Allocation(plugin.Solution):
    assignment_fields: ClassVar = ("server",)
    server: Annotated[Ints, Indices(("users",), into="servers")]


def evaluate(network: Network, allocation: Allocation) -> plugin.Evaluation:
    servers = len(network.capacity)
    x = allocation.server[:, None] == np.arange(servers)
    excess = x.T @ network.demand / network.capacity - 1
    violations = [
        *plugin.exceeding(
            "coverage", x & ~network.covered, lambda u, s: f"server {s} does not cover user {u}"
        ),
        *plugin.exceeding("capacity", excess, lambda s, r: f"server {s} has too little of resource {r}"),
    ]
    metrics = {"x": x, "used": x.any(axis=0), "served_users": x.sum(), "used_servers": x.any(axis=0).sum()}
    # One more user is worth more than all the servers.
    objective = (servers + 1) * metrics["served_users"] - metrics["used_servers"]
    return plugin.Evaluation.of(objective, violations, metrics)


def build(network: Network) -> Any:
    m = pyo.ConcreteModel()
    users, servers, resources = (range(network.sizes[axis]) for axis in ("users", "servers", "resources"))
    m.x = pyo.Var(users, servers, domain=pyo.Binary, bounds=lambda _, u, s: (0, int(network.covered[u, s])))
    m.used = pyo.Var(servers, domain=pyo.Binary)
    m.served_users = pyo.Expression(expr=sum(m.x.values()))
    m.used_servers = pyo.Expression(expr=sum(m.used.values()))

    def fits(m: Any, s: int, r: int) -> Any:
        return sum(network.demand[u, r] / network.capacity[s, r] * m.x[u, s] for u in users) <= m.used[s]

    m.capacity = pyo.Constraint(servers, resources, rule=fits)
    m.one_server = pyo.Constraint(users, rule=lambda m, u: sum(m.x[u, :]) <= 1)
    m.used_if_taken = pyo.Constraint(users, servers, rule=lambda m, u, s: m.x[u, s] <= m.used[s])
    m.idle_if_empty = pyo.Constraint(servers, rule=lambda m, s: m.used[s] <= sum(m.x[:, s]))
    m.value = pyo.Objective(expr=(len(servers) + 1) * m.served_users - m.used_servers, sense=pyo.maximize)
    return m


def read(network: Network, model: Any) -> Allocation:
    return Allocation(server=plugin.choice(model.x, len(network.demand))[:, 0])


class Keys(plugin.Record):
    users: Count
    servers: Count
    radius_m: Annotated[float, Numbers(positive=True)] = 450


def draw(keys: Keys, given: dict[str, Any], random: np.random.Generator) -> Network:
    """Users and servers lie in a square kilometre. The servers together have a fifth more than the users need."""
    users, servers = (random.uniform(0, 1000, (count, 2)) for count in (keys.users, keys.servers))
    mean_capacity = 1.2 * 2 * keys.users / keys.servers
    drawn = {
        "covered": np.linalg.norm(users[:, None] - servers, axis=2) <= keys.radius_m,
        "demand": random.integers(1, 4, (keys.users, len(RESOURCES))),
        "capacity": np.ceil(mean_capacity * random.uniform(0.7, 1.3, (keys.servers, len(RESOURCES)))),
    }
    return Network(**drawn | given)


PRESETS = {
    "district": plugin.Preset("30 users on 6 servers", {"users": 30, "servers": 6}),
    "tiny": plugin.Preset("6 users on 3 servers", {"users": 6, "servers": 3}),
}
QUANTITIES = {
    "x": Quantity(("users", "servers"), domain="binary"),
    "used": Quantity(("servers",), domain="binary"),
    "served_users": Quantity(domain="integer"),
    "used_servers": Quantity(domain="integer"),
}

PROBLEM = plugin.Problem(
    instance_type=Network,
    solution_type=Allocation,
    sense=plugin.Sense.MAX,
    evaluate=evaluate,
    formulations={"milp": plugin.Formulation(build, read, linear=True)},
    summary="Users to servers that cover them, under four capacities",
    generator=plugin.Generator(Keys, draw, PRESETS),
    variants=plugin.Variants(QUANTITIES),
)
