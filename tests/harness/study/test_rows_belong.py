"""A row is of the method, the data and the instance that it names, whatever ran before."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import mecmodels as mec

INSTANCE = "io-interference-u12-0"
POLICY = """
from pathlib import Path

CHOICE = int((Path(__file__).parent / "weights.txt").read_text())

def choose(instance):
    return {"scheduled": [CHOICE]}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("mecmodels.report.output.page.charts_of", lambda *_: [])
    return tmp_path


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def choices(study):
    return [int(row.solution.scheduled[0]) for row in study.rows if row.method != "exact"]


def instances(count):
    return [mec.generate("io-interference", seed=100 + seed) for seed in range(count)]


def test_the_same_code_beside_other_weights_is_another_method():
    for run, choice in (("runA", "3"), ("runB", "7")):
        write(f"{run}/policy.py", POLICY)
        write(f"{run}/weights.txt", choice)
    assert choices(mec.validate(INSTANCE, ["runA/policy.py:choose", "runB/policy.py:choose"])) == [3, 7]


def test_a_copied_project_does_not_resume_with_the_originals_weights(monkeypatch, folder):
    write("runA/policy.py", POLICY)
    write("runA/weights.txt", "3")
    monkeypatch.chdir(folder / "runA")
    mec.validate(INSTANCE, "policy.py:choose", out="out")
    shutil.copytree(folder / "runA", folder / "runB")
    monkeypatch.chdir(folder / "runB")
    write("weights.txt", "7")
    assert choices(mec.validate(INSTANCE, "policy.py:choose", out="out")) == [7]


def test_a_cluster_worker_starts_the_method_afresh_for_each_study():
    import distributed

    write("policy.py", POLICY)
    settings = {"processes": False, "threads_per_worker": 1, "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", **settings) as cluster:
        for choice in (3, 7):
            write("weights.txt", str(choice))
            study = mec.validate(INSTANCE, "policy.py:choose", scheduler=cluster.scheduler_address, out="out")
            assert choices(study) == [choice]


@pytest.mark.parametrize(
    ("expression", "file"),
    [
        ("int(open('data/' + 'w.txt').read())", "data/w.txt"),
        ("int(np.loadtxt(Path(__file__).parent.parent / 'data' / 'w.txt'))", "data/w.txt"),
        ("7 if os.path.exists('data/' + 'new') else 3", "data/new"),
        ("2 + len(os.listdir('data')) ** 2 + len(os.listdir('data')) - 1", "data/new"),
        ("importlib.import_module('la' + 'te').CHOICE", "code/late.py"),
        ("int(os.environ['CHOICE'])", None),
        ("int(os.path.expandvars('$CHOICE'))", None),
        ("7 if glob.glob('d*/new') else 3", "data/new"),
        ("7 if importlib.util.find_spec('tuned') else 3", "code/tuned.py"),
    ],
    ids=["open", "loadtxt", "exists", "listdir", "import", "variable", "expandvars", "glob", "failed import"],
)
def test_a_row_is_reused_until_what_the_method_read_changes(expression, file, monkeypatch):
    imports = "import glob, importlib.util, os\nfrom pathlib import Path\nimport numpy as np\n"
    write("code/mine.py", f"{imports}def f(instance):\n    return {{'scheduled': [{expression}]}}")
    write("code/late.py", "CHOICE = 3")
    write("data/w.txt", "3")
    monkeypatch.setenv("CHOICE", "3")
    assert choices(mec.validate(INSTANCE, "code/mine.py:f", out="out")) == [3]
    assert mec.validate(INSTANCE, "code/mine.py:f", out="out").reused == 1
    if file:
        write(file, "CHOICE = 7" if file.endswith(".py") else "7")
    else:
        monkeypatch.setenv("CHOICE", "7")
    changed = mec.validate(INSTANCE, "code/mine.py:f", out="out")
    assert (changed.reused, choices(changed)) == (0, [7])


@pytest.mark.parametrize("reading", ["int(open('w').read())", "3 if made else int(open('w').read())"])
def test_weights_that_the_method_made_itself_count_too(reading):
    making = "made = not os.path.exists('w') and open('w', 'w').write('3')"
    write("mine.py", f"import os\ndef f(instance):\n    {making}\n    return {{'scheduled': [{reading}]}}")
    assert choices(mec.validate(INSTANCE, "mine.py:f", out="out")) == [3]
    write("w", "7")
    assert choices(mec.validate(INSTANCE, "mine.py:f", out="out")) == [7]


def test_a_seed_that_the_user_has_bound_stays():
    def method(instance, seed):
        return {"scheduled": [seed % 12]}

    assert choices(mec.validate(INSTANCE, [partial(method, seed=3), partial(method, seed=7)])) == [3, 7]


def test_a_method_that_starts_a_program_is_always_run_again(cli):
    read = "int(subprocess.check_output([sys.executable, '-c', 'print(open(\"w\").read())']))"
    write("mine.py", f"import subprocess, sys\ndef f(instance):\n    return {{'scheduled': [{read}]}}")
    write("w", "3")
    mec.validate(INSTANCE, "mine.py:f", out="out")
    assert (
        "it starts another process" in cli("validate", INSTANCE, "--method", "mine.py:f", "--out", "out").err
    )


def test_its_own_log_and_a_call_to_us_do_not_keep_a_method_from_resuming():
    body = "open('log.txt', 'a').write('x'); return mec.solve(instance, 'greedy')"
    write("mine.py", f"import mecmodels as mec\ndef f(instance):\n    {body}")
    write("log.txt", "")
    assert [mec.validate(INSTANCE, "mine.py:f", out="out").reused for _ in range(2)] == [0, 1]


