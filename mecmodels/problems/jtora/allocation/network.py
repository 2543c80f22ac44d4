"""JTORA as a co-channel network, and the optimal powers and CPU shares for an offloading decision."""

import math
from dataclasses import dataclass

import numpy as np

from mecmodels.cochannel.network import Network, Placement
from mecmodels.cochannel.power.costs import completed_powers, optimal_powers
from mecmodels.cochannel.scoring import Scorer
from mecmodels.cochannel.shares import square_root_shares
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution


@dataclass(frozen=True)
class Coefficients:
    """The utility's coefficients, without units. Powers and CPU rates are shares of their maxima.

    An offloaded user earns `λ − (time_cost + energy_cost × power) / ln(1 + SINR) − compute_cost / cpu`.
    """

    snr: Floats
    """[user, server, subband]: h P / σ²."""
    time_cost: Floats
    """φ ln 2."""
    energy_cost: Floats
    """ψ P ln 2."""
    compute_cost: Floats
    """η over the fastest server's f_s."""
    server_speed: Floats
    """f_s over the fastest server's."""

    @classmethod
    def of(cls, instance: JtoraInstance) -> "Coefficients":
        local_delay = instance.cycles / instance.local_cpu_hz
        local_energy = instance.kappa * instance.local_cpu_hz**2 * instance.cycles
        upload_at_one_nat = instance.input_bits * math.log(2) * instance.subbands / instance.bandwidth_hz
        time_weight = instance.weight * instance.time_preference
        energy_weight = instance.weight * (1 - instance.time_preference)
        fastest = instance.server_cpu_hz.max()
        return cls(
            snr=instance.gain * (instance.max_power_w / instance.noise_w)[:, None, None],
            time_cost=time_weight * upload_at_one_nat / local_delay,
            energy_cost=energy_weight * upload_at_one_nat * instance.max_power_w / local_energy,
            compute_cost=time_weight * instance.local_cpu_hz / fastest,
            server_speed=instance.server_cpu_hz / fastest,
        )


def network_of(instance: JtoraInstance) -> Network:
    """The network whose value is the system utility: at its best CPU split, a server costs (Σ √η)² / f_s."""
    coefficients = Coefficients.of(instance)
    return Network.build(
        coefficients.snr,
        coefficients.time_cost,
        coefficients.energy_cost,
        full_power_interference=instance.interference == "bounded",
        reward=instance.weight,
        load=np.sqrt(coefficients.compute_cost),
        congestion=1 / coefficients.server_speed,
    )


def scorer(instance: JtoraInstance) -> Scorer:
    return Scorer(network_of(instance))


def solution_of(instance: JtoraInstance, network: Network, grid: Ints) -> JtoraSolution:
    """The decision in `grid`, with the powers that are optimal in `network`."""
    server, subband = network.placement(grid)
    power = optimal_powers(network, grid) * instance.max_power_w
    return JtoraSolution(server=server, subband=subband, power_w=power, cpu_hz=optimal_cpu(instance, server))


def optimal_cpu(instance: JtoraInstance, server: Ints) -> Floats:
    demand = instance.weight * instance.time_preference * instance.local_cpu_hz
    cpu = np.zeros(instance.users)
    for index, capacity in enumerate(instance.server_cpu_hz):
        cpu[server == index] = capacity * square_root_shares(demand[server == index])
    return cpu


def complete(instance: JtoraInstance, solution: JtoraSolution) -> JtoraSolution:
    if solution.power_w is None:
        share = completed_powers(network_of(instance), Placement(solution.server, solution.subband))
        solution = solution.replace(power_w=share * instance.max_power_w)
    if solution.cpu_hz is None:
        server = np.where(solution.subband == NONE, NONE, solution.server)
        solution = solution.replace(cpu_hz=optimal_cpu(instance, server))
    return solution
