import numpy as np
import pytest

import mecmodels as mec
from mecmodels.problems.harvesting.instance import TRACES
from tests.problems.harvesting.cases import short


@pytest.mark.parametrize("method", ["lyapunov", "lyapunov-exact", "fast"])
def test_a_later_slot_never_changes_an_earlier_decision(method):
    for seed in range(5):
        instance, other, cut = short(seed), short(seed + 100), 1 + seed % 4
        spliced = {
            name: np.concatenate([dict(instance)[name][:cut], dict(other)[name][cut:]]) for name in TRACES
        }
        first, second = (mec.solve(i, method).solution for i in (instance, instance.replace(**spliced)))
        assert first != second
        assert all((first[name][:cut] == second[name][:cut]).all() for name, _ in first)


def test_a_users_policy_sees_one_slot_and_is_scored_like_ours():
    instance, seen = short(), []

    @mec.online
    def policy(slot):
        seen.append(slot)
        return mec.solve(slot, "alternating").solution

    _, own, paper = mec.validate(instance, [policy, "lyapunov"]).rows
    assert (own.method, own.objective) == ("policy", paper.objective)
    assert policy(instance) == own.solution
    assert [slot.meta for slot in seen] == [{"slot": t} for t in range(5)]
    assert np.array([slot.battery_j for slot in seen]) == pytest.approx(
        paper.metrics["battery_j"][:-1], abs=1e-6
    )
    assert not any(
        np.shares_memory(getattr(slot, name), getattr(instance, name)) for slot in seen for name in TRACES
    )


def test_a_policy_that_overspends_is_told_where():
    def spendthrift(slot):
        return {"cpu_on": [1, 1], "owner": [None, None], "local_share": 0, "offload_share": 0, "power_w": 0}

    report = mec.check(empty := short(battery_j=0), mec.online(spendthrift)(empty))
    assert (report.violations[0].constraint, report.violations[0].index) == ("battery", (0, 0))
