"""Equations (5a) to (5c) in plain NumPy: the judge of every method."""

from collections.abc import Iterator

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.contract.evaluation import Evaluation, Metrics, Violation, exceeding, repeated
from mecmodels.core.records.extension import Quantity
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution
from mecmodels.radio.idle import share_of_use


def objective_scale(instance: IoInterferenceInstance) -> float:
    """The rate if only the best user sends."""
    service = instance.service_bps * instance.speed(instance.scheduled_count or 1)
    return float((instance.weight * service / (1 + instance.transfer_s_per_bit * service)).max())


def evaluate(instance: IoInterferenceInstance, solution: IoInterferenceSolution) -> Evaluation:
    bits = solution["offloaded_bits"]
    compute = solution["compute_s"]
    frame = instance.frame_s
    scheduled = np.zeros(instance.users, dtype=bool)
    scheduled[solution.scheduled] = True
    count = int(np.count_nonzero(scheduled))
    upload = float(np.maximum(bits, 0) @ (1 / instance.uplink_bps))
    download = float(np.maximum(bits, 0) @ (instance.output_ratio / instance.downlink_bps))
    used = upload + max(compute, 0) + download

    excesses = [
        *repeated("scheduled", solution.scheduled, "user"),
        *exceeding(
            "frame",
            np.array([used / frame - 1]),
            lambda _: f"uploads, computing and downloads take {used:.7g} s; the frame is {frame:.7g} s (5b)",
        ),
        *exceeding("nonnegative_time", np.array([-compute / frame]), lambda _: f"compute_s is {compute:.7g}"),
        *_size_excesses(instance, scheduled, bits, compute),
    ]
    wanted = instance.scheduled_count
    if wanted is not None and count != wanted:
        excesses.append(Violation("scheduled_count", 0, 1.0, f"{count} users are scheduled, not {wanted}"))
    metrics: Metrics = {"scheduled_users": count, "upload_s": upload, "download_s": download}
    return Evaluation.of(float(instance.weight @ bits) / frame, excesses, metrics)


def _size_excesses(
    instance: IoInterferenceInstance, scheduled: Bools, bits: Floats, compute: float
) -> Iterator[Violation]:
    """Constraint (5c), and that only scheduled users send."""
    service = instance.service_bps * instance.speed(np.count_nonzero(scheduled))
    capacity = max(compute, 0) * service
    if compute > 0:
        share = _share_of(bits, capacity)
        over_capacity = share - 1
    else:
        # With no time to compute, a violation is measured against what the user could send in a whole frame.
        share = _share_of(bits, instance.frame_s * service / (1 + instance.transfer_s_per_bit * service))
        over_capacity = share
    # A fast server must not excuse bits that should be 0, so those take the larger of two measures.
    share_of_sent = share_of_use(bits, scheduled, instance.frame_s / instance.transfer_s_per_bit)
    stray = np.where(np.abs(share_of_sent) > np.abs(share), share_of_sent, share)

    yield from exceeding("nonnegative_bits", -stray, lambda i: f"user {i} offloads {bits[i]:.7g} bits (5c)")
    yield from exceeding(
        "service_rate",
        np.where(scheduled & (bits > capacity), over_capacity, 0),
        lambda i: f"user {i} offloads {bits[i]:.7g} bits; the server computes {capacity[i]:.7g} (5c)",
    )
    yield from exceeding(
        "unscheduled_user_idle",
        np.where(scheduled, 0, stray),
        lambda i: f"user {i} offloads {bits[i]:.7g} bits, but is not scheduled",
    )


def _share_of(bits: Floats, scale: Floats) -> Floats:
    """Finite, even where the scale has underflowed to 0."""
    with np.errstate(over="ignore"):
        share: Floats = np.clip(bits / np.maximum(scale, np.finfo(float).tiny), -1e300, 1e300)
    return share


def _is_scheduled(instance: IoInterferenceInstance, solution: IoInterferenceSolution) -> Bools:
    return np.isin(np.arange(instance.users), solution.scheduled)


def _most_bits(instance: IoInterferenceInstance) -> Floats:
    return instance.frame_s / (instance.transfer_s_per_bit + 1 / instance.service_bps)


_TIME = Quantity(size=lambda instance: instance.frame_s, continuous=True)
QUANTITIES = {
    "x": Quantity(("users",), value=_is_scheduled, domain="binary"),
    "scheduled": Quantity(("users",), value=_is_scheduled, domain="binary"),
    "scheduled_users": Quantity(domain="integer"),
    "offloaded_bits": Quantity(("users",), size=_most_bits, continuous=True),
    **dict.fromkeys(["compute_s", "upload_s", "download_s"], _TIME),
}
