"""The ratio (8), and the best sizes and times for a given set of users."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution


class Terms(NamedTuple):
    """Per user and per second of undegraded computing: weighted bits, and seconds on the links."""

    value: Floats
    load: Floats

    @classmethod
    def of(cls, instance: IoInterferenceInstance) -> "Terms":
        return cls(instance.weight * instance.service_bps, instance.transfer_s_per_bit * instance.service_bps)

    def rate(self, senders: Ints, speed: float) -> float:
        """Equation (8), in a form that cannot overflow."""
        return float(speed * self.value[senders].sum() / (1 + speed * self.load[senders].sum()))

    def by_link_rate(self, users: Ints) -> Ints:
        """By falling ω / (a + bγ)."""
        return users[np.argsort(-self.value[users] / self.load[users], kind="stable")]

    def prefix_rates(self, users: Ints, speed: float | Floats) -> Floats:
        """Equation (8) for the first user, the first two, and so on."""
        rates: Floats = speed * self.value[users].cumsum() / (1 + speed * self.load[users].cumsum())
        return rates


def solution_of(instance: IoInterferenceInstance, scheduled: Ints, senders: Ints) -> IoInterferenceSolution:
    """Equations (6) and (7): the `senders` offload all that they can, and the frame is full."""
    service = instance.service_bps[senders] * instance.speed(len(scheduled))
    compute = instance.frame_s / (1 + service @ instance.transfer_s_per_bit[senders])
    bits = np.zeros(instance.users)
    bits[senders] = compute * service
    bits[bits < np.finfo(float).tiny] = 0  # Subnormal numbers are too coarse to keep (5c).
    return IoInterferenceSolution(scheduled=np.sort(scheduled), offloaded_bits=bits, compute_s=compute)


def best_sizes(instance: IoInterferenceInstance, scheduled: Ints) -> IoInterferenceSolution:
    """The LP's optimum. A user should send exactly if its link rate exceeds R, so the senders are a prefix."""
    terms = Terms.of(instance)
    ranked = terms.by_link_rate(scheduled)
    rates = terms.prefix_rates(ranked, instance.speed(len(scheduled)))
    return solution_of(instance, scheduled, ranked[: np.append(0, rates).argmax()])


def complete(instance: IoInterferenceInstance, solution: IoInterferenceSolution) -> IoInterferenceSolution:
    scheduled, transfer = np.unique(solution.scheduled), instance.transfer_s_per_bit
    if solution.offloaded_bits is not None:
        spare = max(0, instance.frame_s - solution.offloaded_bits @ transfer)
        return solution.replace(compute_s=spare if solution.compute_s is None else solution.compute_s)
    if solution.compute_s is None:
        return best_sizes(instance, scheduled).replace(scheduled=solution.scheduled)
    ranked, bits = Terms.of(instance).by_link_rate(scheduled), np.zeros(instance.users)
    most = max(solution.compute_s, 0) * instance.speed(len(scheduled)) * instance.service_bps[ranked]
    taken_before = np.append(0, (most * transfer[ranked]).cumsum())[:-1]
    bits[ranked] = np.clip((instance.frame_s - solution.compute_s - taken_before) / transfer[ranked], 0, most)
    return solution.replace(offloaded_bits=bits)
