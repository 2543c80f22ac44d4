"""Charge each candidate in advance for the excess that it cannot avoid. See docs/proofs/cochannel.md, "Balancing"."""

import math

import numpy as np

from mecmodels.cochannel.pricing.candidates import Candidates
from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.jit import kernel

_SWEEPS = 30


def balanced(candidates: Candidates, deadline: Deadline) -> Candidates:
    """The same pairwise bound on each pattern, with more of it in the gains and less in the excesses.

    Any charges that leave no excess negative will do. These come from Globerson and Jaakkola's message passing.
    """
    gain = candidates.gain.copy()
    depths = len(candidates.start) - 1
    charge = np.zeros((len(gain), depths))
    for _ in range(_SWEEPS):
        deadline.check()
        _sweep(candidates.start, candidates.excess, gain, charge, np.empty(len(gain)))
    for_partner = charge[:, np.repeat(np.arange(depths), np.diff(candidates.start))]
    for_deeper = np.zeros_like(charge)
    for_deeper[:, :-1] = charge[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return candidates._replace(
        gain=candidates.gain - charge.sum(axis=1),
        excess=candidates.excess - for_partner - for_partner.T,
        deeper_charge=for_deeper,
    )


@kernel
def _sweep(start: Ints, excess: Floats, gain: Floats, charge: Floats, best_pair: Floats) -> None:
    """For each two depths, give each candidate half of the gain of its best pair. `charge` is [candidate, depth]."""
    for first in range(len(start) - 1):
        for second in range(first):
            for own, other in ((first, second), (second, first)):
                for candidate in range(start[own], start[own + 1]):
                    gain[candidate] += charge[candidate, other]
                    best_pair[candidate] = -math.inf
            for one in range(start[first], start[first + 1]):
                for another in range(start[second], start[second + 1]):
                    together = gain[one] + gain[another] - excess[one, another]
                    best_pair[one] = max(best_pair[one], together)
                    best_pair[another] = max(best_pair[another], together)
            for own, other in ((first, second), (second, first)):
                for candidate in range(start[own], start[own + 1]):
                    charge[candidate, other] = gain[candidate] - best_pair[candidate] / 2
                    gain[candidate] = best_pair[candidate] / 2
