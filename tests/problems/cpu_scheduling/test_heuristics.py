import pytest

import mecmodels as mec
from tests.problems.cpu_scheduling.cases import jobs
from tests.support.odd_instances import cpu_scheduling


def test_algorithm_2_as_printed_loses_on_three_jobs():
    instance = jobs([2, 0, 1], [3, 3, 1], [7, 5, 6])
    assert [mec.solve(instance, m).objective for m in ("dp-as-printed", "dp", "exact")] == [2, 3, 3]


def test_the_repaired_algorithm_is_optimal():
    for instance in (cpu_scheduling(seed) for seed in range(200) if seed % 4):
        assert mec.solve(instance, "dp").objective == pytest.approx(mec.solve(instance).objective)


@pytest.mark.parametrize("method", ["dp", "dp-as-printed", "enumerate"])
def test_exponential_methods_refuse_with_the_count(method):
    with pytest.raises(mec.NotApplicable, match="1,073,741,824"):
        mec.solve(mec.generate("cpu-scheduling", jobs=30), method)
