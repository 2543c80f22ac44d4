"""Changes of order, units, clock and idle caps, which must change no result."""

from itertools import product

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from tests.problems.odd_runs import SEEDS, feasible_instances, odd, reference, runs, size_of

# Each field's powers of (second, watt, bit, cycle, received watt, weight), and the objective's.
_HARVESTING = {
    "gain": (0, -1, 0, 0, 1, 0),
    "noise_w": (0, 0, 0, 0, 1, 0),
    **dict.fromkeys(["slot_s", "drop_cost"], (1, 0, 0, 0, 0, 0)),
    **dict.fromkeys(["arrival_per_s", "local_rate_per_s", "edge_rate_per_s"], (-1, 0, 0, 0, 0, 0)),
    **dict.fromkeys(["harvest_j", "battery_j", "battery_target_j", "max_energy_j"], (1, 1, 0, 0, 0, 0)),
    "subcarrier_hz": (-1, 0, 1, 0, 0, 0),
    "request_bits": (0, 0, 1, 0, 0, 0),
    "request_cycles": (0, 0, 0, 1, 0, 0),
    "kappa": (3, 1, 0, -3, 0, 0),
    "max_power_w": (0, 1, 0, 0, 0, 0),
    "weight": (0, 0, 0, 0, 0, 1),
    "penalty_weight": (1, 2, 0, 0, 0, -1),
}
UNITS = {
    "jtora": {
        "gain": (0, -1, 0, 0, 1, 0),
        "noise_w": (0, 0, 0, 0, 1, 0),
        "bandwidth_hz": (-1, 0, 1, 0, 0, 0),
        "input_bits": (0, 0, 1, 0, 0, 0),
        "cycles": (0, 0, 0, 1, 0, 0),
        "local_cpu_hz": (-1, 0, 0, 1, 0, 0),
        "server_cpu_hz": (-1, 0, 0, 1, 0, 0),
        "max_power_w": (0, 1, 0, 0, 0, 0),
        "kappa": (3, 1, 0, -3, 0, 0),
        "weight": (0, 0, 0, 0, 0, 1),
        "objective": (0, 0, 0, 0, 0, 1),
    },
    # Its cost adds seconds to joules, so the watt is fixed.
    "ultra-dense": {
        "gain": (0, 0, 0, 0, 1, 0),
        "noise_w": (0, 0, 0, 0, 1, 0),
        "subchannel_hz": (-1, 0, 1, 0, 0, 0),
        "min_rate_bps": (-1, 0, 1, 0, 0, 0),
        "input_bits": (0, 0, 1, 0, 0, 0),
        "cycles_per_bit": (0, 0, -1, 1, 0, 0),
        "server_cpu_hz": (-1, 0, 0, 1, 0, 0),
        "weight": (0, 0, 0, 0, 0, 1),
        "objective": (1, 0, 0, 0, 0, 1),
    },
    "io-interference": {
        "frame_s": (1, 0, 0, 0, 0, 0),
        **dict.fromkeys(["uplink_bps", "downlink_bps", "service_bps"], (-1, 0, 1, 0, 0, 0)),
        "weight": (0, 0, 0, 0, 0, 1),
        "objective": (-1, 0, 1, 0, 0, 1),
    },
    "cpu-scheduling": {
        **dict.fromkeys(["upload_s", "run_s", "deadline_s"], (1, 0, 0, 0, 0, 0)),
        **dict.fromkeys(["saving_j", "objective"], (1, 1, 0, 0, 0, 0)),
    },
    "cloudlet": {
        "gain_to_noise": (0, -1, 0, 0, 0, 0),
        "subcarrier_hz": (-1, 0, 1, 0, 0, 0),
        "cloudlet_cpu_hz": (-1, 0, 0, 1, 0, 0),
        "kappa": (3, 1, 0, -3, 0, 0),
        "cycles_per_bit": (0, 0, -1, 1, 0, 0),
        "input_bits": (0, 0, 1, 0, 0, 0),
        "deadline_s": (1, 0, 0, 0, 0, 0),
        **dict.fromkeys(["max_power_w", "circuit_power_w"], (0, 1, 0, 0, 0, 0)),
        "objective": (1, 1, 0, 0, 0, 0),
    },
    "harvesting": _HARVESTING | {"objective": (1, 0, 0, 0, 0, 1)},
    "harvesting-slot": _HARVESTING | {"objective": (2, 2, 0, 0, 0, 0)},
}


def assert_same_optimum(result, truth, factor):
    assert result.status == truth.status
    if truth.objective is not None:
        assert result.objective / factor == pytest.approx(
            truth.objective, rel=0, abs=truth.tolerance * size_of(truth)
        )


def broken(instance, solution):
    problem = PROBLEMS[instance.problem]
    return {
        (v.constraint, v.index)
        for v in problem.evaluate(instance, problem.solution_type(**solution)).violations
    }


@pytest.mark.parametrize("problem", PROBLEMS)
def test_permuting_users_or_any_other_axis_keeps_the_optimum(problem):
    random = np.random.default_rng(0)
    for seed in SEEDS:
        instance = odd(problem, seed)
        order = {axis: random.permutation(length) for axis, length in instance.sizes.items()}
        order["slots"] = np.sort(order.get("slots", []))
        permuted = {
            name: getattr(instance, name)[np.ix_(*(order[axis] for axis in spec.axes))]
            for name, spec in instance.array_fields().items()
            if spec.axes
        }
        assert_same_optimum(mec.solve(instance.replace(**permuted)), reference(problem, seed), 1)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_rescaling_units_keeps_the_optimum(problem):
    random = np.random.default_rng(0)
    for seed in SEEDS:
        instance = odd(problem, seed)
        units = 10.0 ** random.integers(-4, 5, len(UNITS[problem]["objective"]))
        factors = {name: np.prod(units ** np.array(powers)) for name, powers in UNITS[problem].items()}
        objective_factor = factors.pop("objective")
        scaled = {
            name: getattr(instance, name) * f
            for name, f in factors.items()
            if getattr(instance, name) is not None
        }
        assert_same_optimum(mec.solve(instance.replace(**scaled)), reference(problem, seed), objective_factor)


