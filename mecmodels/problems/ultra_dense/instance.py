"""The ultra-dense problem's data and decisions."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.core.records.fields import Flags, Indices, Numbers, refuse
from mecmodels.core.records.instance import Instance, Length, Solution
from mecmodels.core.wording.quantities import typical
from mecmodels.radio.fields import NOISE, gains
from mecmodels.radio.plausibility import Links, swapped_axes

USERS = ("users",)


class UltraDenseInstance(Instance):
    """N users, M cells and K subchannels, around one server.

    Attributes
    ----------
    gain : h[user, cell, subchannel].
    offloads : whether the user is in N_off; the others, N_c, only communicate.
    subchannel_hz, noise_w : B and σ².
    max_power_w, server_cpu_hz, min_rate_bps : p_max, F and R_min.
    time_preference : γ_t; γ_e is 1 − γ_t.
    input_bits, cycles_per_bit, weight : L, X and a; ignored for communication users.
    """

    problem: ClassVar[str] = "ultra-dense"
    channel: ClassVar = "gain"
    usual: ClassVar = {
        "gain": (1e-17, 1e-6),
        "subchannel_hz": (5e3, 2e5),
        "noise_w": (1e-15, 1e-10),
        "max_power_w": (0.2, 0.2),
        "server_cpu_hz": (20e9, 20e9),
        "min_rate_bps": (1e4, 1e5),
        "input_bits": (3e6, 3e6),
        "cycles_per_bit": (1e3, 1e3),
    }

    gain: Annotated[Floats, gains("users", "cells", "subchannels")]
    offloads: Annotated[Bools, Flags(USERS)]
    subchannel_hz: Annotated[float, Numbers(positive=True)]
    noise_w: Annotated[float, NOISE]
    max_power_w: Annotated[float, Numbers(positive=True)]
    server_cpu_hz: Annotated[float, Numbers(positive=True)]
    min_rate_bps: Annotated[float, Numbers(at_least=0)]
    time_preference: Annotated[float, Numbers(at_least=0, at_most=1)]
    input_bits: Annotated[Floats, Numbers(USERS, at_least=0)]
    cycles_per_bit: Annotated[Floats, Numbers(USERS, at_least=0)]
    weight: Annotated[Floats, Numbers(USERS, at_least=0)]

    def __init__(self, /, **fields: Any) -> None:
        super().__init__(**fields)
        for name, values in (("input_bits", self.input_bits), ("weight", self.weight)):
            refuse(name, values, self.offloads & (values == 0), "must be positive for an offloading user")

    users: ClassVar[Length] = Length("gain")
    cells: ClassVar[Length] = Length("gain", 1)
    subchannels: ClassVar[Length] = Length("gain", 2)

    def facts(self) -> dict[str, str]:
        links, bits = self._links(), self.input_bits[self.offloads]
        run_s = bits * self.cycles_per_bit[self.offloads] / self.server_cpu_hz
        upload_s = links.upload_s(self.input_bits)[self.offloads]
        return {
            "median SNR": links.median_snr(),
            "median task": f"{typical(bits, 'bit')}; alone, {typical(upload_s, 's')} to upload "
            f"and {typical(run_s, 's')} to run",
        }

    def doubts(self) -> Iterator[str]:
        return self._links().doubts()

    def doubts_on_axes(self) -> Iterator[str]:
        return swapped_axes(self, self.gain)

    def _links(self) -> Links:
        return Links.of(self.gain, self.max_power_w, self.noise_w, self.subchannel_hz)


class UltraDenseSolution(Solution):
    """Per user; `cpu_hz` is 0 for a communication user."""

    assignment_fields: ClassVar = ("cell", "subchannel")
    per_assignment: ClassVar = ("power_w",)

    cell: Annotated[Ints, Indices(USERS, into="cells")]
    subchannel: Annotated[Ints, Indices(USERS, into="subchannels")]
    power_w: Annotated[Floats | None, Numbers(USERS)] = None
    cpu_hz: Annotated[Floats | None, Numbers(USERS)] = None
