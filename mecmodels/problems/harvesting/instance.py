"""The data and decisions of one slot (P2), and of a horizon (P1)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.core.records.fields import Flags, Indices, Numbers
from mecmodels.core.records.instance import Instance, Length, Solution
from mecmodels.core.wording.quantities import typical
from mecmodels.radio.fields import NOISE, gains
from mecmodels.radio.plausibility import Links

DEVICES, SUBCARRIERS = ("devices",), ("subcarriers",)
TRACES = ("gain", "arrival_per_s", "local_load", "edge_load", "harvest_j")
"""The fields that change from slot to slot."""

_ALMOST_1 = 0.99999


class HarvestingInstance(Instance):
    """N devices, K subcarriers and one edge node.

    Attributes
    ----------
    gain, arrival_per_s, local_load, edge_load, harvest_j : the traces h, A, l^M, l^F and e.
    slot_s, subcarrier_hz, noise_w : τ, B and N_0·B.
    local_rate_per_s, edge_rate_per_s : u^M and u^F, in requests.
    request_bits, request_cycles, kappa : θ_i, the cycles that link u^M to the CPU's frequency, and k.
    max_power_w, max_energy_j : p_max on each subcarrier, and E_max in each slot.
    weight, drop_cost : ω, and α·μ for each dropped request.
    battery_j : B at the start.
    penalty_weight, battery_target_j : V, and the level θ at which energy is neither charged nor rewarded.
    max_utilisation : closes the strict inequalities (17b) and (17c).
    """

    channel: ClassVar = "gain"
    size_axis: ClassVar = "devices"
    usual: ClassVar = {
        "gain": (1e-17, 1e-6),
        "slot_s": (1e-3, 1),
        "subcarrier_hz": (250e3, 250e3),
        "noise_w": (1e-14, 1e-14),
        "request_bits": (2e5, 2e5),
        "request_cycles": (1e8, 1e8),
        "kappa": (1e-27, 1e-27),
        "max_power_w": (0.1, 0.1),
        "max_energy_j": (1e-3, 0.12),
    }

    gain: Floats
    arrival_per_s: Floats
    local_load: Floats
    harvest_j: Floats
    slot_s: Annotated[float, Numbers(positive=True)]
    subcarrier_hz: Annotated[float, Numbers(positive=True)]
    noise_w: Annotated[float, NOISE]
    edge_rate_per_s: Annotated[float, Numbers(positive=True)]
    local_rate_per_s: Annotated[Floats, Numbers(DEVICES, positive=True)]
    request_bits: Annotated[Floats, Numbers(DEVICES, positive=True)]
    request_cycles: Annotated[Floats, Numbers(DEVICES, positive=True)]
    kappa: Annotated[Floats, Numbers(DEVICES, positive=True)]
    max_power_w: Annotated[Floats, Numbers(DEVICES, positive=True)]
    max_energy_j: Annotated[Floats, Numbers(DEVICES, positive=True)]
    weight: Annotated[Floats, Numbers(DEVICES, positive=True)]
    drop_cost: Annotated[Floats, Numbers(DEVICES, at_least=0)]
    battery_j: Annotated[Floats, Numbers(DEVICES, at_least=0)]
    penalty_weight: Annotated[float, Numbers(positive=True)]
    battery_target_j: Annotated[Floats, Numbers(DEVICES, at_least=0)]
    max_utilisation: Annotated[float, Numbers(positive=True, at_most=_ALMOST_1)] = 0.999

    devices: ClassVar[Length] = Length("gain", -2)
    subcarriers: ClassVar[Length] = Length("gain", -1)

    @property
    def local_capacity_per_s(self) -> Floats:
        return self.local_rate_per_s * (1 - self.local_load)

    @property
    def edge_capacity_per_s(self) -> Floats:
        return np.asarray(self.edge_rate_per_s * (1 - dict(self)["edge_load"]))

    @property
    def cpu_power_w(self) -> Floats:
        """k·f³, at the frequency that serves `local_capacity_per_s`."""
        return self.kappa * (self.request_cycles * self.local_capacity_per_s) ** 3

    def facts(self) -> dict[str, str]:
        links = self._links()
        return {
            "median SNR": links.median_snr(),
            "median request": f"{typical(self.request_bits, 'bit')}; {typical(links.upload_s(self.request_bits), 's')}"
            f" to upload, {typical(1 / self.local_capacity_per_s, 's')} to run at {typical(self.cpu_power_w, 'W')}",
            "median energy": f"{typical(self.battery_j, 'J')} stored, "
            f"{typical(self.harvest_j, 'J')} harvested in a slot",
        }

    def doubts(self) -> Iterator[str]:
        return self._links().doubts()

    def _links(self) -> Links:
        by_device = np.moveaxis(self.gain, -2, 0)
        return Links.of(by_device, self.max_power_w, self.noise_w, self.subcarrier_hz)


class SlotInstance(HarvestingInstance):
    problem: ClassVar[str] = "harvesting-slot"

    gain: Annotated[Floats, gains(*DEVICES, *SUBCARRIERS)]
    arrival_per_s: Annotated[Floats, Numbers(DEVICES, at_least=0)]
    local_load: Annotated[Floats, Numbers(DEVICES, at_least=0, at_most=_ALMOST_1)]
    harvest_j: Annotated[Floats, Numbers(DEVICES, at_least=0)]
    edge_load: Annotated[float, Numbers(at_least=0, at_most=_ALMOST_1)]


class HorizonInstance(HarvestingInstance):
    """`penalty_weight` and `battery_target_j` steer the online methods; they do not change the optimum."""

    problem: ClassVar[str] = "harvesting"

    gain: Annotated[Floats, gains("slots", *DEVICES, *SUBCARRIERS)]
    arrival_per_s: Annotated[Floats, Numbers(("slots", *DEVICES), at_least=0)]
    local_load: Annotated[Floats, Numbers(("slots", *DEVICES), at_least=0, at_most=_ALMOST_1)]
    harvest_j: Annotated[Floats, Numbers(("slots", *DEVICES), at_least=0)]
    edge_load: Annotated[Floats, Numbers(("slots",), at_least=0, at_most=_ALMOST_1)]

    slots: ClassVar[Length] = Length("gain")

    def slot(self, index: int, battery_j: Floats) -> SlotInstance:
        """A copy of all that is known in one slot, and of nothing later."""
        fields = {name: value[index] if name in TRACES else value for name, value in self}
        fields.update(name=None, extension=None, meta={"slot": index}, battery_j=battery_j)
        return SlotInstance(**fields)


class SlotSolution(Solution):
    """Per device and per subcarrier. What is neither local nor offloaded is dropped."""

    assignment_fields: ClassVar = ("owner",)
    per_assignment: ClassVar = ("power_w",)

    cpu_on: Annotated[Bools, Flags(DEVICES)]
    owner: Annotated[Ints, Indices(SUBCARRIERS, into="devices")]
    local_share: Annotated[Floats | None, Numbers(DEVICES)] = None
    offload_share: Annotated[Floats | None, Numbers(DEVICES)] = None
    power_w: Annotated[Floats | None, Numbers(SUBCARRIERS)] = None


class HorizonSolution(Solution):
    """A slot's decisions in each row."""

    assignment_fields: ClassVar = ("owner",)
    per_assignment: ClassVar = ("power_w",)

    cpu_on: Annotated[Bools, Flags(("slots", *DEVICES))]
    owner: Annotated[Ints, Indices(("slots", *SUBCARRIERS), into="devices")]
    local_share: Annotated[Floats | None, Numbers(("slots", *DEVICES))] = None
    offload_share: Annotated[Floats | None, Numbers(("slots", *DEVICES))] = None
    power_w: Annotated[Floats | None, Numbers(("slots", *SUBCARRIERS))] = None


def is_large(instance: SlotInstance | HorizonInstance) -> bool:
    """Whether `exact` may well never prove it."""
    return instance.subcarriers > 14 or instance.arrival_per_s.size > 120
