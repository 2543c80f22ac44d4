import math

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.problems.jtora.evaluate import evaluate
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution

INSTANCE = JtoraInstance(
    gain=[[6, 2], [1, 28], [0, 1]],
    subbands=2,
    bandwidth_hz=20,
    noise_w=1,
    kappa=0.5,
    server_cpu_hz=8,
    input_bits=10,
    cycles=4,
    local_cpu_hz=2,
    max_power_w=2,
    time_preference=[0.5, 1, 0.5],
    weight=[1, 2, 1],
)
SOLUTION = JtoraSolution(server=[0, 1, None], subband=[0, 0, None], power_w=[1, 1, 0], cpu_hz=[8, 4, 0])


def test_the_utility_of_a_case_worked_on_paper():
    # SINRs 6/2 and 28/3 on 10 Hz; the local delay is 2 s and the local energy 8 J.
    first = 0.5 * (1 - (0.5 + 0.5) / 2) + 0.5 * (1 - 0.5 / 8)
    second = 1 - (1 / math.log2(1 + 28 / 3) + 1) / 2
    evaluation = evaluate(INSTANCE, SOLUTION)
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(first + 2 * second)
    assert evaluation.metrics["delay_s"][[0, 2]] == pytest.approx([1, 2])


def test_a_solvers_noise_passes_where_nobody_offloads():
    assert evaluate(
        INSTANCE, JtoraSolution(server=[None] * 3, subband=[None] * 3, power_w=[1e-9] * 3, cpu_hz=[1e-9] * 3)
    ).feasible


def test_bounded_interference_counts_full_powers():
    assert evaluate(INSTANCE.replace(interference="bounded"), SOLUTION).metrics["sinr"] == pytest.approx(
        [2, 5.6, 0]
    )


@pytest.mark.parametrize(
    ("changes", "constraint", "index", "amount"),
    [
        ({"server": [1, 1, None], "cpu_hz": [4, 4, 0]}, "one_user_per_slot", (1, 0), 1),
        ({"subband": [0, 0, 1]}, "one_slot_per_user", 2, 1),
        ({"power_w": [3, 1, 0]}, "max_power", 0, 0.5),
        ({"power_w": [1, 0, 0]}, "positive_power", 1, 1),
        ({"power_w": [1, -1, 0]}, "positive_power", 1, 1),
        ({"power_w": [1, 1, 0.5]}, "local_user_idle", 2, 0.5),
        ({"cpu_hz": [10, 4, 0]}, "server_capacity", 0, 0.25),
        ({"cpu_hz": [8, -4, 0]}, "positive_cpu", 1, 1),
        ({"server": [0, 1, 0], "subband": [0, 0, 1], "power_w": 1, "cpu_hz": 4}, "positive_rate", 2, 1),
    ],
)
def test_each_violation_is_found_and_measured(changes, constraint, index, amount):
    (violation,) = evaluate(INSTANCE, SOLUTION.replace(**changes)).violations
    assert (violation.constraint, violation.index, violation.amount) == (
        constraint,
        index,
        pytest.approx(amount),
    )


@pytest.mark.parametrize(("excess", "feasible"), [(0.9e-6, True), (1.1e-6, False)])
def test_the_slack_is_one_millionth_of_the_constraints_scale(excess, feasible):
    assert evaluate(INSTANCE, SOLUTION.replace(cpu_hz=[8 * (1 + excess), 4, 0])).feasible == feasible


def test_the_exact_optimum_is_never_below_the_bounded_one():
    for seed in range(5):
        instance = mec.generate("jtora", "paper-small", seed, spacing_m=200)
        assert mec.solve(instance).bound > mec.solve(instance.replace(interference="bounded")).objective


@pytest.mark.parametrize("changes", [{"gain": np.zeros((3, 2, 2))}, {"weight": 0}, {"input_bits": 1e9}])
@pytest.mark.parametrize("method", ["exact", "enumerate"])
def test_nobody_worth_offloading_is_a_proved_zero(changes, method):
    result = mec.solve(INSTANCE.replace(**changes), method)
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)
