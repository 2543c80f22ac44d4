"""Equations (1) to (19) in plain NumPy: the judge of every method. Arrays may have a leading axis of slots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats
from mecmodels.core.contract.evaluation import Evaluation, Metrics, Violation, exceeding
from mecmodels.core.records.instance import Solution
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
    energy_price = np.abs(instance.battery_j - instance.battery_target_j)
    idle_energy = np.minimum(instance.battery_j, instance.cpu_power_w / instance.local_capacity_per_s)
    energy_terms = energy_price @ (idle_energy + instance.harvest_j)
    return float(instance.penalty_weight * _cost_of_dropping(instance) + energy_terms)


def horizon_scale(instance: HorizonInstance) -> float:
    return _cost_of_dropping(instance) / instance.slots


def evaluate_slot(instance: SlotInstance, solution: Solution) -> Evaluation:
    used = usage(instance, solution)
    surplus = instance.battery_j - instance.battery_target_j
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
    used = usage(instance, solution)
    levels = [instance.battery_j]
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
    local = np.maximum(solution["local_share"], 0)
    offload = np.maximum(solution["offload_share"], 0)
    holds = solution["owner"][..., None, :] == np.arange(instance.devices)[:, None]
    power = np.where(holds & (instance.gain > 0), np.maximum(solution["power_w"][..., None, :], 0), 0)
    nats = np.log1p(power * instance.gain / instance.noise_w).sum(axis=-1)
    rate = instance.subcarrier_hz * nats / np.log(2)
    arrival = instance.arrival_per_s
    capacity = instance.local_capacity_per_s
    edge_capacity = instance.edge_capacity_per_s
    bits = offload * arrival * instance.request_bits * instance.slot_s
    edge_load = (offload * arrival).sum(axis=-1)
    with np.errstate(all="ignore"):  # An unstable queue and a rate of 0 are reported as violations.
        local_delay = 1 / np.maximum(capacity - local * arrival, 0)
        upload = np.where(bits > 0, bits / rate, 0)
        edge_spare = np.maximum(edge_capacity - edge_load, 0)
        edge_delay = (2 * edge_capacity - edge_load) / (2 * edge_capacity * edge_spare)
        delay = local * local_delay + offload * (upload + edge_delay[..., None])
        cpu_power = np.where(solution["cpu_on"], instance.cpu_power_w, 0)
        energy = cpu_power * local_delay + power.sum(axis=-1) * upload
    dropped = np.maximum(1 - local - offload, 0) * arrival * instance.slot_s
    return Usage(
        rate_bps=rate,
        delay_s=delay,
        dropped_requests=dropped,
        energy_j=energy,
        cost=instance.weight * (delay + instance.drop_cost * dropped),
        local_utilisation=local * arrival / capacity,
        edge_utilisation=np.asarray(edge_load / edge_capacity),
    )


def _cost_of_dropping(instance: HarvestingInstance) -> float:
    return float((instance.weight * instance.drop_cost * instance.arrival_per_s).sum() * instance.slot_s)


def _excesses(
    instance: HarvestingInstance, solution: Solution, used: Usage, battery: Floats
) -> Iterator[Violation]:
    yield from _share_excesses(instance, solution, used)
    yield from _energy_excesses(instance, used, battery)
    yield from _power_excesses(instance, solution)
    edge = np.atleast_1d(used.edge_utilisation)
    excess = edge - instance.max_utilisation
    yield from exceeding("edge_queue", excess, lambda t: f"slot {t} loads the edge to {edge[t]:.7g} (17c)")


def _share_excesses(instance: HarvestingInstance, solution: Solution, used: Usage) -> Iterator[Violation]:
    local, offload = solution["local_share"], solution["offload_share"]
    smaller = np.minimum(local, offload)
    yield from _named("nonnegative_shares", -smaller, "device {} has a share of {:.7g} (17a)", smaller)

    served = local + offload
    yield from _named(
        "shares_sum_to_one", served - 1, "device {} serves {:.7g} of its requests (17a)", served
    )

    while_off = np.where(solution["cpu_on"], 0, local)
    yield from _named(
        "cpu_off_idle", while_off, "device {} has its CPU off, and a local share of {:.7g}", local
    )

    overload = used.local_utilisation - instance.max_utilisation
    yield from _named(
        "local_queue", overload, "device {} loads its CPU to {:.7g} (17b)", used.local_utilisation
    )

    unsent = (offload > 0) & (used.rate_bps == 0)
    yield from _named(
        "positive_rate", unsent, "device {} offloads {:.7g} and sends on no subcarrier", offload
    )


def _energy_excesses(instance: HarvestingInstance, used: Usage, battery: Floats) -> Iterator[Violation]:
    energy = np.nan_to_num(used.energy_j, posinf=0)
    over_cap = energy / instance.max_energy_j - 1
    yield from _named("max_energy", over_cap, "device {} spends {:.7g} J, above max_energy_j (19)", energy)

    # An empty battery has no scale, and may spend nothing.
    if_empty = np.where(energy > 0, 1.0, 0.0)
    with np.errstate(over="ignore"):
        overdraft = np.divide(energy - battery, battery, out=if_empty, where=battery > 0).clip(max=1e300)
    sentence = "device {} spends {:.7g} J more than its battery holds (17f)"
    yield from _named("battery", overdraft, sentence, energy - battery)


def _power_excesses(instance: HarvestingInstance, solution: Solution) -> Iterator[Violation]:
    power, owner = solution["power_w"], solution["owner"]
    owners_gain = np.take_along_axis(instance.gain, owner[..., None, :], axis=-2)[..., 0, :]
    heard = (owner != NONE) & (owners_gain > 0)
    power_share = share_of_use(power, heard, instance.cpu_power_w.min())
    yield from _named("nonnegative_power", -power_share, "subcarrier {} carries {:.7g} W (17d)", power)

    limit = np.where(owner == NONE, instance.max_power_w.min(), instance.max_power_w[owner])
    sentence = "subcarrier {} carries {:.7g} W, above its owner's max_power_w (17d)"
    yield from _named("max_power", power / limit - 1, sentence, power)

    sentence = "subcarrier {} carries {:.7g} W with no owner or no gain"
    yield from _named("silent_subcarrier", np.where(heard, 0, power_share), sentence, power)


def _named(constraint: str, amounts: Floats | Bools, sentence: str, figures: Floats) -> Iterator[Violation]:
    """A violation for each positive amount. `sentence` has places for its index and its entry of `figures`."""
    sentence = sentence if amounts.ndim == 1 else f"in slot {{}}, {sentence}"
    return exceeding(constraint, amounts, lambda *index: sentence.format(*index, figures[index]))
