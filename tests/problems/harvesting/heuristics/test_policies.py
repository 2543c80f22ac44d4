import pytest

import mecmodels as mec
from tests.problems.harvesting.cases import (
    STRESSES,
    assert_sound_traces,
    short,
)
from tests.support.limits import AMPLE_SECONDS


@pytest.mark.parametrize("method", ["fast", "lyapunov"])
@pytest.mark.parametrize("changes", STRESSES)
def test_batteries_stay_charged_and_queues_stable(method, changes):
    for seed in range(6):
        instance = short(seed, slots=3, **changes)
        assert_sound_traces(instance, mec.solve(instance, method, time_limit=AMPLE_SECONDS))


@pytest.mark.parametrize("method", ["fast", "lyapunov"])
def test_online_methods_ignore_an_energy_cap_above_every_battery(method):
    instance = mec.generate("harvesting", devices=3, subcarriers=4, slots=30)
    low, high = (mec.solve(instance.replace(max_energy_j=cap), method) for cap in (10, 1e12))
    assert high.objective == pytest.approx(low.objective, rel=1e-9)
