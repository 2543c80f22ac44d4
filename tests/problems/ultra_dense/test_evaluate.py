import pytest

import mecmodels as mec
from mecmodels.problems.ultra_dense.evaluate import evaluate
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution

INSTANCE = UltraDenseInstance(
    gain=[[[6, 6], [1, 1]], [[1, 1], [14, 14]], [[0, 0.5], [0, 0]]],
    offloads=[True, False, True],
    subchannel_hz=10,
    noise_w=1,
    max_power_w=2,
    server_cpu_hz=100,
    min_rate_bps=30,
    time_preference=0.25,
    input_bits=[40, 999, 10],
    cycles_per_bit=[2, 999, 1],
    weight=[1, 999, 3],
)
SOLUTION = UltraDenseSolution(cell=[0, 1, 0], subchannel=[0, 0, 1], power_w=[1, 1, 2], cpu_hz=[80, 0, 20])


def test_the_cost_of_a_case_worked_on_paper():
    # SINRs 3, 7 and 1 give 20, 30 and 10 bit/s, so uploads of 2 s and 1 s; the tasks run for 1 s and 0.5 s.
    evaluation = evaluate(INSTANCE, SOLUTION)
    radio, compute = (0.25 + 0.75) * 2 + 3 * (0.25 + 0.75 * 2), 0.25 * (1 + 3 * 0.5)
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(radio + compute)
    assert (evaluation.metrics["radio_cost"], evaluation.metrics["compute_cost"]) == pytest.approx(
        (radio, compute)
    )


@pytest.mark.parametrize(
    ("changes", "constraint", "index", "amount"),
    [
        ({"cell": [0, None, 0]}, "one_slot_per_user", 1, 1),
        ({"subchannel": [1, 0, 1]}, "one_user_per_slot", (0, 1), 1),
        ({"power_w": [1, 1, 3]}, "max_power", 2, 0.5),
        ({"power_w": [0, 1, 2]}, "positive_power", 0, 1),
        ({"power_w": [1, 3 / 7, 2]}, "min_rate", 1, 1 / 3),
        ({"cell": [0, 1, 1]}, "positive_rate", 2, 1),
        ({"cpu_hz": [80, 0, 0]}, "positive_cpu", 2, 1),
        ({"cpu_hz": [80, 0, 30]}, "server_capacity", 0, 0.1),
        ({"cpu_hz": [80, 4, 20]}, "communication_user_idle", 1, 0.05),
    ],
)
def test_each_violation_is_found_and_measured(changes, constraint, index, amount):
    (violation,) = evaluate(INSTANCE, SOLUTION.replace(**changes)).violations
    assert (violation.constraint, violation.index, violation.amount) == (
        constraint,
        index,
        pytest.approx(amount),
    )


def test_an_offloading_user_needs_a_task():
    with pytest.raises(mec.InputError, match=r"input_bits\[2\]: must be positive for an offloading user"):
        INSTANCE.replace(input_bits=[1, 0, 0])


def test_gaps_are_also_taken_on_the_radio_cost_alone():
    instance = mec.generate("ultra-dense", mean_cycles_per_bit=1e9)
    study = mec.validate(instance, "cep")
    exact, cep = study.rows
    radio_gap = cep.metrics["radio_cost"] / exact.metrics["radio_cost"] - 1
    assert cep.gap_to_best < 1e-4 < radio_gap == pytest.approx(cep.metric_gaps["radio_cost"])
    assert mec.check(instance, cep).metric_gaps == cep.metric_gaps
    assert [s.mean_gap for s in study.summary if s.measure == "radio_cost"] == pytest.approx([0, radio_gap])


def test_the_model_has_the_papers_constraint_families():
    model = mec.build_model(INSTANCE)
    assert [len(model.component(f"C{k}")) for k in range(1, 8)] == [12, 3, 4, 12, 1, 2, 1]
