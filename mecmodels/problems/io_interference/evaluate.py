"""Equations (5a) to (5c) in plain NumPy: the judge of every method."""

import numpy as np

from mecmodels.core.evaluation import Evaluation, Metrics, Violation, exceeding, repeated
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution
from mecmodels.radio.idle import share_of_use


def objective_scale(instance: IoInterferenceInstance) -> float:
    """The rate if only the best user sends."""
    service = instance.service_bps * instance.speed(instance.scheduled_count or 1)
    return float((instance.weight * service / (1 + instance.transfer_s_per_bit * service)).max())


def evaluate(instance: IoInterferenceInstance, solution: IoInterferenceSolution) -> Evaluation:
    bits, compute, frame = solution["offloaded_bits"], solution["compute_s"], instance.frame_s
    scheduled = np.zeros(instance.users, dtype=bool)
    scheduled[solution.scheduled] = True
    count, wanted = int(scheduled.sum()), instance.scheduled_count
    service = instance.service_bps * instance.speed(count)
    capacity = max(compute, 0) * service
    upload = float(np.maximum(bits, 0) @ (1 / instance.uplink_bps))
    download = float(np.maximum(bits, 0) @ (instance.output_ratio / instance.downlink_bps))
    used = upload + max(compute, 0) + download
    # With no time to compute, a violation is measured against what the user could send in a whole frame.
    scale = capacity if compute > 0 else frame * service / (1 + instance.transfer_s_per_bit * service)
    with np.errstate(over="ignore"):
        share = np.clip(bits / np.maximum(scale, np.finfo(float).tiny), -1e300, 1e300)
    # A fast server must not excuse bits that should be 0.
    sent = share_of_use(bits, scheduled, frame / instance.transfer_s_per_bit)
    stray = np.where(np.abs(sent) > np.abs(share), sent, share)
    excesses = [
        *repeated("scheduled", solution.scheduled, "user"),
        *exceeding(
            "frame",
            np.array([used / frame - 1]),
            lambda _: f"uploads, computing and downloads take {used:.7g} s; the frame is {frame:.7g} s (5b)",
        ),
        *exceeding("nonnegative_time", np.array([-compute / frame]), lambda _: f"compute_s is {compute:.7g}"),
        *exceeding("nonnegative_bits", -stray, lambda i: f"user {i} offloads {bits[i]:.7g} bits (5c)"),
        *exceeding(
            "service_rate",
            scheduled * (bits > capacity) * (share - (compute > 0)),
            lambda i: f"user {i} offloads {bits[i]:.7g} bits; the server computes {capacity[i]:.7g} (5c)",
        ),
        *exceeding(
            "unscheduled_user_idle",
            ~scheduled * stray,
            lambda i: f"user {i} offloads {bits[i]:.7g} bits, but is not scheduled",
        ),
    ]
    if wanted not in (None, count):
        excesses.append(Violation("scheduled_count", 0, 1.0, f"{count} users are scheduled, not {wanted}"))
    metrics: Metrics = {"scheduled_users": count, "upload_s": upload, "download_s": download}
    return Evaluation.of(float(instance.weight @ bits) / frame, excesses, metrics)
