"""The problem's quantities as the engine's side rows see them."""

import math

import numpy as np

from mecmodels.cochannel.sides.engine import SideEngine
from mecmodels.cochannel.sides.model import Tasks
from mecmodels.cochannel.sides.reading import Affine, Uplink
from mecmodels.core.contract.gap import Sense
from mecmodels.problems.ultra_dense.allocation import network_of
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution
from mecmodels.solvers.models.scaling import Scaling


def engine(instance: UltraDenseInstance, scaling: Scaling) -> SideEngine:
    return SideEngine(_uplink(instance), scaling)


def _uplink(instance: UltraDenseInstance) -> Uplink:
    """A communication user has no delay and no energy."""
    offloads = instance.offloads.astype(float)
    bits, weight = offloads * instance.input_bits, offloads * instance.weight
    tasks = Tasks(
        upload_s=bits * math.log(2) / instance.subchannel_hz,
        max_power_w=np.full(instance.users, instance.max_power_w),
        cycles=bits * instance.cycles_per_bit,
        server_hz=np.array([instance.server_cpu_hz]),
    )
    return Uplink(
        network_of(instance),
        tasks,
        quantities={"delay_s": Affine(delay=offloads), "energy_j": Affine(energy=offloads)},
        objective=Affine(
            delay=weight * instance.time_preference, energy=weight * (1 - instance.time_preference)
        ),
        sense=Sense.MIN,
        solution=lambda cell, subchannel, power_w, cpu_hz: UltraDenseSolution(
            cell=cell, subchannel=subchannel, power_w=power_w, cpu_hz=offloads * cpu_hz
        ),
    )
