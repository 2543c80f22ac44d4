import pytest

import mecmodels as mec
from tests.problems.harvesting.cases import (
    one_device,
)


@pytest.mark.parametrize("method", ["alternating", "equal-subcarriers"])
@pytest.mark.parametrize("battery", [0.003, 0.01, 0.03, 0.034, 0.06])
def test_a_device_that_cannot_afford_its_share_sends_what_it_can(method, battery):
    instance = one_device(battery_j=battery, kappa=1e-24)
    result, optimum = mec.solve(instance, method), mec.solve(instance).objective
    assert result.solution.offload_share[0] > 0
    assert result.objective == pytest.approx(optimum, rel=0.15)
