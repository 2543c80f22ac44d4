"""What every registered problem and method must do."""

import csv
from functools import cache
from itertools import islice, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.core.problem import Run
from mecmodels.problems import PROBLEMS
from tests.conftest import EXAMPLES, Countdown
from tests.support.harvesting_reference import reference_result
from tests.support.odd_instances import FAMILIES

SEEDS = range(40)
METHODS = [(name, method) for name, problem in PROBLEMS.items() for method in problem.methods]
OPTIMA = dict(list(csv.reader((EXAMPLES / "optima.csv").read_text().splitlines()))[1:])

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


@cache
def odd(problem, seed):
    return FAMILIES[problem](seed)


@cache
def solved(problem, seed, method):
    return mec.solve(odd(problem, seed), method, time_limit=1 if method == "model" else None)


@cache
def reference(problem, seed):
    """Harvesting has nothing to enumerate, so it has a search of its own that shares no code with `exact`."""
    if problem.startswith("harvesting"):
        return reference_result(odd(problem, seed))
    return solved(problem, seed, "enumerate")


def size_of(result):
    return result.metrics.get("gap_unit", abs(result.objective))


def runs(problem, method):
    """The method's results on the odd instances that it applies to. `model` is slow, so it gets a few."""
    for seed in SEEDS[:3] if method == "model" else SEEDS:
        try:
            result = solved(problem, seed, method)
        except mec.NotApplicable:
            continue
        yield odd(problem, seed), result, reference(problem, seed)


def exact_outcome(instance, deadline, gap):
    return PROBLEMS[instance.problem].methods["exact"].function.load()(instance, Run(deadline, gap, seed=0))


def assert_valid(instance, outcome, truth):
    problem = PROBLEMS[instance.problem]
    sign = problem.sense.sign
    assert not outcome.infeasible
    assert outcome.solution is None or problem.evaluate(instance, outcome.solution).feasible
    assert outcome.bound is None or sign * outcome.bound <= sign * truth.objective + 1e-9 * size_of(truth)


def feasible_instances(problem):
    pairs = ((odd(problem, seed), reference(problem, seed)) for seed in SEEDS)
    return [(instance, truth) for instance, truth in pairs if truth.status != "infeasible"]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bound_of_exact_is_valid_wherever_it_is_stopped(problem):
    plenty, bounds_when_stopped = 10**9, 0
    for instance, truth in feasible_instances(problem):
        exact_outcome(instance, whole := Countdown(plenty), truth.tolerance)
        for polls in np.unique(np.linspace(0, plenty - whole.polls, 8, endpoint=False, dtype=int)):
            outcome = exact_outcome(instance, deadline := Countdown(polls), truth.tolerance)
            assert_valid(instance, outcome, truth)
            bounds_when_stopped += deadline.stopped_by is not None and outcome.bound is not None
    assert bounds_when_stopped >= 5


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_bound_of_exact_is_valid_under_a_loose_gap(problem):
    for instance, truth in feasible_instances(problem):
        outcome = exact_outcome(instance, Deadline(), gap=0.3)
        assert outcome.bound is not None
        assert_valid(instance, outcome, truth)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_has_the_four_standard_methods(problem):
    missing = {"exact", "model", "enumerate", "fast"} - set(PROBLEMS[problem].methods)
    assert missing == ({"enumerate"} if problem.startswith("harvesting") else set())


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_results_are_feasible_scored_by_the_evaluator_and_within_the_bounds(problem, method):
    sign, solutions = PROBLEMS[problem].sense.sign, 0
    for instance, result, truth in runs(problem, method):
        assert result.status != "error", result.reason
        if truth.status == "infeasible":
            assert result.status in ("infeasible", "unknown")
            continue
        assert result.status != "infeasible"
        slack = 1e-9 * size_of(truth)
        if result.bound is not None:
            assert sign * result.bound <= sign * truth.objective + slack
        if result.solution is not None:
            solutions += 1
            evaluation = PROBLEMS[problem].evaluate(instance, result.solution)
            assert evaluation.max_violation <= 1e-9
            assert result.objective == evaluation.objective
            assert sign * result.objective >= sign * truth.bound - slack
        if result.status == "optimal":
            assert result.objective == pytest.approx(
                truth.objective, rel=0, abs=result.tolerance * size_of(truth)
            )
    assert solutions


@pytest.mark.parametrize("problem", PROBLEMS)
def test_exact_proves_what_enumeration_proves(problem):
    for _, result, truth in runs(problem, "exact"):
        assert result.status == truth.status
        assert result.status in ("optimal", "infeasible")


