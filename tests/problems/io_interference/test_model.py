import pytest

import mecmodels as mec
from tests.conftest import EXAMPLES
from tests.problems.io_interference.cases import two_users
from tests.support.relaxations import root_gap


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("formulation", ["tight", "big-m", "free-count"])
def test_every_formulation_on_either_solver(formulation, solver):
    result = mec.solve(EXAMPLES / "io-interference-2.json", "model", formulation=formulation, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(80607366.5))


def test_only_big_m_has_a_root_gap():
    instance = mec.generate("io-interference", users=300, scheduled_count=250)
    assert root_gap(instance, "tight") == pytest.approx(0, abs=1e-6)
    assert root_gap(instance.replace(scheduled_count=None), "free-count") == pytest.approx(0, abs=1e-6)
    assert root_gap(instance.replace(scheduled_count=10), "big-m") > 0.01


def test_a_fixed_count_formulation_refuses_a_free_count():
    with pytest.raises(mec.NotApplicable, match="needs a scheduled_count"):
        mec.build_model(two_users(), "tight")
