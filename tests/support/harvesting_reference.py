"""Reference optima of the odd harvesting instances, from a search that shares no code with `exact`.

It tries the CPU states and the owners, and for each choice runs SLSQP on the paper's equations from several starts.
That takes minutes, so the solutions are stored, and `python -m tests.support.harvesting_reference` writes them anew.
They cannot go stale: each is filed under its instance's checksum, and the evaluator scores it whenever it is read.

The search proves nothing, but the comparison is two-sided. A bound above a reference is wrong. A solution that
beats a reference by over `PRECISION` fails too, so a reference cannot be weak without notice.
"""

import itertools
import json
import warnings
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

import mecmodels as mec
from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.problems import PROBLEMS
from tests.support.odd_instances import FAMILIES

STORE = Path(__file__).with_suffix(".jsonl")
SEEDS = range(40)
PRECISION = 1e-6

_STEP = 1e-7
"""Of the central differences."""


def reference_result(instance: Any) -> mec.Result:
    """The reference, in the form that `enumerate` gives for the other problems."""
    problem = PROBLEMS[instance.problem]
    if instance.checksum in _stored():
        solution = problem.solution_type(**_stored()[instance.checksum])
    else:
        warnings.warn(f"no stored reference, so it is searched for: run python -m {__name__}", stacklevel=2)
        solution = search(instance)
    score = problem.evaluate(instance, solution)
    assert score.objective is not None
    assert score.max_violation <= 1e-12
    return mec.Result(
        problem=problem.name,
        instance=instance.name,
        method="reference",
        status=mec.Status.OPTIMAL,
        sense=problem.sense,
        objective=score.objective,
        bound=score.objective - PRECISION * float(score.metrics.get("gap_unit", score.objective)),
        tolerance=problem.methods["exact"].tolerance,
        solution=solution,
        metrics=score.metrics,
        time_limit=None,
        seed=0,
        options={},
        checksum=instance.checksum,
        versions={},
    )


@cache
def _stored() -> dict[str, dict[str, Any]]:
    rows = map(json.loads, STORE.read_text().splitlines())
    return {row["checksum"]: row["solution"] for row in rows}


class _Found(NamedTuple):
    objective: float
    solution: mec.Solution | None


def search(instance: Any) -> mec.Solution:
    """Descend over the discrete decisions. A step changes any two of them, or all those of one slot.

    For a single slot, that tries them all. Its rewarded energy makes local minima, so it gets more starts.
    """
    random = np.random.default_rng(0)
    slots, devices = instance.sizes.get("slots", 1), instance.devices
    starts = 12 if instance.problem == "harvesting-slot" else 1
    in_a_slot = list(itertools.product(*[(0, 1)] * devices, *[range(devices)] * instance.subcarriers))
    choices = np.array(list(itertools.product(in_a_slot, repeat=slots)))

    def optimised(choice: Ints, starts: int) -> _Found:
        programme = _Programme(instance, cpu_on=choice[:, :devices] == 1, owner=choice[:, devices:])
        return programme.best(random, starts)

    found = {0: optimised(choices[0], starts)}
    current, best = NONE, 0
    while best != current:
        current = best
        differs = choices != choices[current]
        near = (differs.sum(axis=(1, 2)) <= 2) | (differs.any(axis=2).sum(axis=1) == 1)
        for index in np.flatnonzero(near).tolist():
            if index not in found:
                found[index] = optimised(choices[index], starts)
        best = min(found, key=lambda index: found[index].objective)
    solution = min(found[best], optimised(choices[best], 20), key=lambda each: each.objective).solution
    assert solution is not None
    return solution


