"""The paper's heuristic: local search over the two matroids by remove and exchange operations."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mecmodels.cochannel.links import Links
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import PRECISION
from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.heuristics.operations import (
    Decision,
    Operation,
    apply,
    first_improvement,
    gain_of,
)
from mecmodels.problems.jtora.instance import JtoraInstance

EPSILON = 1e-3


def hjtora(
    instance: JtoraInstance,
    run: Run,
    *,
    epsilon: Annotated[float, Field(gt=0, allow_inf_nan=False)] = EPSILON,
) -> Outcome:
    network = network_of(instance.replace(interference="bounded"))
    return Outcome(solution_of(instance, network, local_search(network, epsilon, run.deadline)))


def local_search(network: Network, epsilon: float, deadline: Deadline) -> Ints:
    """From the best single element, improve while an operation gains a share ε/n² of the utility."""
    decision = Decision.all_local(network)
    single_value = Links.of(network).value[network.kind_of_band].transpose(1, 2, 0)  # [user, station, band]
    if single_value.max() <= 0:
        return decision.grid
    user, station, band = map(int, np.unravel_index(single_value.argmax(), single_value.shape))
    utility = gain_of(decision, user, station, band)
    apply(decision, Operation(user, station, band, utility))
    least_share = max(epsilon / single_value.size**2, PRECISION)  # Rounding is no improvement.
    while not deadline.expired():
        operation = first_improvement(decision, least_share * utility)
        if operation.user == NONE:
            break
        apply(decision, operation)
        utility += operation.gain
    return decision.grid
