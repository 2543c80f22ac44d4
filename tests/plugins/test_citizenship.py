"""A problem from outside works wherever ours do, however it was made known."""

import importlib
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels.plugin import Problem
from mecmodels.problems import PROBLEMS
from mecmodels.registry.sources import is_installed
from tests.conftest import FROZEN
from tests.plugins.conftest import EXAMPLE, FIRST_FIT, NAME, SOURCE, python
from tests.support.exported_files import read_and_solve


def rows_in(folder):
    return [json.loads(line) for line in (folder / "results.jsonl").read_text().splitlines()]


def test_the_installed_example_runs_through_every_command(folder):
    site = folder / "site"
    done = python(
        "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", site, EXAMPLE
    )
    assert done.returncode == 0, done.stderr

    def command(*arguments):
        done = python("-m", "mecmodels", *arguments, path=site)
        assert done.returncode == 0, done.stderr
        return done.stdout

    command("generate", NAME, "--set", "users=12", "--count", 4, "-o", "cases")
    case = min((folder / "cases").iterdir())
    best = json.loads(command("solve", case, "--json"))
    assert best["status"] == "optimal"
    command("export", case, "-o", "model.mps")
    assert read_and_solve(folder / "model.mps", by_highs=True) == pytest.approx(best["objective"])
    assert json.loads(command("check", case, "model.sol", "--json"))["gap"] == 0
    command("validate", "cases", "--method", "mine.py:first_fit", "--jobs", 2, "--out", "study")
    gaps = [row["gap_to_best"] for row in rows_in(folder / "study") if row["best_status"] == "optimal"]
    assert (len(gaps), min(gaps), max(gaps) > 0) == (8, 0, True)
    assert all(NAME in command("list", topic) for topic in ("problems", "presets"))


def test_a_file_serves_the_command_line_data_sets_and_extensions(cli, folder):
    (folder / "few.py").write_text("def few(model, network):\n    model.used_servers.setub(1)\n")
    arguments = "generate", NAME, "--preset", "tiny", "--count", 3, "--label", "--jobs", 2, "-o", "data.mat"
    assert "--plugin" in cli(*arguments).err
    assert cli(*arguments, "--plugin", "eua.py").status == 0
    data = mec.load_dataset("data.mat")
    assert mec.score(data, {"server": data["server"]}).tolist() == data["objective"].tolist()
    data[0].save("case.npz")
    mine = cli("--plugin", "eua.py", "solve", "case.npz", "--extend", "few.py:few", "--json").json()
    assert (mine["status"], mine["metrics"]["used_servers"]) == ("optimal", 1)
    assert mine["objective"] < data["objective"][0]
    tensor = data["server"][0][:, None] == np.arange(3)
    assert mec.check(data[0], tensor).gap == 0


def test_a_study_file_names_it_and_runs_again_when_it_changes(folder):
    (folder / "s.toml").write_text(
        f'plugin = "eua.py"\nproblem = "{NAME}"\npreset = "tiny"\nseeds = 2\nmethods = ["mine.py:first_fit"]'
    )
    first = mec.validate("s.toml", out="out")
    assert (first.ok, mec.validate("s.toml", out="out").reused) == (True, 4)
    assert "--plugin eua.py" in (folder / "out/report.html").read_text()
    (folder / "eua.py").write_text(
        SOURCE.replace(") + 1) * m", ") + 20) * m").replace("servers + 1) *", "servers + 20) *")
    )
    second = mec.validate("s.toml", out="out")
    assert (second.ok, second.reused, second.rows[0].status) == (True, 0, "optimal")
    assert second.rows[0].objective > 3 * first.rows[0].objective


def test_a_variable_that_the_program_sets_holds_for_the_solver_too(folder):
    tunable = SOURCE.replace("(len(servers) + 1) *", "WEIGHT *").replace("(servers + 1) *", "WEIGHT *")
    (folder / "eua.py").write_text(f"{tunable}\nWEIGHT = 4")
    mec.register("eua.py")
    for weight in (4, 100, 0.9):
        sys.modules["eua"].WEIGHT = weight
        study = mec.validate(mec.generate(NAME, "tiny"), "exact", out="out")
        assert (study.reused, study.rows[0].status) == (0, "optimal")


