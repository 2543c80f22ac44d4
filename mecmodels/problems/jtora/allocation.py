"""JTORA as a co-channel network, and the optimal powers and CPU shares for an offloading decision."""

import numpy as np

from mecmodels.cochannel.network import Network, Placement
from mecmodels.cochannel.power import optimal_powers
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.shares import square_root_shares
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.terms import Terms


def network_of(instance: JtoraInstance) -> Network:
    """The network whose value is the system utility: at its best CPU split, a server costs (Σ √η)² / f_s."""
    terms = Terms.of(instance)
    heaviest = terms.compute_cost.max() or 1.0
    return Network.build(
        terms.snr,
        terms.time_cost,
        terms.energy_cost,
        full_power_interference=instance.interference == "bounded",
        reward=instance.weight,
        load=np.sqrt(terms.compute_cost / heaviest),
        congestion=heaviest / terms.server_speed,
    )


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
    """Fill in what is missing. A user whom no power helps gets its maximum, and the evaluator says why."""
    placed = (solution.server != NONE) & (solution.subband != NONE)
    server = np.where(placed, solution.server, NONE)
    if solution.power_w is None:
        network = network_of(instance)
        share = optimal_powers(network, network.grid(Placement(server, solution.subband)))
        solution = solution.replace(power_w=np.where(share > 0, share, placed) * instance.max_power_w)
    if solution.cpu_hz is None:
        solution = solution.replace(cpu_hz=optimal_cpu(instance, server))
    return solution
