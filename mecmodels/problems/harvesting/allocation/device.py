"""One device in one slot, and the subproblem that the rest of the system sets it.

With the local share m and the offloaded share f, and an upload of all requests that takes t seconds and e joules:

    energy = idle_energy / (1 − utilisation·m), if the CPU is on,  +  e·f
    cost   = local_delay·m / (1 − utilisation·m)  +  delay_weight·t·f²  +  drop_cost·(1 − m − f)
    value  = cost  +  energy_price·energy  +  offload_price·f  +  offload_curvature·f²
"""

from typing import NamedTuple

# What a subproblem requires of the CPU.
EITHER = -1
OFF = 0
ON = 1


class Device(NamedTuple):
    """Costs are in units of the objective, energies in joules."""

    delay_weight: float
    drop_cost: float
    """Of dropping everything."""
    local_delay: float
    """The weighted delay of a request on an idle CPU."""
    utilisation: float
    """Of the CPU, if everything ran locally."""
    max_local: float
    """The local share at which the CPU reaches `max_utilisation`, or else 1."""
    idle_energy: float
    """Of a CPU that is on and has no requests."""
    nat_seconds: float
    """The upload time of everything, at one nat per second and hertz."""
    max_power: float


class Subproblem(NamedTuple):
    """The prices in a device's value, and the limits within which it minimises that value."""

    energy_price: float
    """Per joule. Where it is negative, energy is *rewarded*."""
    energy_cap: float
    offload_price: float = 0.0
    offload_curvature: float = 0.0
    min_offload: float = 0.0
    max_offload: float = 1.0
    cpu: int = EITHER
