"""Equations (4) to (13) and constraints C1 to C7 in plain NumPy: the judge of every method."""

from collections.abc import Iterator

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.contract.evaluation import Evaluation, Metrics, Violation, exceeding
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution
from mecmodels.radio.idle import share_of_use
from mecmodels.radio.uplink import shared_slots, uplink_quantities, uplink_sinr


def objective_scale(instance: UltraDenseInstance) -> float:
    """The radio cost if every upload ran at 1 bit/s/Hz, and at the least power that reaches an SNR of 1."""
    best_gain = instance.gain.max(axis=(1, 2))
    power = instance.noise_w / np.maximum(best_gain, instance.noise_w / instance.max_power_w)
    cost_per_second = instance.time_preference + (1 - instance.time_preference) * power
    weighted_bits = np.where(instance.offloads, instance.weight * instance.input_bits, 0.0)
    return float(weighted_bits @ cost_per_second / instance.subchannel_hz)


def evaluate(instance: UltraDenseInstance, solution: UltraDenseSolution) -> Evaluation:
    power, cpu = solution["power_w"], solution["cpu_hz"]
    offloads = instance.offloads
    sinr = uplink_sinr(instance.gain, solution.cell, solution.subchannel, power, power, instance.noise_w)
    rate = instance.subchannel_hz * np.log1p(sinr) / np.log(2)
    with np.errstate(all="ignore"):  # A rate or a CPU share of 0 is reported as a violation.
        upload = np.where(offloads, instance.input_bits / rate, 0)
        execution = np.where(offloads, instance.input_bits * instance.cycles_per_bit / cpu, 0)
        energy = power * upload
        time_weight = instance.time_preference
        radio_cost = float(instance.weight @ (time_weight * upload + (1 - time_weight) * energy))
        compute_cost = float(instance.weight @ (time_weight * execution))
        metrics: Metrics = {
            "radio_cost": radio_cost,
            "compute_cost": compute_cost,
            "sinr": sinr,
            "rate_bps": rate,
            "delay_s": upload + execution,
            "energy_j": energy,
            "cost": time_weight * (upload + execution) + (1 - time_weight) * energy,
        }
    return Evaluation.of(radio_cost + compute_cost, list(_excesses(instance, solution, rate)), metrics)


def _excesses(
    instance: UltraDenseInstance, solution: UltraDenseSolution, rate: Floats
) -> Iterator[Violation]:
    power, cpu = solution["power_w"], solution["cpu_hz"]
    offloads = instance.offloads
    limit = instance.max_power_w
    capacity = instance.server_cpu_hz
    needed = instance.min_rate_bps
    placed = (solution.cell != NONE) & (solution.subchannel != NONE)
    yield from exceeding(
        "one_slot_per_user", ~placed, lambda n: f"user {n} has no cell or no subchannel (C2)"
    )
    yield from shared_slots(
        solution.cell, solution.subchannel, "one_user_per_slot", "cell {}, subchannel {} (C3)"
    )
    yield from exceeding(
        "max_power",
        power / limit - 1,
        lambda n: f"user {n} sends {power[n]:.7g} W; the limit is {limit:.7g} W (C4)",
    )
    yield from exceeding(
        "positive_power", placed & (power <= 0), lambda n: f"user {n} sends {power[n]:.7g} W (C4)"
    )
    yield from exceeding(
        "min_rate",
        np.where(placed & ~offloads, needed - rate, 0.0) / (needed or 1),
        lambda n: f"user {n} gets {rate[n]:.7g} bit/s and needs {needed:.7g} bit/s (C5)",
    )
    yield from exceeding(
        "positive_rate",
        placed & offloads & (power > 0) & (rate <= 0),
        lambda n: f"user {n} has no signal on its slot",
    )
    yield from exceeding(
        "positive_cpu", offloads & (cpu <= 0), lambda n: f"user {n} has a CPU share of {cpu[n]:.7g} Hz (C6)"
    )
    granted = np.maximum(cpu[offloads], 0).sum(keepdims=True)
    yield from exceeding(
        "server_capacity",
        granted / capacity - 1,
        lambda _: f"the server grants {granted[0]:.7g} Hz; it has {capacity:.7g} Hz (C7)",
    )
    cpu_share = share_of_use(cpu, offloads, instance.subchannel_hz * instance.cycles_per_bit)
    yield from exceeding(
        "communication_user_idle",
        np.where(offloads, 0.0, np.abs(cpu_share)),
        lambda n: f"user {n} only communicates, so its cpu_hz must be 0",
    )


QUANTITIES = uplink_quantities(
    {"cell": "cells", "subchannel": "subchannels"},
    power_w=lambda instance: instance.max_power_w,
    cpu_hz=lambda instance: instance.server_cpu_hz,
    rate_bps=lambda instance: instance.subchannel_hz,
    delay_s=lambda instance: instance.input_bits / instance.subchannel_hz,
    energy_j=lambda instance: instance.max_power_w * instance.input_bits / instance.subchannel_hz,
)
