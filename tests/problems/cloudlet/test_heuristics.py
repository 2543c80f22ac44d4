import numpy as np
import pytest

import mecmodels as mec
from tests.problems.cloudlet.cases import plain


def test_the_optimum_sends_faster_than_equation_3_to_free_the_cpu():
    instance = plain(np.ones((2, 2)), deadline_s=2.55)
    best, paper = mec.solve(instance), mec.solve(instance, "joint")
    assert best.metrics["upload_s"][best.solution.order].tolist() == pytest.approx([0.55, np.log(2)])
    assert (len(best.solution.order), len(paper.solution.order)) == (2, 1)


def test_per_resource_wastes_the_subcarriers_of_users_whom_the_cpu_turns_away():
    instance = plain(np.ones((3, 2)), deadline_s=[1.9, 2, 4])
    separate, together = mec.solve(instance, "per-resource"), mec.solve(instance, "joint")
    assert (separate.solution.order.tolist(), sorted(separate.solution.owner)) == ([0], [-1, 0])
    assert together.solution.order.tolist() == [0, 2]


def test_min_group_grants_the_fewest_subcarriers_and_then_the_rest():
    instance = plain([[0.2, 0.2, 0, 0], [0, 0, 5, 5]], cloudlet_cpu_hz=None, deadline_s=[1.4, 5])
    result = mec.solve(instance, "min-group")
    assert (result.solution.order.tolist(), result.solution.owner.tolist()) == ([0, 1], [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("method", "changes"),
    [("min-group", {}), ("joint", {"timing": "additive"}), ("per-resource", {"timing": "additive"})],
)
def test_the_papers_methods_refuse_other_variants(method, changes):
    with pytest.raises(mec.NotApplicable):
        mec.solve(mec.generate("cloudlet", **changes), method)
