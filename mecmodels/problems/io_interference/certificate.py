"""`exact`, for the checker. A bound on the rate is its own proof. See docs/certificates.md."""

from mecmodels.core.contract.certificate import HAIR, Certified
from mecmodels.core.contract.problem import Run
from mecmodels.problems.io_interference.exact import exact
from mecmodels.problems.io_interference.instance import IoInterferenceInstance

_WIDE_HAIR = 100 * HAIR
"""A speed is a power of thousands, and so has as many roundings."""


def certified(instance: IoInterferenceInstance, run: Run) -> Certified:
    outcome = exact(instance, run)
    solution = outcome.solution
    assert solution is not None
    bits, compute_s = (
        solution["offloaded_bits"] * (1 - 2 * _WIDE_HAIR),
        solution["compute_s"] * (1 - _WIDE_HAIR),
    )
    return Certified(outcome, None, solution.replace(offloaded_bits=bits, compute_s=compute_s))
