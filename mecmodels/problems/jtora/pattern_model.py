"""JTORA's pattern master as a Pyomo model."""

from mecmodels.cochannel.pattern_model import build_pattern_model
from mecmodels.problems.jtora.allocation import network_of
from mecmodels.problems.jtora.instance import JtoraInstance
from mecmodels.solvers.models import Model


def build(instance: JtoraInstance) -> Model:
    return build_pattern_model(network_of(instance), "jtora-patterns")