class _Programme:
    """The continuous problem for given CPU states [slot, device] and owners [slot, subcarrier].

    A point holds the local shares, the offloaded shares, and each subcarrier's share of its rate at full power.
    """

    def __init__(self, instance: Any, cpu_on: Bools, owner: Ints) -> None:
        self.instance, self.cpu_on, self.owner = instance, cpu_on, owner
        self.is_slot = instance.problem == "harvesting-slot"
        self.arrival = np.atleast_2d(instance.arrival_per_s)
        self.capacity = np.atleast_2d(instance.local_rate_per_s * (1 - instance.local_load))
        self.edge_capacity = np.atleast_1d(instance.edge_rate_per_s * (1 - instance.edge_load))
        self.cpu_power = cpu_on * instance.kappa * (instance.request_cycles * self.capacity) ** 3
        self.holds = owner[:, None, :] == np.arange(instance.devices)[:, None]
        self.full_snr = (self.holds * instance.gain * instance.max_power_w[:, None]).sum(axis=1)
        self.full_snr /= instance.noise_w
        harvests = np.atleast_2d(instance.harvest_j)[:-1]
        self.received = np.vstack([instance.battery_j, harvests]).cumsum(axis=0)
        self.scale = PROBLEMS[instance.problem].objective_scale(instance) or 1

        audible = self.full_snr > 0
        can_send = (self.holds & audible[:, None, :]).any(axis=2) & (self.received > 0)
        most_local = instance.max_utilisation * self.capacity / np.maximum(self.arrival, 1e-9)
        self.upper = np.concatenate([cpu_on * np.minimum(most_local, 1), can_send, audible], axis=None)

    def best(self, random: np.random.Generator, starts: int) -> _Found:
        best = _Found(np.inf, None)
        if (self._equations(np.zeros((1, len(self.upper))))[1] < 0).any():
            return best  # The CPUs cannot even idle.
        for start in range(starts):
            point = self.upper * (random.random(len(self.upper)) if start else 0.3)
            best = min(best, self._scored(self._descend(point)), key=lambda each: each.objective)
        return best

    def _decisions(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The local shares, offloaded shares and powers of several points, each [point, slot, ...]."""
        parts = np.split(points, [self.cpu_on.size, 2 * self.cpu_on.size], axis=1)
        local, offload, rate_share = (part.reshape(len(points), len(self.owner), -1) for part in parts)
        snr = np.expm1(rate_share * np.log1p(self.full_snr))
        power = self.instance.max_power_w[self.owner] * snr / np.where(self.full_snr > 0, self.full_snr, 1)
        return local, offload, power

    def _equations(self, points: Floats) -> tuple[Floats, Floats]:
        """The scaled objective [point], and the slacks [point, constraint]."""
        given = self.instance
        local, offload, power = self._decisions(points)
        power = self.holds * power[:, :, None, :]
        rate = given.subcarrier_hz * np.log2(1 + np.abs(power) * given.gain / given.noise_w).sum(axis=3)
        upload = offload * self.arrival * given.request_bits * given.slot_s / np.maximum(rate, 1e-3)
        local_delay = 1 / (self.capacity - local * self.arrival)
        utilisation = (offload * self.arrival).sum(axis=2) / self.edge_capacity
        # SLSQP may step beyond the queue's pole, so the delay is held constant from just before it.
        stable = np.minimum(utilisation, (1 + given.max_utilisation) / 2)
        edge_delay = (2 - stable) / (2 * self.edge_capacity * (1 - stable))
        dropped = (1 - local - offload) * self.arrival * given.slot_s
        delay = local * local_delay + offload * (upload + edge_delay[..., None])
        cost = (given.weight * (delay + given.drop_cost * dropped)).sum(axis=2).mean(axis=1)
        energy = self.cpu_power * local_delay + power.sum(axis=3) * upload
        if self.is_slot:
            cost = given.penalty_weight * cost - energy[:, 0] @ (given.battery_j - given.battery_target_j)
        slacks = [
            1 - local - offload,
            given.max_utilisation - utilisation,
            1 - energy / given.max_energy_j,
            (self.received - energy.cumsum(axis=1)) / np.where(self.received > 0, self.received, 1),
        ]
        return cost / self.scale, np.hstack([slack.reshape(len(points), -1) for slack in slacks])

    def _descend(self, start: Floats) -> Floats:
        steps = _STEP * np.eye(len(start))

        @cache
        def linearised(point_bytes: bytes) -> dict[str, Any]:
            point = np.frombuffer(point_bytes)
            ahead, behind = slice(1, len(point) + 1), slice(len(point) + 1, None)
            cost, slacks = self._equations(np.vstack([point, point + steps, point - steps]))
            return {
                "cost": cost[0],
                "gradient": (cost[ahead] - cost[behind]) / (2 * _STEP),
                "slacks": slacks[0],
                "jacobian": (slacks[ahead] - slacks[behind]).T / (2 * _STEP),
            }

        def part(name: str) -> Any:
            return lambda point: linearised(point.tobytes())[name]

        if not self.upper.any():
            return start
        result = minimize(
            part("cost"),
            start,
            jac=part("gradient"),
            method="SLSQP",
            bounds=[(0, most) for most in self.upper],
            constraints={"type": "ineq", "fun": part("slacks"), "jac": part("jacobian")},
            options={"ftol": 1e-13, "maxiter": 150},
        )
        return np.clip(result.x, 0, self.upper)

    def _scored(self, point: Floats) -> _Found:
        """The evaluator's score, once the shares have shrunk enough to be strictly feasible."""
        problem = PROBLEMS[self.instance.problem]
        local, offload, power = (values[0] for values in self._decisions(point[None]))
        offload = np.where(offload > 1e-9, offload, 0)
        sending = np.take_along_axis(offload, self.owner, axis=1) > 0
        power = np.where(sending, np.minimum(power, self.instance.max_power_w[self.owner]), 0)
        for shrinkage in (1e-11, 1e-9, 1e-7, 1e-5, 1e-3):
            fields = {
                "cpu_on": self.cpu_on,
                "owner": np.where(power > 0, self.owner, NONE),
                "local_share": local * (1 - shrinkage),
                "offload_share": offload * (1 - shrinkage),
                "power_w": power,
            }
            if self.is_slot:
                fields = {name: values[0] for name, values in fields.items()}
            solution = problem.solution_type(**fields)
            score = problem.evaluate(self.instance, solution)
            if score.max_violation == 0 and score.objective is not None:
                return _Found(score.objective, solution)
        return _Found(np.inf, None)


def main() -> None:
    lines = []
    for problem, seed in itertools.product(("harvesting-slot", "harvesting"), SEEDS):
        instance = FAMILIES[problem](seed)
        solution = {name: values.tolist() for name, values in search(instance)}
        row = {"problem": problem, "seed": seed, "checksum": instance.checksum, "solution": solution}
        lines.append(json.dumps(row) + "\n")
    STORE.write_text("".join(lines))


if __name__ == "__main__":
    main()
