"""JTORA's pattern master as a Pyomo model."""

from mecmodels.cochannel.models.patterns import build_pattern_model, read_placement
from mecmodels.problems.jtora.allocation import network_of
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.solvers.modelling import Model


def build(instance: JtoraInstance) -> Model:
    return build_pattern_model(network_of(instance), "jtora-patterns")


def read(instance: JtoraInstance, model: Model) -> JtoraSolution:
    server, subband = read_placement(model)
    return JtoraSolution(server=server, subband=subband)