@pytest.mark.parametrize("method", ["exact", "enumerate", "fast", "dp", "dp-as-printed"])
@pytest.mark.parametrize("shift", [86400, 1.7e9, 1.7e15])
def test_shifting_the_clock_changes_no_result(method, shift):
    """Only `cpu-scheduling` has a clock: in the other problems, all times are durations."""
    for instance, _, _ in runs("cpu-scheduling", method):
        # Whole ticks, as fine as the shifted clock can tell apart from rounding.
        tick = 1 if shift > 1e10 else 1e-5
        times = {name: getattr(instance, name) for name in ("upload_s", "run_s", "deadline_s")}
        unit = instance.deadline_s.max() / 1000
        early = instance.replace(**{name: np.ceil(value / unit) * tick for name, value in times.items()})
        late = early.replace(upload_s=early.upload_s + shift, deadline_s=early.deadline_s + shift)
        before, after = (mec.solve(each, method) for each in (early, late))
        assert after.status == before.status
        assert after.objective == pytest.approx(before.objective, rel=1e-2 if method == "fast" else 1e-9)
        everything = {"order": np.argsort(early.deadline_s)}
        assert broken(late, everything) == broken(early, everything)


def raised(instance, caps, factor):
    return instance.replace(**{cap: getattr(instance, cap) * factor for cap in caps})


def with_slack(problem, caps, seed):
    """An odd instance in which nothing is gained by using up the caps, once they are raised a millionfold."""
    instance = odd(problem, seed)
    if problem == "jtora":
        instance = instance.replace(interference="exact", time_preference=instance.time_preference * 0.9)
    if problem == "ultra-dense":
        instance = instance.replace(time_preference=instance.time_preference * 0.9)
    if problem == "harvesting-slot" and "max_power_w" in caps:
        instance = instance.replace(battery_target_j=instance.battery_j + 0.05)
    if "battery_j" in caps:
        instance = instance.replace(battery_j=1)
    return raised(instance, caps, 1e6)


@pytest.mark.parametrize(
    ("problem", "caps", "methods"),
    [
        # Their `fast` anneals, and any change in the last digits of a cost sends it down another path.
        ("jtora", ["max_power_w"], ["exact", "enumerate"]),
        ("ultra-dense", ["max_power_w"], ["exact", "enumerate"]),
        ("cpu-scheduling", ["deadline_s"], ["exact", "enumerate", "fast"]),
        ("cloudlet", ["max_power_w"], ["exact", "enumerate", "fast"]),
        ("harvesting-slot", ["max_energy_j"], ["exact", "fast", "alternating"]),
        ("harvesting-slot", ["max_power_w"], ["exact"]),
        ("harvesting", ["max_energy_j"], ["exact", "fast", "lyapunov"]),
        ("harvesting", ["max_energy_j", "battery_j"], ["exact", "fast"]),
    ],
)
def test_raising_a_cap_that_does_not_bind_changes_no_result(problem, caps, methods):
    for seed, method in product(SEEDS[:12], methods):
        instance = with_slack(problem, caps, seed)
        before, after = (mec.solve(raised(instance, caps, factor), method) for factor in (1, 1e6))
        assert method != "exact" or after.status in ("optimal", "infeasible")
        assert_same_optimum(after, before, 1)


@pytest.mark.parametrize(
    ("problem", "cap", "field", "stray", "constraint"),
    [
        ("jtora", "max_power_w", "power_w", 1e-3, "local_user_idle"),
        ("jtora", "server_cpu_hz", "cpu_hz", 1e8, "local_user_idle"),
        ("ultra-dense", "server_cpu_hz", "cpu_hz", 1e8, "communication_user_idle"),
        ("io-interference", "service_bps", "offloaded_bits", 1e3, "unscheduled_user_idle"),
        ("io-interference", "service_bps", "offloaded_bits", -1e3, "nonnegative_bits"),
        ("cloudlet", "max_power_w", "power_w", 1e-3, "unowned_subcarrier_idle"),
        ("cloudlet", "max_power_w", "power_w", -1e-3, "nonnegative_power"),
        ("harvesting-slot", "max_power_w", "power_w", 1e-3, "silent_subcarrier"),
        ("harvesting-slot", "max_power_w", "power_w", -1e-3, "nonnegative_power"),
        ("harvesting", "max_power_w", "power_w", 1e-3, "silent_subcarrier"),
    ],
)
def test_raising_a_cap_excuses_no_value_that_should_be_0(problem, cap, field, stray, constraint):
    caught = 0
    for instance, truth in feasible_instances(problem)[:20]:
        solution, values = dict(truth.solution), truth.solution[field]
        if "owner" in solution:
            solution["owner"] = np.where(values > 0, solution["owner"], -1)
        solution[field] = np.where(values > 0, values, stray)
        before, after = (broken(raised(instance, [cap], factor), solution) for factor in (1, 1e12))
        assert after == before
        caught += constraint in dict(after)
    assert caught
