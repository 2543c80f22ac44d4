import os

import pytest

import mecmodels as mec
from mecmodels.cochannel.pricing import subproblem
from mecmodels.core.contract.problem import Outcome
from mecmodels.harness.study import runner

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def own(instance, threads=1):
    return {"server": [-1] * instance.users, "subband": [-1] * instance.users} if threads == 0 else None


def test_no_result_depends_on_the_threads(monkeypatch):
    monkeypatch.setattr(subproblem, "_ROUNDS_BEFORE_SPLITTING", 0)
    instance = mec.generate("jtora", users=21, spacing_m=300)
    one, three = (mec.solve(instance, threads=count).replace(seconds=0, trace={}) for count in (1, 3))
    assert one == three
    assert one.status == "optimal"


def test_a_run_gets_all_cores_unless_told_otherwise(small, register, cli, tmp_path):
    seen = []
    register("probe", lambda instance, run: seen.append(run.threads) or Outcome())
    small.save(file := tmp_path / "small.json")
    mec.solve(small, "probe")
    mec.solve(small, "probe", threads=3)
    mec.validate(small, "probe")
    mec.validate(small, "probe", threads=4)
    cli("solve", file, "--method", "probe", "--threads", 5)
    cli("validate", file, "--method", "probe", "--threads", 6)
    assert seen == [CORES, 3, CORES, 4, 5, 6]
    with pytest.raises(mec.InputError, match="threads"):
        mec.solve(small, threads=0)


def test_workers_get_one_thread_each_and_the_same_rows(small, monkeypatch):
    plans = []
    monkeypatch.setattr(runner, "_run", lambda planned, *_: plans.extend(planned))
    for keywords in ({"jobs": 2}, {"jobs": 2, "threads": 3}):
        mec.validate(small, "fast", **keywords)
    assert [{job.settings.thread_count for job in plan.jobs.values()} for plan in plans] == [{1}, {3}]
    assert plans[0].jobs.keys() == plans[1].jobs.keys()


def test_an_own_method_keeps_its_option_of_that_name(small):
    assert mec.solve(small, own, threads=0).objective == 0
    assert mec.validate(small, own, threads=0).rows[-1].objective == 0
