"""Take up the slack that the objective never uses, but by which an extension could be met falsely."""

import math
from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from mecmodels.core.records.extension import Extension
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.solvers.modelling import Model, constraint


def is_two_sided(extension: Extension | None) -> bool:
    """The objective keeps rates up, and times and energies down. This is whether a constraint could pull back."""
    return extension is not None and extension.may_favour(
        high=("upload_s", "finish_s", "energy_j"), low=("rate_bps",)
    )


def add_ties(
    model: Model,
    instance: CloudletInstance,
    extension: Extension,
    fastest_s: dict[int, float],
    cheapest_j: list[float],
) -> None:
    _zero_when_unused(model)
    if is_two_sided(extension):
        _true_rates(model, instance)
    if extension.may_favour(high=("upload_s", "finish_s", "energy_j")):
        _true_uploads(model, instance, fastest_s)
    if extension.may_favour(high=("energy_j",)):
        _true_energies(model, instance, fastest_s, cheapest_j)
    if instance.cloudlet_cpu_hz is not None:
        model.start_if_served = pyo.Constraint(
            model.senders, rule=lambda m, i: m.start[i] <= m.start[i].ub * m.served[i]
        )
        if extension.may_favour(high=("finish_s",)):
            _no_idling(model, instance)


def _zero_when_unused(model: Model) -> None:
    links = model.senders, model.subcarriers
    model.held_if_served = pyo.Constraint(*links, rule=lambda m, i, j: m.holds[i, j] <= m.served[i])
    model.power_if_held = pyo.Constraint(*links, rule=lambda m, i, j: m.power[i, j] <= m.holds[i, j])
    model.upload_if_served = pyo.Constraint(
        model.senders, rule=lambda m, i: m.upload[i] <= m.upload[i].ub * m.served[i]
    )


def _true_rates(model: Model, instance: CloudletInstance) -> None:
    snr = (instance.gain_to_noise * instance.max_power_w[:, None]).tolist()

    @constraint(model, model.senders, model.subcarriers)
    def full_capacity(m: Model, i: int, j: int) -> Any:
        if snr[i][j] > 1e3:  # As a coefficient, that would make solvers cut off optima.
            return pyo.exp(m.rate[i, j] - math.log(snr[i][j])) - 1 / snr[i][j] >= m.power[i, j]
        return m.rate[i, j] >= pyo.log(1 + snr[i][j] * m.power[i, j])


def _true_uploads(model: Model, instance: CloudletInstance, fastest_s: dict[int, float]) -> None:
    @constraint(model, model.senders)
    def no_longer_upload(m: Model, i: int) -> Any:
        fastest_rate = float(instance.nat_seconds[i]) / fastest_s[i]
        return m.upload[i] * sum(m.rate[i, j] for j in m.subcarriers) / fastest_rate <= m.served[i]


def _true_energies(
    model: Model, instance: CloudletInstance, fastest_s: dict[int, float], cheapest_j: list[float]
) -> None:
    max_power, circuit_power = instance.max_power_w.tolist(), instance.circuit_power_w.tolist()

    @constraint(model, model.senders)
    def no_more_energy(m: Model, i: int) -> Any:
        drawn = max_power[i] * sum(m.power[i, j] for j in m.subcarriers) + circuit_power[i]
        return m.energy[i] <= fastest_s[i] / cheapest_j[i] * m.upload[i] * drawn


def _no_idling(model: Model, instance: CloudletInstance) -> None:
    """A job starts when an earlier one ends, or else as soon as it may."""
    unit_s = float(instance.deadline_s.max())
    pairs = list(permutations(model.senders, 2))
    model.waits_for = pyo.Var(
        pairs, domain=pyo.Binary, doc="[user, user]: 1 if the first starts when the second ends"
    )

    @constraint(model, pairs)
    def waits_for_served(m: Model, i: int, j: int) -> Any:
        return m.waits_for[i, j] <= m.served[j]

    @constraint(model, pairs)
    def waits_for_earlier(m: Model, i: int, j: int) -> Any:
        return m.waits_for[i, j] <= (m.precedes[j, i] if j < i else 1 - m.precedes[i, j])

    @constraint(model, pairs)
    def starts_after_wait(m: Model, i: int, j: int) -> Any:
        return m.start[i] <= m.start[j] + m.run[j] + m.start[i].ub * (1 - m.waits_for[i, j])

    @constraint(model, model.senders)
    def starts_at_once(m: Model, i: int) -> Any:
        release = m.upload_s[i] / unit_s if instance.timing == "release" else 0
        return m.start[i] <= release + m.start[i].ub * sum(m.waits_for[i, j] for j in m.senders if j != i)
