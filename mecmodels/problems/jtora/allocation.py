"""JTORA as a co-channel network, and the optimal powers and CPU shares for an offloading decision."""

import numpy as np

from mecmodels.cochannel.network import Network, Placement
from mecmodels.cochannel.power import completed_powers, optimal_powers
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.shares import square_root_shares
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.problems.jtora.terms import Terms


def network_of(instance: JtoraInstance) -> Network:
    """The network whose value is the system utility: at its best CPU split, a server costs (Σ √η)² / f_s."""
    terms = Terms.of(instance)
    return Network.build(
        terms.snr,
        terms.time_cost,
        terms.energy_cost,
        full_power_interference=instance.interference == "bounded",
        reward=instance.weight,
        load=np.sqrt(terms.compute_cost),
        congestion=1 / terms.server_speed,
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
    if solution.power_w is None:
        share = completed_powers(network_of(instance), Placement(solution.server, solution.subband))
        solution = solution.replace(power_w=share * instance.max_power_w)
    if solution.cpu_hz is None:
        server = np.where(solution.subband == NONE, NONE, solution.server)
        solution = solution.replace(cpu_hz=optimal_cpu(instance, server))
    return solution