@pytest.mark.parametrize(
    "weight", ["tuning.WEIGHT", "tuning._WEIGHT", "tuning.Settings.weight", "tuning.SPACE.weight"]
)
def test_the_solver_has_the_same_helper_as_this_process(weight, folder):
    helper = (
        "import threading, types\nLOCKS = [threading.Lock()]\nWEIGHT = _WEIGHT = {0}\n"
        "SPACE = types.SimpleNamespace(weight={0})\nclass Settings: weight = {0}"
    )
    tunable = SOURCE.replace("(len(servers) + 1) *", f"{weight} *").replace("(servers + 1) *", f"{weight} *")
    (folder / "eua.py").write_text(f"import tuning\n{tunable}")
    (folder / "tuning.py").write_text(helper.format(4))
    mec.register("eua.py")

    def optimum():
        study = mec.validate(mec.generate(NAME, "tiny"), "exact", out="out")
        assert (study.reused, study.rows[0].status) == (0, "optimal")
        return study.rows[0].objective

    (folder / "tuning.py").write_text(helper.format(40))
    optima = [optimum()]
    importlib.reload(sys.modules["tuning"])
    optima.append(optimum())
    exec(f"{weight} = 400", {"tuning": sys.modules["tuning"]})
    optima.append(optimum())
    (folder / "tuning.py").write_text(helper.format(4000))
    mec.register("eua.py")
    assert (np.diff(np.log10([*optima, optimum()])) > 0.9).all()


def test_only_the_package_itself_counts_as_installed():
    assert is_installed(Path(mec.__file__).resolve())
    assert not is_installed(EXAMPLE / "edge_user_allocation.py")


def test_dask_workers_get_it_and_its_next_version(folder):
    import distributed

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        for weight in (1, 20):
            changed = SOURCE.replace(") + 1) * m", f") + {weight}) * m").replace(
                "servers + 1) *", f"servers + {weight}) *"
            )
            (folder / "eua.py").write_text(changed)
            mec.register("eua.py")
            instance = mec.generate(NAME, "tiny")
            study = mec.validate(instance, ["mine.py:first_fit"], scheduler=cluster.scheduler_address)
            assert study.ok, study.failures
            assert study.rows[0].objective == mec.solve(instance).objective


@pytest.mark.parametrize("how", ["script", "notebook"])
def test_one_that_the_main_program_defines_reaches_the_workers(how, folder):
    program = f"""{SOURCE}{FIRST_FIT}
import mecmodels as mec
mec.register(PROBLEM)
study = mec.validate([mec.generate({NAME!r}, "tiny", seed) for seed in range(3)], [first_fit], jobs=2)
print(study.ok, {{row.best_status.value for row in study.rows}}, type(study.rows[0].solution) is Allocation)
"""
    (folder / "main.py").write_text(program)
    done = python("main.py") if how == "script" else python("-c", program)
    assert done.stdout.strip() == "True {'optimal'} True", done.stderr


@pytest.mark.parametrize("name", ["random.py", "my problem.py"])
def test_a_file_whose_name_cannot_be_imported(name, folder):
    (inner := folder / "inner").mkdir()
    (inner / name).write_text(SOURCE)
    mec.register(inner / name)
    assert mec.validate(mec.generate(NAME, "tiny"), ["mine.py:first_fit"]).ok
    assert hasattr(sys.modules["random"], "shuffle")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_module", r"loading it raised ModuleNotFoundError.*\(line 1\)"),
        ("def broken(:", "loading it raised SyntaxError"),
        (
            f"{SOURCE}\nimport mecmodels\nmecmodels.register(PROBLEM)\nraise SystemExit",
            "loading it raised SystemExit",
        ),
        ("x = 1", "defines no problem"),
        (SOURCE.replace(NAME, "jtora"), "jtora: is the name of one of our problems"),
    ],
    ids=["import", "syntax", "exit", "empty", "name"],
)
def test_a_file_that_fails_is_named_and_leaves_nothing(source, message, folder):
    before = dict(PROBLEMS)
    (folder / "bad.py").write_text(source)
    with pytest.raises(mec.InputError, match=f"plug-in bad.py: {message}"):
        mec.register("bad.py")
    assert dict(PROBLEMS) == before


