import json
import subprocess
import sys

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from tests.conftest import EXAMPLES, strict_loads

SMALL = EXAMPLES / "jtora-1.json"


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True)


def test_generate_solve_and_check(cli, tmp_path):
    instance, result = tmp_path / "i.json.gz", tmp_path / "new" / "r.json"
    assert (
        cli(
            "generate", "jtora", "--set", "users=14", "--set", "cycles=2e9", "--seed", 3, "-o", instance
        ).status
        == 0
    )
    assert mec.load(instance) == mec.generate("jtora", seed=3, users=14, cycles=2e9)
    solved = cli("solve", instance, "--method", "hjtora", "--option", "epsilon=0.5", "-o", result)
    assert "cpu_hz" in solved.out
    assert mec.load_result(result).options == {"epsilon": 0.5}
    checked = cli("check", instance, result, "--json")
    report = checked.json()
    assert (checked.status, report["feasible"], report["completed"]) == (0, True, False)
    assert report["gap"] == pytest.approx(1 - report["objective"] / mec.solve(instance).objective)


def test_standard_output_is_one_json_object():
    result = strict_loads(python("-m", "mecmodels", "solve", SMALL, "--json").stdout)
    assert (result["status"], result["stopped_by"], result["instance"]) == ("optimal", None, "jtora-1")
    assert result["solution"]["server"] == mec.solve(SMALL).solution.server.tolist()


def test_check_explains_an_infeasible_solution(cli, tmp_path):
    (tmp_path / "s.json").write_text(
        json.dumps({"server": [1, 1] + [None] * 4, "subband": [0, 0] + [None] * 4})
    )
    run = cli("check", SMALL, tmp_path / "s.json")
    assert run.status == 1
    assert "users 0, 1 share server 1, sub-band 0" in run.out
    assert cli("check", SMALL, tmp_path / "s.json", "--json").json()["violations"][0]["index"] == [1, 0]


def test_validate_a_generated_folder(cli, tmp_path):
    cli("generate", "jtora", "--preset", "paper-small", "--count", 3, "-o", tmp_path / "set")
    run = cli("validate", tmp_path / "set", "--method", "hjtora", "--out", tmp_path / "out")
    assert run.status == 0
    assert "3 instances (6 users, 4 servers, 2 subbands), 3 proved optimal" in run.out
    assert "[3/3]" in run.err
    assert len((tmp_path / "out" / "results.jsonl").read_text().splitlines()) == 6


def test_the_default_suite_includes_the_papers_full_size(cli):
    run = cli("validate")
    assert run.status == 0
    assert all(f"{problem}: " in run.out for problem in PROBLEMS)
    assert "70 users, 7 servers, 10 subbands" in run.out


@pytest.mark.parametrize("topic", ["problems", "methods", "formulations", "presets", "instances", "suites"])
def test_list(topic, cli):
    names = [entry["name"] for entry in cli("list", topic, "--json").json()]
    table = cli("list", topic).out
    assert names
    assert all(name in table for name in names)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nowhere.json"], "nowhere.json: No such file"),
        (["solve", SMALL, "--method", "hjtroa"], "did you mean 'hjtora'"),
        (["solve", SMALL, "--time-limit", "-1"], "time_limit"),
        (["solve", SMALL, "--gap", "nan"], "gap"),
        (["solve", SMALL, "--seed", "-1"], "seed"),
        (["solve", SMALL, "--option", "epsilon"], "KEY=VALUE"),
        (["solve", SMALL, "--solver", "scip"], "only the method 'model'"),
        (["solve", SMALL, "--method", "hjtora", "--option", "epsilon=-1"], "epsilon: must be greater than 0"),
        (["solve", SMALL, "-o", SMALL], "holds an instance"),
        (["check", SMALL, SMALL], "this is an instance"),
        (["solve", SMALL, "-o", "result.txt"], "must end in .json"),
        (["generate", "jtora", "--preset", "papr", "-o", "x.json"], "did you mean 'paper'"),
        (["generate", "jtora", "--set", "user=3", "-o", "x.json"], "did you mean 'users'"),
        (["generate", "jtora", "--set", "users=0", "-o", "x.json"], "users: must be greater"),
        (["generate", "jtora", "--set", "users=1e9", "-o", "x.json"], "the limit is"),
        (["generate", "jtora", "--set", "cycles=many", "-o", "x.json"], "cycles: must be a number"),
        (["generate", "jtora", "--count", "2", "-o", "x.json"], "needs a folder"),
        (["solve", "jtora-u7O-0"], "did you mean 'jtora-u70-0'"),
        (["solve", SMALL, "--plot", "map.bmp"], "must end in .png"),
        (["solve", SMALL, "--method", "model", "--formulation", "pattern"], "did you mean 'patterns'"),
        (["generate", "jtora", "--label", "-o", "x.json"], "must end in .npz or .mat"),
        (["generate", "cloudlet", "--sites", "s.csv", "-o", "x.json"], "takes no real sites"),
        (["export", SMALL, "-o", "model.txt"], "must end in one of"),
        (["validate", SMALL, "--jobs", "0"], "jobs: must be"),
        (["validate", SMALL, "--method", "model", "--solver", "nope"], "unknown solver"),
        (["validate", SMALL, "--method", "model", "--formulation", "nope"], "unknown formulation"),
        (["validate", "x" * 300], "too long"),
        (["validate", "quik"], "no such file, folder or suite"),
        (["validate", "."], "holds no .json"),
        (["validate", SMALL, "--method", "nope"], "unknown method 'nope'"),
        (["validate", SMALL, "--option", "nope=1"], "unknown option 'nope'"),
        (["validate", SMALL, "--out", SMALL], "is a file"),
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(arguments, message, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("mecmodels.cli", {"numpy", "pydantic"}),
        ("mecmodels.problems", {"numba", "pyomo", "highspy", "pyscipopt"}),
    ],
)
def test_the_command_line_and_the_evaluators_import_nothing_heavy(module, unwanted):
    assert not unwanted & set(python("-c", f"import sys, {module}; print(*sys.modules)").stdout.split())
