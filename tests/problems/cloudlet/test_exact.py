import pytest

import mecmodels as mec
from mecmodels.problems.cloudlet.exact import tree
from tests.problems.cloudlet.cases import enumerated


def test_the_search_finds_the_optimum_with_no_warm_start(monkeypatch):
    monkeypatch.setattr(tree, "good_plan", lambda *_: {})
    for instance, optimum in map(enumerated, range(150)):
        result = mec.solve(instance)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))


def test_too_many_subcarriers_still_give_a_solution_and_a_valid_bound(monkeypatch):
    monkeypatch.setattr(tree, "MOST_SUBCARRIERS", 0)
    for instance, optimum in map(enumerated, range(60)):
        result = mec.solve(instance)
        assert 0 < result.bound <= optimum <= result.objective * (1 + 1e-9)
