"""A device's best response on a group of subcarriers: branch and bound over the arcs of its power curve."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.kernels.heap import Record, Records, push, replace_first
from mecmodels.kernels.jit import kernel, runtime_int
from mecmodels.problems.harvesting.allocation.device import EITHER, OFF, ON, Device, Subproblem
from mecmodels.problems.harvesting.allocation.power_curve import CurvePoint, point_at
from mecmodels.problems.harvesting.allocation.shares import Shares, best_shares

_MOST_SPLITS = 20_000
_ARC = np.dtype(
    [
        (name, float)
        for name in ("bound", "start", "start_rate", "start_power", "end", "end_rate", "end_power")
    ]
)


class Scratch(NamedTuple):
    """Working space, since kernels cannot allocate."""

    arcs: Records
    """A heap of the arcs that cover the curve."""
    new_arc: Records
    """Room for one arc on its way into the heap."""
    powers: Floats
    """For `point_at`."""

    @classmethod
    def for_up_to(cls, subcarriers: int) -> "Scratch":
        return cls(np.empty(_MOST_SPLITS + subcarriers, _ARC), np.empty(1, _ARC), np.empty(subcarriers))


class Response(NamedTuple):
    bound: float
    """No shares and powers on the group have a lower value."""
    value: float
    """The best found."""
    position: float
    """Its place on the power curve; 0 stands for sending nothing."""


@kernel
def best_response(
    device: Device, subproblem: Subproblem, snr: Floats, cutoff: float, tolerance: float, scratch: Scratch
) -> Response:
    """Bisect the arc with the lowest bound, until that is within `tolerance` of the best value or of `cutoff`.

    The arcs always cover the curve, so their lowest bound is valid wherever this stops.
    Proof: docs/proofs/harvesting.md, "Powers along one curve".
    """
    best_value = shares_at_rate(device, subproblem, 0.0, 0.0).value
    best_position = 0.0
    if len(snr) == 0 or subproblem.max_offload == 0:
        return Response(bound=best_value, value=best_value, position=best_position)

    # Start with one arc for each unit of position. Only rewarded energy makes those beyond the first useful.
    arcs, new_arc = scratch.arcs, scratch.new_arc[0]
    arc_count = runtime_int(0)
    last_position = len(snr) if subproblem.energy_price < 0 else 1
    start = CurvePoint(position=0.0, rate=0.0, power=0.0)
    for position in range(1, last_position + 1):
        end = point_at(snr, float(position), scratch.powers)
        _write_arc(new_arc, start, end, _arc_bound(device, subproblem, snr, start, end))
        push(arcs, arc_count, new_arc)
        arc_count += 1
        value = shares_at_rate(device, subproblem, end.rate, end.power).value
        if value < best_value:
            best_value, best_position = value, end.position
        start = end

    for _ in range(_MOST_SPLITS):
        lowest = arcs[0]
        start = CurvePoint(lowest["start"], lowest["start_rate"], lowest["start_power"])
        end = CurvePoint(lowest["end"], lowest["end_rate"], lowest["end_power"])
        too_short = end.position - start.position < 1e-14 * end.position
        if lowest["bound"] >= min(best_value, cutoff) - tolerance or too_short:
            break
        middle = point_at(snr, (start.position + end.position) / 2, scratch.powers)
        value = shares_at_rate(device, subproblem, middle.rate, middle.power).value
        if value < best_value:
            best_value, best_position = value, middle.position
        _write_arc(new_arc, start, middle, _arc_bound(device, subproblem, snr, start, middle))
        replace_first(arcs, arc_count, new_arc)
        _write_arc(new_arc, middle, end, _arc_bound(device, subproblem, snr, middle, end))
        push(arcs, arc_count, new_arc)
        arc_count += 1
    return Response(bound=min(arcs[0]["bound"], best_value), value=best_value, position=best_position)


@kernel
def shares_at_rate(device: Device, subproblem: Subproblem, rate: float, power: float) -> Shares:
    """The best shares on a link of this rate and total power."""
    if rate == 0:
        return best_shares(device, subproblem, math.inf, 0.0)
    seconds = device.nat_seconds / rate
    return best_shares(device, subproblem, seconds, seconds * power * device.max_power)


@kernel
def _arc_bound(
    device: Device, subproblem: Subproblem, snr: Floats, start: CurvePoint, end: CurvePoint
) -> float:
    """A lower bound on the value along an arc that lies within one unit of position.

    It is the optimum of a relaxation: the upload gets the arc's highest rate together with any energy in the arc's
    range. Proof: docs/proofs/harvesting.md, "The bound on an arc".
    """
    rate = max(start.rate, end.rate)
    if rate == 0:
        return shares_at_rate(device, subproblem, 0.0, 0.0).value
    seconds = device.nat_seconds / rate

    # The energy of uploading everything is proportional to the power per nat. That rises from 1/snr[0] while
    # water-filling. Later, power and rate both fall, so it is at least the end's power over the start's rate.
    joules_per_unit = device.nat_seconds * device.max_power
    power_per_nat_at_start = start.power / start.rate if start.rate > 0 else 1 / snr[0]
    least_joules = joules_per_unit * (power_per_nat_at_start if end.position <= 1 else end.power / rate)
    # The power per nat is quasi-convex along the arc, so it is highest at an end.
    most_joules = joules_per_unit * max(power_per_nat_at_start, end.power / end.rate)
    return least_value(device, subproblem, seconds, least_joules, most_joules)


@kernel
def least_value(
    device: Device, subproblem: Subproblem, seconds: float, least_joules: float, most_joules: float
) -> float:
    """Over all shares, if uploading everything takes `seconds`, and any energy in a range."""
    bound = best_shares(device, subproblem, seconds, least_joules).value
    if subproblem.energy_price >= 0:
        return bound
    bound = min(bound, best_shares(device, subproblem, seconds, most_joules).value)

    # An energy in between is best only if it just fills the cap. The shares then minimise the rest of the value.
    for cpu in range(OFF, ON + 1):
        if subproblem.cpu != EITHER and subproblem.cpu != cpu:
            continue
        energy_aside = Subproblem(
            energy_price=0.0,
            energy_cap=math.inf,
            offload_price=subproblem.offload_price,
            offload_curvature=subproblem.offload_curvature,
            min_offload=subproblem.min_offload,
            max_offload=subproblem.max_offload,
            cpu=cpu,
        )
        shares = best_shares(device, energy_aside, seconds, 0.0)
        cpu_energy = device.idle_energy / (1 - device.utilisation * shares.local) if cpu == ON else 0.0
        upload_energy = subproblem.energy_cap - cpu_energy
        if least_joules * shares.offload <= upload_energy <= most_joules * shares.offload:
            bound = min(bound, shares.value + subproblem.energy_price * subproblem.energy_cap)
    return bound


@kernel
def _write_arc(arc: Record, start: CurvePoint, end: CurvePoint, bound: float) -> None:
    arc["bound"] = bound
    arc["start"] = start.position
    arc["start_rate"] = start.rate
    arc["start_power"] = start.power
    arc["end"] = end.position
    arc["end_rate"] = end.rate
    arc["end_power"] = end.power
