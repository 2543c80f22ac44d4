"""Equations (1) to (19) in plain NumPy: the judge of every method. Arrays may have a leading axis of slots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.evaluation import Evaluation, Metrics, Violation, exceeding
from mecmodels.core.instance import Solution
from mecmodels.problems.harvesting.instance import HarvestingInstance, HorizonInstance, SlotInstance
from mecmodels.radio.idle import share_of_use


class Usage(NamedTuple):
    """Per device, but for the edge's utilisation."""

    rate_bps: Floats
    delay_s: Floats
    dropped_requests: Floats
    energy_j: Floats
    cost: Floats
    local_utilisation: Floats
    edge_utilisation: Floats


def slot_scale(instance: SlotInstance) -> float:
    """The sizes of the objective's terms, if all requests were dropped and the CPUs idled on their batteries."""
    stake = np.abs(instance.battery_j - instance.battery_target_j)
    energy = (
        np.minimum(instance.battery_j, instance.cpu_power_w / instance.local_capacity_per_s)
        + instance.harvest_j
    )
    return float(instance.penalty_weight * _cost_of_dropping(instance) + stake @ energy)


def horizon_scale(instance: HorizonInstance) -> float:
    return _cost_of_dropping(instance) / instance.slots


def evaluate_slot(instance: SlotInstance, solution: Solution) -> Evaluation:
    used, surplus = usage(instance, solution), instance.battery_j - instance.battery_target_j
    with np.errstate(invalid="ignore"):
        penalty = instance.penalty_weight * float(used.cost.sum())
        objective = float(surplus @ (instance.harvest_j - used.energy_j)) + penalty
        metrics: Metrics = used._asdict() | {
            "execution_cost": float(used.cost.sum()),
            "gap_unit": penalty + float(np.abs(surplus) @ used.energy_j),
            "battery_j": next_battery(instance.battery_j, used.energy_j, instance.harvest_j),
        }
    return Evaluation.of(objective, list(_excesses(instance, solution, used, instance.battery_j)), metrics)


def evaluate_horizon(instance: HorizonInstance, solution: Solution) -> Evaluation:
    used, levels = usage(instance, solution), [instance.battery_j]
    for spent, harvested in zip(used.energy_j, instance.harvest_j, strict=True):
        levels.append(next_battery(levels[-1], spent, harvested))
    battery = np.array(levels)
    metrics: Metrics = used._asdict() | {"battery_j": battery, "mean_battery_j": float(battery.mean())}
    excesses = list(_excesses(instance, solution, used, battery[:-1]))
    return Evaluation.of(float(used.cost.sum()) / instance.slots, excesses, metrics)


def next_battery(battery: Floats, spent: Floats, harvested: Floats) -> Floats:
    """Equation (11). To spend more than the battery holds is a violation, and empties it."""
    return np.fmax(battery - spent, 0) + harvested


def usage(instance: HarvestingInstance, solution: Solution) -> Usage:
    local, offload = np.maximum(solution["local_share"], 0), np.maximum(solution["offload_share"], 0)
    holds = solution["owner"][..., None, :] == np.arange(instance.devices)[:, None]
    power = holds * (instance.gain > 0) * np.maximum(solution["power_w"][..., None, :], 0)
    rate = (
        instance.subcarrier_hz * np.log1p(power * instance.gain / instance.noise_w).sum(axis=-1) / np.log(2)
    )
    arrival, capacity, edge = (
        instance.arrival_per_s,
        instance.local_capacity_per_s,
        instance.edge_capacity_per_s,
    )
    bits, edge_load = (
        offload * arrival * instance.request_bits * instance.slot_s,
        (offload * arrival).sum(axis=-1),
    )
    with np.errstate(all="ignore"):  # An unstable queue and a rate of 0 are reported as violations.
        local_delay = 1 / np.maximum(capacity - local * arrival, 0)
        upload = np.where(bits > 0, bits / rate, 0)
        edge_delay = (2 * edge - edge_load) / (2 * edge * np.maximum(edge - edge_load, 0))
        delay = local * local_delay + offload * (upload + edge_delay[..., None])
        energy = solution["cpu_on"] * instance.cpu_power_w * local_delay + power.sum(axis=-1) * upload
    dropped = np.maximum(1 - local - offload, 0) * arrival * instance.slot_s
    cost = instance.weight * (delay + instance.drop_cost * dropped)
    return Usage(rate, delay, dropped, energy, cost, local * arrival / capacity, np.asarray(edge_load / edge))


def _cost_of_dropping(instance: HarvestingInstance) -> float:
    return float((instance.weight * instance.drop_cost * instance.arrival_per_s).sum() * instance.slot_s)


def _excesses(
    instance: HarvestingInstance, solution: Solution, used: Usage, battery: Floats
) -> Iterator[Violation]:
    local, offload, power, owner = (solution[n] for n in ("local_share", "offload_share", "power_w", "owner"))
    limit = np.where(owner == NONE, instance.max_power_w.min(), instance.max_power_w[owner])
    heard = (owner != NONE) & (np.take_along_axis(instance.gain, owner[..., None, :], axis=-2)[..., 0, :] > 0)
    energy, most = np.nan_to_num(used.energy_j, posinf=0), instance.max_utilisation
    with np.errstate(over="ignore"):
        # An empty battery has no scale, and may spend nothing.
        overdraft = np.divide(energy - battery, battery, out=1.0 * (energy > 0), where=battery > 0).clip(
            max=1e300
        )
    power_share = share_of_use(power, heard, instance.cpu_power_w.min())
    per_device = [
        (
            "nonnegative_shares",
            -np.minimum(local, offload),
            "has a share of {:.7g} (17a)",
            np.minimum(local, offload),
        ),
        ("shares_sum_to_one", local + offload - 1, "serves {:.7g} of its requests (17a)", local + offload),
        ("cpu_off_idle", ~solution["cpu_on"] * local, "has its CPU off, and a local share of {:.7g}", local),
        (
            "local_queue",
            used.local_utilisation - most,
            "loads its CPU to {:.7g} (17b)",
            used.local_utilisation,
        ),
        (
            "positive_rate",
            (offload > 0) & (used.rate_bps == 0),
            "offloads {:.7g} and sends on no subcarrier",
            offload,
        ),
        (
            "max_energy",
            energy / instance.max_energy_j - 1,
            "spends {:.7g} J, above max_energy_j (19)",
            energy,
        ),
        ("battery", overdraft, "spends {:.7g} J more than its battery holds (17f)", energy - battery),
    ]
    per_subcarrier = [
        ("nonnegative_power", -power_share, "carries {:.7g} W (17d)", power),
        ("max_power", power / limit - 1, "carries {:.7g} W, above its owner's max_power_w (17d)", power),
        ("silent_subcarrier", ~heard * power_share, "carries {:.7g} W with no owner or no gain", power),
    ]
    for noun, rules in (("device", per_device), ("subcarrier", per_subcarrier)):
        for constraint, amounts, complaint, figures in rules:
            yield from _named(constraint, amounts, f"{noun} {{}} {complaint}", figures)
    edge = np.atleast_1d(used.edge_utilisation)
    yield from exceeding(
        "edge_queue", edge - most, lambda t: f"slot {t} loads the edge to {edge[t]:.7g} (17c)"
    )


def _named(constraint: str, amounts: Floats, sentence: str, figures: Floats) -> Iterator[Violation]:
    sentence = sentence if amounts.ndim == 1 else f"in slot {{}}, {sentence}"
    return exceeding(constraint, amounts, lambda *index: sentence.format(*index, figures[index]))
