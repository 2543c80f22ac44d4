"""The paper's model with valid inequalities, and without the links that no optimum needs."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.models.inequalities import add_band_costs, add_congestion, add_lone_costs
from mecmodels.cochannel.models.quantities import bound_upload_times
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Bools
from mecmodels.problems.jtora.allocation import Coefficients, network_of
from mecmodels.problems.jtora.allocation.demands import Demands
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.model import minlp
from mecmodels.radio.uplink import taken_slots
from mecmodels.solvers.modelling import Model, constraint


def build(instance: JtoraInstance) -> Model:
    demands = Demands.of(instance)
    network = network_of(instance).demanding(demands.banned, demands.least_sinr)
    links = Links.of(network)
    # A link that loses even alone can go only if its user may run locally instead.
    needed = links.useful if instance.may_drop_tasks else np.isfinite(links.cost)
    model = _on_links(instance, network, needed[network.kind_of_band].transpose(1, 2, 0))
    add_band_costs(model, network, dict(enumerate(instance.weight.tolist())))
    return model


def build_within(instance: JtoraInstance, solution: JtoraSolution) -> Model:
    """With only the links of `solution`."""
    taken = taken_slots(solution.server, solution.subband, instance.gain.shape) > 0
    return _on_links(instance, network_of(instance), taken)


def _on_links(instance: JtoraInstance, network: Network, links: Bools) -> Model:
    demands, weight = Demands.of(instance), instance.weight.tolist()
    model = minlp.build(instance, links & ~demands.banned)
    add_lone_costs(model, network, dict(enumerate(weight)))
    add_congestion(model, network, sum(weight[u] * model.compute_cost[u] for u in model.users))
    coefficients = Coefficients.of(instance)
    if model.component("upload_time") is not None:
        bound_upload_times(model, coefficients.snr)
        speed = coefficients.server_speed.tolist()
        model.fastest_run = pyo.Constraint(
            list(model.run_time),
            rule=lambda m, u: m.run_time[u] >= sum(m.x[u, s, j] / speed[s] for s, j in m.slots_of[u]),
        )
    if instance.extension:
        _add_demands(model, demands, coefficients)
    return model


def _add_demands(model: Model, demands: Demands, coefficients: Coefficients) -> None:
    @constraint(model, [link for link in model.links if demands.least_sinr[link] > 0])
    def least_sinr(m: Model, u: int, s: int, j: int) -> Any:
        """power × SNR ≥ target × (1 + interference), if the link is taken."""
        target, interference = (
            float(demands.least_sinr[u, s, j] / coefficients.snr[u, s, j]),
            m.interference[s, j],
        )
        return m.power[u, s, j] >= target * (
            m.x[u, s, j] + interference - interference.ub * (1 - m.x[u, s, j])
        )

    @constraint(
        model, list(dict.fromkeys((u, s) for u, s, j in model.links if demands.least_cpu[u, s, j] > 0))
    )
    def least_cpu(m: Model, u: int, s: int) -> Any:
        return m.cpu[u, s] >= sum(
            float(demands.least_cpu[u, s, j]) * m.x[u, s, j] for t, j in m.slots_of[u] if t == s
        )
