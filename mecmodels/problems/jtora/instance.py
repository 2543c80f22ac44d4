"""JTORA's data and decisions."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import Indices, Numbers, as_floats
from mecmodels.core.records.instance import Instance, Length, Solution
from mecmodels.core.records.shapes import shaped
from mecmodels.core.wording.quantities import typical
from mecmodels.radio.fields import MOST_GAINS, NOISE, gains
from mecmodels.radio.plausibility import Links, swapped_axes

USERS = ("users",)


class JtoraInstance(Instance):
    """U users, S servers and N sub-bands.

    Attributes
    ----------
    gain : h[user, server, subband]. May be given as [user, server], with `subbands`.
    bandwidth_hz, noise_w : B, shared equally by the sub-bands, and σ² on each.
    kappa : κ; a local cycle takes κ f_l² joules.
    server_cpu_hz : f_s.
    input_bits, cycles : the task's d and c.
    local_cpu_hz, max_power_w : f_l and P.
    time_preference, weight : β_t (β_e is 1 − β_t) and λ.
    interference : "bounded" counts every interferer at its full power, as the paper's algorithms do.
    """

    problem: ClassVar[str] = "jtora"
    channel: ClassVar = "gain"
    usual: ClassVar = {
        "gain": (1e-17, 1e-6),
        "bandwidth_hz": (20e6, 20e6),
        "noise_w": (1e-13, 1e-13),
        "kappa": (1e-28, 1e-26),
        "server_cpu_hz": (20e9, 20e9),
        "input_bits": (3.36e6, 3.36e6),
        "cycles": (1e9, 1e9),
        "local_cpu_hz": (1e9, 1e9),
        "max_power_w": (0.1, 0.1),
    }

    shorthands: ClassVar = {"subbands": 1}

    gain: Annotated[Floats, gains("users", "servers", "subbands")]
    bandwidth_hz: Annotated[float, Numbers(positive=True)]
    noise_w: Annotated[float, NOISE]
    kappa: Annotated[float, Numbers(positive=True)]
    server_cpu_hz: Annotated[Floats, Numbers(("servers",), positive=True)]
    input_bits: Annotated[Floats, Numbers(USERS, positive=True)]
    cycles: Annotated[Floats, Numbers(USERS, positive=True)]
    local_cpu_hz: Annotated[Floats, Numbers(USERS, positive=True)]
    max_power_w: Annotated[Floats, Numbers(USERS, positive=True)]
    time_preference: Annotated[Floats, Numbers(USERS, at_least=0, at_most=1)]
    weight: Annotated[Floats, Numbers(USERS, at_least=0)]
    interference: Literal["exact", "bounded"] = "exact"

    def __init__(self, /, subbands: object = None, **fields: Any) -> None:
        if fields.get("gain") is not None:
            gain = as_floats("gain", fields["gain"])
            if subbands is not None and gain.ndim < 2:
                gain = shaped(self.array_fields() | {"gain": gains("users", "servers")}, fields)["gain"]
            fields["gain"] = _gain_per_subband(gain, subbands)
        super().__init__(**fields)

    users: ClassVar[Length] = Length("gain")
    servers: ClassVar[Length] = Length("gain", 1)
    subbands: ClassVar[Length] = Length("gain", 2)

    def facts(self) -> dict[str, str]:
        links = self._links()
        return {
            "median SNR": links.median_snr(),
            "median task": f"{typical(self.input_bits, 'bit')}; {typical(self.cycles / self.local_cpu_hz, 's')} "
            f"to run locally, {typical(links.upload_s(self.input_bits), 's')} to upload alone",
        }

    def doubts(self) -> Iterator[str]:
        return self._links().doubts()

    def doubts_on_axes(self) -> Iterator[str]:
        return swapped_axes(self, self.gain)

    def _links(self) -> Links:
        return Links.of(self.gain, self.max_power_w, self.noise_w, self.bandwidth_hz / self.subbands)


class JtoraSolution(Solution):
    """Per user; a local user has no `server` or `subband` (-1), and 0 for `power_w` and `cpu_hz`."""

    assignment_fields: ClassVar = ("server", "subband")
    per_assignment: ClassVar = ("power_w",)

    server: Annotated[Ints, Indices(USERS, into="servers")]
    subband: Annotated[Ints, Indices(USERS, into="subbands")]
    power_w: Annotated[Floats | None, Numbers(USERS)] = None
    cpu_hz: Annotated[Floats | None, Numbers(USERS)] = None


def _gain_per_subband(gain: Floats, subbands: object) -> Floats:
    if subbands is None:
        if gain.ndim == 2:
            raise InputError(
                "subbands: this field is missing, and a gain over users × servers needs it, even if it is 1"
            )
        return gain
    most = MOST_GAINS // max(math.prod(gain.shape[:2]), 1)
    count = Numbers(at_least=1, at_most=most).parse("subbands", subbands)
    if count.ndim or count % 1:
        raise InputError(f"subbands: must be one whole number, not {subbands!r:.40}")
    if gain.ndim == 2:
        return np.repeat(gains().parse("gain", gain)[:, :, None], int(count), axis=2)
    if gain.ndim == 3 and gain.shape[2] != count:
        raise InputError(f"subbands: is {int(count)}, but gain has {gain.shape[2]}")
    return gain
