import mecmodels as mec
from mecmodels.problems.harvesting.exact import column_generation, search
from tests.support.harvesting_reference import reference_result
from tests.support.odd_instances import harvesting, harvesting_slot


def test_pooling_the_subcarriers_keeps_the_bound_valid(monkeypatch):
    instances = [harvesting_slot(seed, [(3, 4)]) for seed in range(30)]
    optima = [mec.solve(instance).objective for instance in instances]
    monkeypatch.setattr(search, "MOST_LISTED", 0)
    # Where energy is rewarded, the pooled bound stalls below the master's value, and every round is used up.
    monkeypatch.setattr(column_generation, "_MOST_ROUNDS", 40)
    for instance, optimum in zip(instances, optima, strict=True):
        assert mec.solve(instance).bound <= optimum


def test_the_long_horizon_bound_is_valid_and_its_plan_beats_lyapunov(monkeypatch):
    monkeypatch.setattr(search, "MOST_LISTED", 0)
    for instance in map(harvesting, range(30)):
        result = mec.solve(instance)
        assert result.bound <= reference_result(instance).objective
        assert result.objective <= mec.solve(instance, "lyapunov").objective * (1 + 1e-12)
