"""JTORA's quantities as the engine's side rows see them."""

import math

from mecmodels.cochannel.sides.engine import SideEngine
from mecmodels.cochannel.sides.model import Tasks
from mecmodels.cochannel.sides.reading import Affine, Uplink
from mecmodels.core.contract.gap import Sense
from mecmodels.problems.jtora.allocation.network import network_of
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution
from mecmodels.solvers.models.scaling import Scaling


def engine(instance: JtoraInstance, scaling: Scaling) -> SideEngine:
    return SideEngine(_uplink(instance), scaling)


def _uplink(instance: JtoraInstance) -> Uplink:
    local_delay = instance.cycles / instance.local_cpu_hz
    local_energy = instance.kappa * instance.local_cpu_hz**2 * instance.cycles
    per_second, per_joule = (
        instance.time_preference / local_delay,
        (1 - instance.time_preference) / local_energy,
    )
    upload_s = instance.input_bits * math.log(2) * instance.subbands / instance.bandwidth_hz
    weight = instance.weight
    return Uplink(
        network_of(instance),
        Tasks(upload_s, instance.max_power_w, instance.cycles, instance.server_cpu_hz),
        quantities={
            "delay_s": Affine(local=local_delay, delay=1.0),
            "energy_j": Affine(local=local_energy, energy=1.0),
            "utility": Affine(served=1.0, delay=-per_second, energy=-per_joule),
        },
        objective=Affine(served=weight, delay=-weight * per_second, energy=-weight * per_joule),
        sense=Sense.MAX,
        solution=lambda server, subband, power_w, cpu_hz: JtoraSolution(
            server=server, subband=subband, power_w=power_w, cpu_hz=cpu_hz
        ),
    )
