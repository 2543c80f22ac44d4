import pytest

import mecmodels as mec
from mecmodels.problems.io_interference.exact import most_useful_count
from tests.support.odd_instances import io_interference


def test_the_count_cap_keeps_an_optimum():
    for instance in map(io_interference, range(0, 150, 3)):
        capped = (instance.replace(scheduled_count=m + 1) for m in range(most_useful_count(instance)))
        best = max(mec.solve(fixed, "enumerate").objective for fixed in capped)
        assert best == pytest.approx(mec.solve(instance, "enumerate").objective)


@pytest.mark.parametrize("method", ["exact", "fast", "dinkelbach", "greedy", "all-offload"])
def test_a_slowdown_beyond_the_range_of_doubles_does_not_overflow(method):
    result = mec.solve(mec.generate("io-interference", users=20_000), method)
    assert result.objective >= 0
    assert result.max_violation <= 1e-9
