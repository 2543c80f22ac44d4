"""Problem (9)'s data and decisions."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.records.fields import IndexList, Indices, Numbers, refuse
from mecmodels.core.records.instance import Instance, Length, Solution
from mecmodels.core.wording.quantities import typical
from mecmodels.problems.cpu_scheduling.instance import Timing
from mecmodels.radio.fields import gains
from mecmodels.radio.plausibility import Links

USERS = ("users",)
SUBCARRIERS = ("subcarriers",)


class CloudletInstance(Instance):
    """M users, N subcarriers and one CPU.

    Attributes
    ----------
    gain_to_noise : G[user, subcarrier], per watt.
    subcarrier_hz, cloudlet_cpu_hz : B_N, and f_c or None for an unlimited CPU.
    kappa, cycles_per_bit : κ and X.
    input_bits, deadline_s, max_power_w, circuit_power_w : D, T, p^m and p^c.
    timing : "release" is the rule of the paper's algorithms, and "additive" that of its constraint (9g).
    """

    problem: ClassVar[str] = "cloudlet"
    channel: ClassVar = "gain_to_noise"
    usual: ClassVar = {
        "gain_to_noise": (1, 1e9),
        "subcarrier_hz": (18750, 18750),
        "cloudlet_cpu_hz": (6e8, 6e8),
        "kappa": (1e-27, 1e-24),
        "input_bits": (1100, 1e5),
        "deadline_s": (0.05, 0.05),
        "max_power_w": (1, 1),
        "circuit_power_w": (1e-3, 0.05),
    }

    gain_to_noise: Annotated[Floats, gains("users", "subcarriers")]
    subcarrier_hz: Annotated[float, Numbers(positive=True)]
    cloudlet_cpu_hz: Annotated[float | None, Numbers(positive=True, nullable=True)]
    kappa: Annotated[float, Numbers(positive=True)]
    cycles_per_bit: Annotated[float, Numbers(positive=True)]
    input_bits: Annotated[Floats, Numbers(USERS, positive=True)]
    deadline_s: Annotated[Floats, Numbers(USERS, positive=True)]
    max_power_w: Annotated[Floats, Numbers(USERS, positive=True)]
    circuit_power_w: Annotated[Floats, Numbers(USERS, at_least=0)]
    timing: Timing = "release"

    def __init__(self, /, **fields: Any) -> None:
        super().__init__(**fields)
        with np.errstate(over="ignore"):
            too_costly = self.local_energy_j > 1e200
        refuse("input_bits", self.input_bits, too_costly, "must give a local energy below 1e200 J")

    users: ClassVar[Length] = Length("gain_to_noise")
    subcarriers: ClassVar[Length] = Length("gain_to_noise", 1)

    @property
    def queueing(self) -> Timing:
        """Nobody waits for an unlimited CPU, which is what "additive" says of jobs that take no time."""
        return "additive" if self.cloudlet_cpu_hz is None else self.timing

    @property
    def local_energy_j(self) -> Floats:
        """Equation (1)."""
        cycles = self.cycles_per_bit * self.input_bits
        return self.kappa * cycles * (cycles / self.deadline_s) ** 2

    @property
    def nat_seconds(self) -> Floats:
        """Each upload's time at a rate of one nat per second and hertz."""
        return self.input_bits * math.log(2) / self.subcarrier_hz

    @property
    def run_s(self) -> Floats:
        """Equation (6)."""
        return self.cycles_per_bit * self.input_bits / (self.cloudlet_cpu_hz or np.inf)

    def facts(self) -> dict[str, str]:
        links = self._links()
        return {
            "median SNR": links.median_snr(),
            "median task": f"{typical(self.input_bits, 'bit')}; {typical(links.upload_s(self.input_bits), 's')} "
            f"to upload, {typical(self.run_s, 's')} to run, due in {typical(self.deadline_s, 's')}",
        }

    def doubts(self) -> Iterator[str]:
        # Linear gains differ by orders of magnitude. In dB they are all two or three digits long, and close.
        least, most = self.gain_to_noise.min(), self.gain_to_noise.max()
        if self.gain_to_noise.size >= 6 and 10 <= least < most <= min(200, 3 * least):
            yield f"gain_to_noise: its values, {least:g} to {most:g}, look like dB; give 10^(dB/10)"
        yield from self._links().doubts(self.channel)

    def _links(self) -> Links:
        return Links.of(self.gain_to_noise, self.max_power_w, None, self.subcarrier_hz)


class CloudletSolution(Solution):
    """The offloaded users in running order, and each subcarrier's user (or -1) and power."""

    assignment_fields: ClassVar = ("owner",)
    per_assignment: ClassVar = ("power_w",)

    order: Annotated[Ints, IndexList(into="users")]
    owner: Annotated[Ints, Indices(SUBCARRIERS, into="users")]
    power_w: Annotated[Floats | None, Numbers(SUBCARRIERS)] = None
