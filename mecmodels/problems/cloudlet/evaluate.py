"""Problem (9) in plain NumPy: the judge of every method."""

from collections.abc import Iterator

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats
from mecmodels.core.contract.evaluation import Evaluation, Metrics, Violation, exceeding, repeated
from mecmodels.core.records.extension import Quantity
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cpu_scheduling.evaluate.timing import finish_times
from mecmodels.radio.idle import share_of_use


def objective_scale(instance: CloudletInstance) -> float:
    """A lower bound on the total: no bit costs less than ln 2 / (B·G), its energy at a vanishing power.

    See "The first bound" in `docs/proofs/cloudlet.md`.
    """
    best_gain = instance.gain_to_noise.max(axis=1)
    with np.errstate(divide="ignore", over="ignore"):
        least = instance.input_bits * np.log(2) / (instance.subcarrier_hz * best_gain)
    return float(np.minimum(least, instance.local_energy_j).sum())


def evaluate(instance: CloudletInstance, solution: CloudletSolution) -> Evaluation:
    users = np.arange(instance.users)
    holds = solution.owner == users[:, None]
    power = np.where(holds, np.maximum(solution["power_w"], 0), 0)  # [user, subcarrier]
    total_power = power.sum(axis=1)
    rate = instance.subcarrier_hz * np.log1p(power * instance.gain_to_noise).sum(axis=1) / np.log(2)
    offloaded = np.isin(users, solution.order)
    silent = offloaded & (rate <= 0)
    with np.errstate(all="ignore"):  # A rate of 0 is reported as a violation.
        upload = np.where(offloaded, instance.input_bits / rate, 0)
        upload_energy = (total_power + instance.circuit_power_w) * upload
        finish = finish_times(solution.order, np.where(silent, 0, upload), instance.run_s, instance.queueing)
    finish_s = finish.real.copy()
    energy = np.where(offloaded, upload_energy, instance.local_energy_j)

    excesses = [
        *exceeding("positive_rate", silent, lambda i: f"user {i} offloads, but sends on no subcarrier (9d)"),
        *_power_excesses(instance, solution, total_power),
        *repeated("order", solution.order, "user"),
        *_deadline_excesses(instance.deadline_s, finish_s),
    ]
    metrics: Metrics = {
        "saving_j": float((instance.local_energy_j - energy).sum()),
        "offloaded_users": int(offloaded.sum()),
        "energy_j": energy,
        "rate_bps": rate,
        "upload_s": upload,
        "finish_s": finish_s,
    }
    return Evaluation.of(float(energy.sum()), excesses, metrics)


def _power_excesses(
    instance: CloudletInstance, solution: CloudletSolution, total_power: Floats
) -> Iterator[Violation]:
    limit = instance.max_power_w
    yield from exceeding(
        "max_power",
        total_power / limit - 1,
        lambda i: f"user {i} sends {total_power[i]:.7g} W; its limit is {limit[i]:.7g} W (9c)",
    )
    power = solution["power_w"]
    owned = solution.owner != NONE
    least_local_power = (instance.local_energy_j / instance.deadline_s).min()
    share = share_of_use(power, owned, least_local_power)
    yield from exceeding("nonnegative_power", -share, lambda j: f"subcarrier {j} carries {power[j]:.7g} W")
    yield from exceeding(
        "unowned_subcarrier_idle",
        np.where(owned, 0, share),
        lambda j: f"subcarrier {j} has no owner, so its power_w must be 0",
    )


def _deadline_excesses(deadline: Floats, finish: Floats) -> Iterator[Violation]:
    return exceeding(
        "deadline",
        np.where(np.isfinite(finish), finish / deadline - 1, 1),
        lambda i: f"user {i} ends at {finish[i]:.10g} s; its deadline is {deadline[i]:.10g} s",
    )


def _served(instance: CloudletInstance, solution: CloudletSolution) -> Bools:
    return np.isin(np.arange(instance.users), solution.order)


def _held(instance: CloudletInstance, solution: CloudletSolution) -> Bools:
    """[user, subcarrier]. A local user pays for nothing that it owns or sends, so that must meet no constraint."""
    owns: Bools = solution.owner == np.arange(instance.users)[:, None]
    return owns & _served(instance, solution)[:, None]


def _sent_power(instance: CloudletInstance, solution: CloudletSolution) -> Floats:
    return np.where(_held(instance, solution).any(axis=0), np.maximum(solution["power_w"], 0), 0)


def _sent_rate(instance: CloudletInstance, solution: CloudletSolution) -> Floats:
    return np.where(_served(instance, solution), evaluate(instance, solution).metrics["rate_bps"], 0)


def _typical_upload_s(instance: CloudletInstance) -> Floats:
    """At full power on the user's best subcarrier."""
    with np.errstate(divide="ignore", over="ignore"):
        seconds = instance.nat_seconds / np.log1p(instance.max_power_w * instance.gain_to_noise.max(axis=1))
    return np.asarray(np.minimum(seconds, instance.deadline_s))


def _typical_energy_j(instance: CloudletInstance) -> Floats:
    """That of an upload, which the local energy would dwarf."""
    with np.errstate(divide="ignore", over="ignore"):
        radiated = instance.nat_seconds / instance.gain_to_noise.max(axis=1)
    upload_j = radiated + instance.circuit_power_w * _typical_upload_s(instance)
    return np.asarray(np.minimum(upload_j, instance.local_energy_j))


_USERS = ("users",)

QUANTITIES = {
    "x": Quantity(("users", "subcarriers"), value=_held, domain="binary"),
    "served": Quantity(_USERS, value=_served, domain="binary"),
    "offloaded_users": Quantity(domain="integer"),
    "power_w": Quantity(
        ("subcarriers",), lambda instance: instance.max_power_w.max(), continuous=True, value=_sent_power
    ),
    "rate_bps": Quantity(
        _USERS,
        lambda instance: instance.input_bits / _typical_upload_s(instance),
        continuous=True,
        value=_sent_rate,
    ),
    "upload_s": Quantity(_USERS, _typical_upload_s, continuous=True),
    "finish_s": Quantity(
        _USERS, lambda instance: _typical_upload_s(instance) + instance.run_s, continuous=True
    ),
    "energy_j": Quantity(_USERS, _typical_energy_j, continuous=True),
}
