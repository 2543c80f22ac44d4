import pytest

import mecmodels as mec
from mecmodels.search import open_nodes
from tests.support.odd_instances import harvesting_slot


def test_going_depth_first_proves_the_same_optima(monkeypatch):
    instances = [harvesting_slot(seed, [(3, 4)]) for seed in range(30)]
    optima = [mec.solve(instance).objective for instance in instances]
    monkeypatch.setattr(open_nodes, "MOST_BYTES", 0)
    for instance, optimum in zip(instances, optima, strict=True):
        result = mec.solve(instance)
        assert result.status == "optimal" and result.bound <= optimum


@pytest.mark.parametrize("preset", ["default", "no-target"])
def test_many_subcarriers_are_proved_and_do_no_worse_than_some_of_them(preset):
    instance = mec.generate("harvesting-slot", preset, devices=3, subcarriers=24)
    result = mec.solve(instance, gap=1e-3)
    assert result.status == "optimal"
    assert result.bound <= mec.solve(instance.replace(gain=instance.gain[:, :12]), "fast").objective
