import pytest

import mecmodels as mec
from tests.conftest import EXAMPLES
from tests.problems.cpu_scheduling.cases import ROUNDING, jobs


@pytest.mark.parametrize("formulation", ["occurrence", "disjunctive"])
def test_both_formulations_under_both_rules(formulation):
    for file in ("cpu-scheduling-2.json", "cpu-scheduling-3.json"):
        result = mec.solve(EXAMPLES / file, "model", formulation=formulation)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(mec.solve(EXAMPLES / file).objective)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_model_with_no_job_that_fits(solver):
    result = mec.solve(jobs(2, [1, 1], 1), "model", solver=solver)
    assert (result.status, result.solution.order.tolist()) == ("optimal", [])


def test_exact_fits_do_not_mislead_the_solver():
    instance = jobs([6, 4, 2, 3, 9], [4, 1, 4, 3, 1], [19, 6, 7, 8, 10], [4, 17, 8, 19, 9], timing="additive")
    assert mec.solve(instance, "model").objective == 49


@pytest.mark.parametrize("formulation", ["occurrence", "disjunctive"])
def test_the_model_proves_at_any_clock_and_never_too_much(formulation):
    for case in ("unix time", "microseconds", "a remote deadline", "large integers"):
        data, optimum = ROUNDING[case]
        result = mec.solve(jobs(*data), "model", formulation=formulation)
        assert result.objective == optimum <= result.bound
        assert result.status == "optimal" or case == "large integers"