def test_an_installed_plug_in_that_fails_breaks_nothing_else(folder):
    (info := folder / "site/some-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: some\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[mecmodels.problems]\nbroken = absent:PROBLEM\nodd = os:sep\ngood = eua:PROBLEM\n"
    )
    done = python("-m", "mecmodels", "list", path=folder / "site")
    assert (done.returncode, "jtora" in done.stdout, NAME in done.stdout) == (0, True, True)
    assert "plug-in broken (absent:PROBLEM): is left out" in done.stderr
    assert "plug-in odd (os:sep): is left out" in done.stderr


@pytest.mark.parametrize(
    "fields",
    [
        {"problem": "eua"},
        {"problem": "eua:PROBLEM"},
        {"problem": "eua.py"},
        {"problem": NAME, "plugin": "eua.py"},
    ],
)
def test_an_instance_file_loads_no_code(fields, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    (folder / "case.json").write_text(json.dumps({"format": "mecmodels/1"} | fields))
    with pytest.raises(mec.InputError, match="unknown problem"):
        mec.load("case.json")
    assert "eua" not in sys.modules


@pytest.fixture
def least():
    """The example with only the five fields that a problem needs."""
    mec.register("eua.py")
    whole, instance = PROBLEMS[NAME], mec.generate(NAME, "tiny")
    names = "instance_type", "solution_type", "sense", "evaluate", "formulations"
    mec.register(Problem(**{name: getattr(whole, name) for name in names}))
    return instance


def test_the_least_problem_is_solved_and_says_what_it_lacks(least, cli):
    assert mec.solve(least).objective == mec.solve(least, "model", solver="scip").objective > 0
    nobody = mec.solve(least.replace(covered=np.zeros((6, 3))))
    assert (nobody.status, nobody.objective, nobody.bound) == ("optimal", 0, 0)
    assert cli("list", "presets").status == 0
    for call, message in [
        (lambda: mec.generate(NAME), "has no generator"),
        (lambda: mec.extend(least, print), "cannot be extended"),
        (lambda: mec.plot(least, mec.solve(least)), "has no plot"),
        (lambda: mec.solve(least, certificate="proof.json"), "has none"),
    ]:
        with pytest.raises(mec.InputError, match=message):
            call()


def with_rows(rule):
    def build(network, usual=PROBLEMS[NAME].formulations["milp"].build):
        model = usual(network)
        rule(model)
        return model

    mec.register(
        replace(
            PROBLEMS[NAME], formulations={"milp": replace(PROBLEMS[NAME].formulations["milp"], build=build)}
        )
    )


def test_a_model_that_lacks_a_constraint_gives_no_optimum(least):
    with_rows(lambda model: model.capacity.deactivate())
    result = mec.solve(least.replace(capacity=np.full((3, 4), 3)))
    assert (result.status, "the model lacks that constraint" in result.reason) == ("feasible", True)


def test_a_model_of_the_wrong_sense_is_refused(least):
    with_rows(lambda model: setattr(model.value, "sense", pyo.minimize))
    with pytest.raises(mec.InputError, match="one objective, a maximum"):
        mec.solve(least)


def test_the_example_of_the_released_manual_runs_unchanged(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    (folder / "caching.py").write_text((FROZEN / "caching.py.txt").read_text())
    exec((FROZEN / "caching_study.py.txt").read_text(), {})
    instances = [mec.generate("caching", seed=seed) for seed in range(2)]
    assert mec.validate(instances, [lambda _: {"cached": 0}], jobs=2).rows[1].gap_to_best == 1
    with pytest.raises(mec.NotApplicable, match="caching has no Pyomo model"):
        mec.export(instances[0], "model.lp")
    problem = replace(PROBLEMS["caching"], gap_metrics=("hits",))
    assert (problem.gap_metrics, list(problem.presets), problem.complete) == (("hits",), ["small"], None)
