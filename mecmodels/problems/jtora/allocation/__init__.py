"""JTORA as a co-channel network, the optimal powers and CPU shares for a decision, and an extension's demands."""

from mecmodels.problems.jtora.allocation.network import (
    Coefficients,
    complete,
    network_of,
    optimal_cpu,
    scorer,
    solution_of,
)

__all__ = ["Coefficients", "complete", "network_of", "optimal_cpu", "scorer", "solution_of"]
