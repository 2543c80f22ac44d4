import pytest

import mecmodels as mec
from tests.problems.harvesting.cases import (
    STRESSES,
    assert_sound_traces,
    plain,
    short,
)


def test_the_model_of_a_slot_agrees_with_exact():
    instance = plain([[3]], battery_target_j=10.1)
    by_model = mec.solve(instance, "model", start=False)
    assert by_model.status == "optimal"
    assert by_model.objective == pytest.approx(mec.solve(instance).objective, abs=1e-4)


@pytest.mark.parametrize("changes", STRESSES)
def test_the_model_of_a_horizon_agrees_with_exact(changes):
    instance = short(devices=1, subcarriers=1, slots=2, **changes)
    by_model = mec.solve(instance, "model", start=False)
    assert by_model.status == "optimal"
    assert by_model.objective == pytest.approx(mec.solve(instance).objective, rel=1e-4)
    assert by_model.solution.offload_share.any()
    assert_sound_traces(instance, by_model)


def test_the_model_starts_from_fast():
    instance = plain([[3]], battery_target_j=10.1)
    by_model = mec.solve(instance, "model")
    assert by_model.status == "optimal"
    assert by_model.objective <= mec.solve(instance, "fast").objective + 1e-8