def test_an_option_object_that_is_changed_in_place_is_noticed():
    class Settings:
        choice = 0

    def method(instance, settings):
        return {"scheduled": [settings.choice]}

    settings = Settings()
    for settings.choice in (3, 7):
        assert choices(mec.validate(INSTANCE, method, out="out", settings=settings)) == [settings.choice]


def test_a_change_in_memory_that_the_worker_cannot_see_is_pointed_out(monkeypatch, folder):
    write(
        "knobs.py",
        "import argparse\nCHOICE = 3\nmodel = None\nargs = argparse.Namespace(k=1)\nsame = {'a', 'b'}",
    )
    monkeypatch.syspath_prepend(folder)
    import knobs

    knobs.CHOICE, knobs.model, knobs.args.k = 7, len, 2
    with pytest.warns(mec.InputWarning, match="with knobs.CHOICE, knobs.model, knobs.args as"):
        mec.solve(INSTANCE, lambda instance: {"scheduled": [knobs.CHOICE]})
    del sys.modules["knobs"]


def test_an_edit_to_a_built_in_method_is_noticed(folder):
    shutil.copytree(Path(mec.__file__).parent, "mecmodels", ignore=shutil.ignore_patterns("__pycache__"))
    instances(1)[0].save("a.json")
    program = (
        "import mecmodels as mec, mecmodels.report.output.page as page; page.charts_of = lambda *_: [];"
        "print(mec.validate('a.json', 'all-offload', out='out').rows[1].metrics['scheduled_users'])"
    )

    def scheduled():
        environment = os.environ | {"PYTHONPATH": str(folder)}
        return float(subprocess.check_output([sys.executable, "-c", program], env=environment))

    assert scheduled() == 12
    source = Path("mecmodels/problems/io_interference/heuristics.py")
    source.write_text(
        source.read_text().replace("instance, np.arange(instance.users))", "instance, np.arange(2))")
    )
    assert scheduled() == 2


def test_reuse_is_reported_and_fresh_runs_again_and_keeps_the_old_rows(cli):
    command = "validate", INSTANCE, "--method", "greedy", "--out", "out"
    assert "reused" not in cli(*command).out
    assert "1 of 1 rows were reused" in cli(*command).out
    before = Path("out/results.jsonl").read_text()
    assert "reused" not in cli(*command, "--fresh").out
    assert Path("out/earlier.jsonl").read_text() == before
    Path("out/results.jsonl").write_text("")  # As if the fresh run had been stopped at once.
    assert "reused" not in cli(*command).out


def test_a_method_with_an_option_called_fresh_keeps_it():
    def method(instance, fresh=5):
        return {"scheduled": [fresh]}

    assert choices(mec.validate(INSTANCE, method, fresh=0)) == [0]


def test_study_files_with_one_name_stay_apart():
    write("a/users.toml", 'problem = "io-interference"\nseeds = 2\n[sweep]\nusers = [3, 4]')
    write("b/users.toml", 'problem = "io-interference"\nseeds = 2\n[sweep]\ndegradation = [0.5]')
    study = mec.validate(["a/users.toml", "b/users.toml", "./a/users.toml"], "greedy", out="out")
    assert [(s.study, s.runs) for s in study.summary if s.method == "greedy"] == [
        ("a/users", 4),
        ("b/users", 2),
    ]


def test_points_that_print_alike_stay_apart():
    write(
        "s.toml",
        'problem = "io-interference"\nseeds = 2\n[sweep]\nservice_bps = [1e7, 10000000, 1.0000001e7]',
    )
    table = str(mec.validate("s.toml", "greedy"))
    assert ("service_bps=10000001.0" in table, "4 instances" in table, " 4/4 " in table) == (True, True, True)


def test_one_solution_file_is_never_scored_against_two_instances():
    low, high = (instance.replace(name=None) for instance in instances(2))
    low.save("low/case1.mat")
    high.save("high/case1.mat")
    write("solved/case1.json", '{"scheduled": [1]}')
    with pytest.raises(mec.InputError, match=r"low/case1\.mat or of high/case1\.mat"):
        mec.validate(["low", "high"], solutions="solved")
    write("solved/high/case1.json", '{"scheduled": [2]}')
    study = mec.validate(["low", "high"], solutions="solved")
    assert choices(study) == [1, 2]
    assert {row.instance for row in study.rows} == {"low/case1.mat", "high/case1.mat"}


def test_each_run_has_its_own_seed_which_repeats_it():
    def guess(instance):
        return {"scheduled": [np.random.randint(12)]}  # noqa: NPY002

    drawn = instances(12)
    study = mec.validate(drawn, guess, seed=2)
    rows = study.rows[1::2]
    assert len({row.seed for row in rows}) == 12
    assert len(set(choices(study))) > 3
    assert mec.solve(drawn[5], guess, seed=rows[5].seed).solution == rows[5].solution
    assert [mec.validate(drawn[5], "greedy", seed=s).rows[1].seed == rows[5].seed for s in (2, 3)] == [
        True,
        False,
    ]


def test_a_failure_does_not_spoil_the_later_runs():
    leak = []

    def leaks(instance):
        leak.append(instance)
        if len(leak) >= 2:
            raise MemoryError
        return {"scheduled": [0]}

    statuses = [row.status for row in mec.validate(instances(3), leaks).rows[1::2]]
    assert statuses == ["feasible", "error", "feasible"]


def test_a_solution_made_elsewhere_has_no_time():
    write(f"solved/{INSTANCE}.json", '{"scheduled": [1]}')
    study = mec.validate(INSTANCE, solutions="solved", out="out")
    assert study.summary[0].mean_seconds is None
    assert json.loads(Path("out/results.jsonl").read_text())["seconds"] is None
    assert " s |" not in str(study)
