"""The paper's equations in plain NumPy: the judge of every method."""

from collections.abc import Iterator

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats
from mecmodels.core.contract.evaluation import Evaluation, Violation, exceeding
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.radio.idle import share_of_use
from mecmodels.radio.uplink import shared_slots, uplink_quantities, uplink_sinr


def objective_scale(instance: JtoraInstance) -> float:
    """The utility if offloading were free."""
    return float(instance.weight.sum())


def evaluate(instance: JtoraInstance, solution: JtoraSolution) -> Evaluation:
    power, cpu = solution["power_w"], solution["cpu_hz"]
    offloads = (solution.server != NONE) & (solution.subband != NONE)
    interfering = instance.max_power_w if instance.interference == "bounded" else power
    sinr = uplink_sinr(instance.gain, solution.server, solution.subband, power, interfering, instance.noise_w)
    rate = instance.bandwidth_hz / instance.subbands * np.log1p(sinr) / np.log(2)

    local_delay = instance.cycles / instance.local_cpu_hz
    local_energy = instance.kappa * instance.local_cpu_hz**2 * instance.cycles
    with np.errstate(all="ignore"):  # A rate or a CPU share of 0 is reported as a violation.
        upload = instance.input_bits / rate
        delay = np.where(offloads, upload + instance.cycles / cpu, local_delay)
        energy = np.where(offloads, power * upload, local_energy)
        time_saved, energy_saved = 1 - delay / local_delay, 1 - energy / local_energy
        utility = instance.time_preference * time_saved + (1 - instance.time_preference) * energy_saved
        objective = float(instance.weight @ utility)

    metrics = {"sinr": sinr, "rate_bps": rate, "delay_s": delay, "energy_j": energy, "utility": utility}
    return Evaluation.of(objective, list(_excesses(instance, solution, offloads, rate)), dict(metrics))


def _excesses(
    instance: JtoraInstance, solution: JtoraSolution, offloads: Bools, rate: Floats
) -> Iterator[Violation]:
    server, subband = solution.server, solution.subband
    power, cpu = solution["power_w"], solution["cpu_hz"]
    limit = instance.max_power_w
    capacity = instance.server_cpu_hz
    yield from exceeding(
        "one_slot_per_user",
        (server == NONE) != (subband == NONE),
        lambda u: f"user {u} has only one of a server and a sub-band",
    )
    yield from shared_slots(server, subband, "one_user_per_slot", "server {}, sub-band {}")
    yield from exceeding(
        "max_power",
        power / limit - 1,
        lambda u: f"user {u} sends {power[u]:.7g} W; its limit is {limit[u]:.7g} W",
    )
    yield from exceeding(
        "positive_power", offloads & (power <= 0), lambda u: f"user {u} offloads with {power[u]:.7g} W"
    )
    yield from exceeding(
        "positive_rate", offloads & (power > 0) & (rate <= 0), lambda u: f"user {u} has no signal on its slot"
    )
    yield from exceeding(
        "positive_cpu",
        offloads & (cpu <= 0),
        lambda u: f"user {u} offloads with a CPU share of {cpu[u]:.7g} Hz",
    )
    granted = np.bincount(server[offloads], np.maximum(cpu[offloads], 0), minlength=instance.servers)
    yield from exceeding(
        "server_capacity",
        granted / capacity - 1,
        lambda s: f"server {s} grants {granted[s]:.7g} Hz; it has {capacity[s]:.7g} Hz",
    )
    power_share = share_of_use(power, offloads, instance.kappa * instance.local_cpu_hz**3)
    cpu_share = share_of_use(cpu, offloads, instance.local_cpu_hz)
    yield from exceeding(
        "local_user_idle",
        np.where(offloads, 0.0, np.maximum(np.abs(power_share), np.abs(cpu_share))),
        lambda u: f"user {u} runs locally, so its power_w and cpu_hz must be 0",
    )


QUANTITIES = uplink_quantities(
    {"server": "servers", "subband": "subbands"},
    power_w=lambda instance: instance.max_power_w,
    cpu_hz=lambda instance: instance.server_cpu_hz.max(),
    rate_bps=lambda instance: instance.bandwidth_hz / instance.subbands,
    delay_s=lambda instance: instance.cycles / instance.local_cpu_hz,
    energy_j=lambda instance: instance.kappa * instance.local_cpu_hz**2 * instance.cycles,
    utility=lambda _: 1,
)
