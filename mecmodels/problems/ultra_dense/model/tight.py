"""Problem OR with valid inequalities."""

import numpy as np

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.models.inequalities import add_band_costs, add_lone_costs
from mecmodels.cochannel.models.quantities import bound_upload_times
from mecmodels.cochannel.network import Network
from mecmodels.core.arrays import Bools
from mecmodels.problems.ultra_dense.allocation import network_of
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution
from mecmodels.problems.ultra_dense.model import minlp
from mecmodels.radio.uplink import taken_slots
from mecmodels.solvers.modelling import Model


def build(instance: UltraDenseInstance) -> Model:
    """It leaves out only the links on which a user has no signal, or misses its rate even alone."""
    network = network_of(instance)
    model = _on_links(
        instance, network, np.isfinite(Links.of(network).cost)[network.kind_of_band].transpose(1, 2, 0)
    )
    add_band_costs(model, network, dict(model.cost_unit.items()))
    return model


def build_within(instance: UltraDenseInstance, solution: UltraDenseSolution) -> Model:
    """With only the links of `solution`."""
    taken = taken_slots(solution.cell, solution.subchannel, instance.gain.shape) > 0
    return _on_links(instance, network_of(instance), taken)


def _on_links(instance: UltraDenseInstance, network: Network, links: Bools) -> Model:
    model = minlp.build(instance, links)
    add_lone_costs(model, network, dict(model.cost_unit.items()))
    if model.component("upload_time") is not None:
        bound_upload_times(model, instance.gain * instance.max_power_w / instance.noise_w)
    return model
