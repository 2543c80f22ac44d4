import pytest

import mecmodels as mec


def test_the_papers_jobs_are_the_cloudlets_users_on_one_subcarrier():
    drawn = mec.generate("cpu-scheduling", "paper", jobs=6)
    users = mec.generate("cloudlet", "paper", users=6, subcarriers=1)
    assert drawn.run_s.tolist() == users.run_s.tolist()
    assert drawn.deadline_s.tolist() == users.deadline_s.tolist()
    for user in range(6):
        metrics = mec.check(users, {"order": [user], "owner": [user]}).metrics
        assert drawn.upload_s[user] == pytest.approx(metrics["upload_s"][user])
        assert drawn.saving_j[user] == pytest.approx(metrics["saving_j"])
