"""The ratio (8), and the best sizes and times for a given set of users."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution


class Coefficients(NamedTuple):
    """Those of the ratio (8): what each user brings and needs, per second of undegraded computing."""

    weighted_bits: Floats
    """v = ω·r"""
    link_s: Floats
    """c = (a + bγ)·r"""

    @classmethod
    def of(cls, instance: IoInterferenceInstance) -> "Coefficients":
        return cls(
            weighted_bits=instance.weight * instance.service_bps,
            link_s=instance.transfer_s_per_bit * instance.service_bps,
        )

    @property
    def link_rate(self) -> Floats:
        """ω / (a + bγ)"""
        return self.weighted_bits / self.link_s

    def rate(self, senders: Ints, speed: float) -> float:
        """Equation (8), in a form that cannot overflow."""
        return float(speed * self.weighted_bits[senders].sum() / (1 + speed * self.link_s[senders].sum()))

    def prefix_rates(self, users: Ints, speed: float | Floats) -> Floats:
        """Equation (8) for the first user, the first two, and so on."""
        rates: Floats = speed * self.weighted_bits[users].cumsum() / (1 + speed * self.link_s[users].cumsum())
        return rates

    def by_falling_link_rate(self, users: Ints) -> Ints:
        return users[np.argsort(-self.link_rate[users], kind="stable")]


def padded(instance: IoInterferenceInstance, senders: Ints) -> Ints:
    """The users to schedule: the `senders`, and idle ones to make up a fixed count."""
    if instance.scheduled_count is None:
        return senders
    idle = np.delete(np.arange(instance.users), senders)
    return np.append(senders, idle[: instance.scheduled_count - len(senders)])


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
    coefficients = Coefficients.of(instance)
    ranked = coefficients.by_falling_link_rate(scheduled)
    rate_by_length = np.append(0, coefficients.prefix_rates(ranked, instance.speed(len(scheduled))))
    return solution_of(instance, scheduled, senders=ranked[: rate_by_length.argmax()])


def complete(instance: IoInterferenceInstance, solution: IoInterferenceSolution) -> IoInterferenceSolution:
    scheduled = np.unique(solution.scheduled)
    if solution.offloaded_bits is None:
        if solution.compute_s is None:
            return best_sizes(instance, scheduled).replace(scheduled=solution.scheduled)
        return solution.replace(offloaded_bits=_best_bits(instance, scheduled, solution.compute_s))
    if solution.compute_s is None:
        on_links_s = solution.offloaded_bits @ instance.transfer_s_per_bit
        return solution.replace(compute_s=max(0, instance.frame_s - on_links_s))
    return solution


def _best_bits(instance: IoInterferenceInstance, scheduled: Ints, compute_s: float) -> Floats:
    """A fractional knapsack: the rest of the frame goes to the users with the highest link rates."""
    ranked = Coefficients.of(instance).by_falling_link_rate(scheduled)
    s_per_bit = instance.transfer_s_per_bit[ranked]
    most_bits = max(compute_s, 0) * instance.speed(len(scheduled)) * instance.service_bps[ranked]
    taken_before_s = np.append(0, (most_bits * s_per_bit).cumsum())[:-1]
    left_s = instance.frame_s - compute_s - taken_before_s
    bits = np.zeros(instance.users)
    bits[ranked] = np.clip(left_s / s_per_bit, 0, most_bits)
    return bits