@pytest.mark.parametrize(
    ("problem", "method"), [p for p in METHODS if not PROBLEMS[p[0]].methods[p[1]].exact]
)
def test_completion_never_loses_and_gains_only_where_the_table_would_warn(problem, method):
    sign, own = PROBLEMS[problem].sense.sign, PROBLEMS[problem].methods[method].own_continuous
    with_solution = (run for run in runs(problem, method) if run[1].solution is not None)
    for instance, result, truth in islice(with_solution, 3 if own else 20):
        completed = mec.solve(instance, f"{method}+completed")
        assert completed.solution.discrete() == result.solution.discrete()
        gain = sign * (result.objective - completed.objective)
        assert gain >= -truth.tolerance * size_of(truth)
        assert own or gain <= 1e-9 * size_of(truth)


@pytest.mark.parametrize("file", OPTIMA)
@pytest.mark.parametrize("method", ["exact", "enumerate"])
def test_examples_give_their_independent_optima(file, method):
    result = mec.solve(EXAMPLES / file, method)
    if OPTIMA[file] == "infeasible":
        assert result.status == "infeasible"
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(OPTIMA[file]), rel=1e-6)


@pytest.mark.parametrize(("problem", "method"), [pair for pair in METHODS if pair[1] != "model"])
def test_the_same_seed_gives_the_same_result(problem, method):
    instance, _, _ = list(islice(runs(problem, method), 2))[-1]
    first, second = (mec.solve(instance, method, seed=7).replace(seconds=0, trace={}) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("problem", PROBLEMS)
def test_presets_draw_by_seed(problem):
    for preset in PROBLEMS[problem].presets:
        first, again, other = (mec.generate(problem, preset, seed) for seed in (3, 3, 4))
        assert first == again
        assert first.checksum != other.checksum


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("suffix", [".json", ".json.gz", ".mat", ".npz"])
def test_instances_solutions_and_results_round_trip(problem, suffix, tmp_path):
    for seed in SEEDS[:3]:
        instance, result = odd(problem, seed), reference(problem, seed)
        instance.save(tmp_path / f"instance{suffix}")
        result.save(tmp_path / f"result{suffix}")
        loaded = mec.load(tmp_path / f"instance{suffix}")
        assert (loaded, loaded.checksum) == (instance, instance.checksum)
        assert mec.load_result(tmp_path / f"result{suffix}") == result
        if result.solution is not None:
            result.solution.save(tmp_path / f"solution{suffix}")
            for name in ("solution", "result"):
                assert mec.check(loaded, tmp_path / f"{name}{suffix}").objective == result.objective


@pytest.mark.parametrize("problem", PROBLEMS)
def test_completing_the_optimal_discrete_decisions_gives_the_optimum(problem):
    solution_type = PROBLEMS[problem].solution_type
    discrete = [name for name, field in solution_type.model_fields.items() if field.is_required()]
    for seed in SEEDS[:10]:
        truth = reference(problem, seed)
        if truth.solution is not None:
            report = mec.check(odd(problem, seed), {name: truth.solution[name] for name in discrete})
            assert report.feasible
            precision = 1e-9 if report.completion_bound is None else truth.tolerance
            assert report.objective == pytest.approx(truth.objective, rel=0, abs=precision * size_of(truth))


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
    for instance, _, _ in islice(runs("cpu-scheduling", method), 15):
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


def broken(instance, solution):
    problem = PROBLEMS[instance.problem]
    return {
        (v.constraint, v.index)
        for v in problem.evaluate(instance, problem.solution_type(**solution)).violations
    }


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
    for seed, method in product(SEEDS[:8], methods):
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


def assert_same_optimum(result, truth, factor):
    assert result.status == truth.status
    if truth.objective is not None:
        assert result.objective / factor == pytest.approx(
            truth.objective, rel=0, abs=truth.tolerance * size_of(truth)
        )


@pytest.mark.parametrize(
    ("problem", "formulation"), [(n, f) for n, p in PROBLEMS.items() for f in p.formulations]
)
def test_models_are_bounded_and_free_of_si_magnitudes(problem, formulation):
    model = mec.build_model(
        file if (file := EXAMPLES / f"{problem}-2.json").exists() else odd(problem, 0), formulation
    )
    assert model.objective_scale > 0
    assert all(variable.lb is not None for variable in model.component_data_objects(pyo.Var))
    for constraint in model.component_data_objects(pyo.Constraint):
        terms = generate_standard_repn(constraint.body)
        assert max(map(abs, (*terms.linear_coefs, *terms.quadratic_coefs)), default=0) < 1e7
