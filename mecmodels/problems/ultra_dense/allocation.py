"""Problem JP as a co-channel network, and the optimal powers and CPU shares for an assignment."""

import math
from collections.abc import Callable

import numpy as np

from mecmodels.cochannel.network import Network, Placement
from mecmodels.cochannel.power.costs import completed_powers, optimal_powers
from mecmodels.cochannel.scoring import Scorer
from mecmodels.cochannel.shares import square_root_shares
from mecmodels.core.arrays import Floats, Ints
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution


def network_of(instance: UltraDenseInstance) -> Network:
    """The network whose value is minus the radio cost."""
    snr = instance.gain * (instance.max_power_w / instance.noise_w)
    weighted_bits = np.where(instance.offloads, instance.weight * instance.input_bits, 0.0)
    upload_at_one_nat = weighted_bits * math.log(2) / instance.subchannel_hz
    nats = min(instance.min_rate_bps / instance.subchannel_hz * math.log(2), 690)  # No SNR comes near e^690.
    if nats == 0:  # Then even a slot with no signal serves a communication user.
        snr[~instance.offloads] = np.maximum(snr[~instance.offloads], 1e-100)
    return Network.build(
        snr,
        instance.time_preference * upload_at_one_nat,
        (1 - instance.time_preference) * instance.max_power_w * upload_at_one_nat,
        min_sinr=np.where(instance.offloads, 0.0, math.expm1(nats)),
        required=True,
    )


def cpu_demand(instance: UltraDenseInstance) -> Floats:
    """a γ_t L X / F: each user's compute cost if it had the whole server."""
    cycles = np.where(instance.offloads, instance.input_bits, 0.0) * instance.cycles_per_bit
    return instance.weight * instance.time_preference * cycles / instance.server_cpu_hz


def optimal_cpu(instance: UltraDenseInstance) -> Floats:
    """Proposition 2."""
    cpu = np.zeros(instance.users)
    shares = square_root_shares(cpu_demand(instance)[instance.offloads])
    cpu[instance.offloads] = instance.server_cpu_hz * shares
    return cpu


def total_bound(instance: UltraDenseInstance, network_bound: float) -> float:
    """A lower bound on problem OR, from an upper bound on the network's value.

    That value is minus the radio cost, and the least compute cost is the same for every assignment.
    See docs/proofs/ultra-dense.md, "Bounds".
    """
    least_radio_cost = max(0.0, -network_bound)
    return least_radio_cost + _least_compute_cost(instance)


def scorer(instance: UltraDenseInstance) -> Callable[[Ints, Ints], Floats]:
    network_values, compute_cost = Scorer(network_of(instance)), _least_compute_cost(instance)
    return lambda cells, subchannels: compute_cost - network_values(cells, subchannels)


def _least_compute_cost(instance: UltraDenseInstance) -> float:
    return float(np.sqrt(cpu_demand(instance)).sum() ** 2)


def solution_of(
    instance: UltraDenseInstance, network: Network, grid: Ints, power: Floats | None = None
) -> UltraDenseSolution:
    """The assignment in `grid`, with these shares of the maximum power or else the optimal ones."""
    cell, subchannel = network.placement(grid)
    power_w = (optimal_powers(network, grid) if power is None else power) * instance.max_power_w
    return UltraDenseSolution(cell=cell, subchannel=subchannel, power_w=power_w, cpu_hz=optimal_cpu(instance))


def complete(instance: UltraDenseInstance, solution: UltraDenseSolution) -> UltraDenseSolution:
    if solution.power_w is None:
        share = completed_powers(network_of(instance), Placement(solution.cell, solution.subchannel))
        solution = solution.replace(power_w=share * instance.max_power_w)
    if solution.cpu_hz is None:
        solution = solution.replace(cpu_hz=optimal_cpu(instance))
    return solution
