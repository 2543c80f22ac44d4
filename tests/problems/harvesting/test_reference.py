import pytest

from mecmodels.problems import PROBLEMS
from tests.support.harvesting_reference import reference_result, search
from tests.support.odd_instances import FAMILIES, harvesting_slot


@pytest.mark.parametrize("problem", ["harvesting-slot", "harvesting"])
def test_the_search_still_finds_what_is_stored(problem):
    instance = next(each for each in map(FAMILIES[problem], range(40)) if each.devices == 1)
    found = PROBLEMS[problem].evaluate(instance, search(instance))
    assert found.objective == pytest.approx(reference_result(instance).objective, rel=1e-6)


def test_a_changed_instance_gets_no_stored_reference():
    changed = harvesting_slot(0, [(1, 1)]).replace(drop_cost=0.3)
    with pytest.warns(UserWarning, match="no stored reference"):
        assert reference_result(changed).checksum == changed.checksum
