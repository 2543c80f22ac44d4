"""Problem (9) in plain NumPy: the judge of every method."""

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.evaluation import Evaluation, Metrics, exceeding, repeated
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cpu_scheduling.timing import finish_times
from mecmodels.radio.idle import share_of_use


def objective_scale(instance: CloudletInstance) -> float:
    """A floor under the total: no bit costs less than ln 2 / (B·G), its price at a vanishing power."""
    with np.errstate(divide="ignore", over="ignore"):
        least = (
            instance.input_bits * np.log(2) / (instance.subcarrier_hz * instance.gain_to_noise.max(axis=1))
        )
    return float(np.minimum(least, instance.local_energy_j).sum())


def evaluate(instance: CloudletInstance, solution: CloudletSolution) -> Evaluation:
    power, owner, limit = solution["power_w"], solution.owner, instance.max_power_w
    holds = owner == np.arange(instance.users)[:, None]
    sent = holds * np.maximum(power, 0)
    total_power = sent.sum(axis=1)
    rate = instance.subcarrier_hz * np.log1p(sent * instance.gain_to_noise).sum(axis=1) / np.log(2)
    offloaded = np.isin(np.arange(instance.users), solution.order)
    silent = offloaded & (rate <= 0)
    with np.errstate(all="ignore"):  # A rate of 0 is reported as a violation.
        upload = np.where(offloaded, instance.input_bits / rate, 0)
        energy = np.where(
            offloaded, (total_power + instance.circuit_power_w) * upload, instance.local_energy_j
        )
        finish = finish_times(
            solution.order, np.where(silent, 0, upload), instance.run_s, instance.queueing
        ).real.copy()
    deadline = instance.deadline_s
    power_share = share_of_use(power, owner != NONE, (instance.local_energy_j / deadline).min())
    excesses = [
        *exceeding("positive_rate", silent, lambda i: f"user {i} offloads, but sends on no subcarrier (9d)"),
        *exceeding(
            "max_power",
            total_power / limit - 1,
            lambda i: f"user {i} sends {total_power[i]:.7g} W; its limit is {limit[i]:.7g} W (9c)",
        ),
        *exceeding("nonnegative_power", -power_share, lambda j: f"subcarrier {j} carries {power[j]:.7g} W"),
        *exceeding(
            "unowned_subcarrier_idle",
            (owner == NONE) * power_share,
            lambda j: f"subcarrier {j} has no owner, so its power_w must be 0",
        ),
        *repeated("order", solution.order, "user"),
        *exceeding(
            "deadline",
            np.where(np.isfinite(finish), finish / deadline - 1, 1),
            lambda i: f"user {i} ends at {finish[i]:.10g} s; its deadline is {deadline[i]:.10g} s",
        ),
    ]
    metrics: Metrics = {
        "saving_j": float((instance.local_energy_j - energy).sum()),
        "offloaded_users": int(offloaded.sum()),
        "energy_j": energy,
        "rate_bps": rate,
        "upload_s": upload,
        "finish_s": finish,
    }
    return Evaluation.of(float(energy.sum()), excesses, metrics)
