"""Exported files, read by the solvers directly."""

import json
import re
import shutil
import subprocess

import pytest

import mecmodels as mec
from mecmodels.io.solver_files.sol import parse_sol
from mecmodels.library import LIBRARY
from mecmodels.problems import PROBLEMS
from mecmodels.solvers.files.writers import by_pyomo
from tests.problems.jtora.test_models import tiny
from tests.support.exported_files import read_and_solve, solve_by_program

LINEAR = [
    ("jtora-u6-0", "patterns"),
    ("io-interference-u8-fixed-0", "tight"),
    ("io-interference-u8-fixed-0", "big-m"),
    ("io-interference-u12-0", "free-count"),
    ("cpu-scheduling-j12-0", "occurrence"),
    ("cpu-scheduling-j14-additive-0", "occurrence"),
    ("cpu-scheduling-j14-congested-0", "disjunctive"),
]
NONLINEAR = [
    (name, "minlp")
    for name in (
        "jtora-u6-1",
        "ultra-dense-u5-1",
        "cloudlet-u5-n3-additive-0",
        "harvesting-slot-d1-k2-0",
        "harvesting-d1-k1-t2-0",
    )
] + [("jtora-u6-1", "tight"), ("ultra-dense-u5-1", "tight")]


@pytest.mark.parametrize(
    ("name", "formulation", "suffix", "by_highs"),
    [(*case, suffix, by_highs) for case in LINEAR for suffix in (".lp", ".mps") for by_highs in (True, False)]
    + [(*case, suffix, False) for case in LINEAR + NONLINEAR for suffix in (".nl", ".cip")],
)
def test_the_file_gives_the_librarys_optimum_and_its_solution_reads_back(
    name, formulation, suffix, by_highs, tmp_path
):
    mec.export(name, path := tmp_path / f"model{suffix}", formulation)
    side = json.loads((tmp_path / f"model{suffix}.json").read_text())
    assert read_and_solve(path, by_highs) == pytest.approx(LIBRARY.entries[name].objective, rel=1e-4)
    assert all(variable["meaning"] for variable in side["variables"].values())
    assert abs(mec.check(name, tmp_path / "model.sol").gap) < 1e-4


def test_the_cases_cover_every_formulation():
    covered = {(LIBRARY.entries[name].problem, formulation) for name, formulation in LINEAR + NONLINEAR}
    assert covered == {(name, formulation) for name, p in PROBLEMS.items() for formulation in p.formulations}


@pytest.mark.parametrize(("name", "formulation"), LINEAR + NONLINEAR)
def test_a_gams_file_declares_every_variable_and_one_solve(name, formulation, tmp_path):
    mec.export(name, tmp_path / "m.gms", formulation)
    text = (tmp_path / "m.gms").read_text()
    assert set(json.loads((tmp_path / "m.gms.json").read_text())["variables"]) <= set(
        text.replace(";", " ").split()
    )
    assert text.count("\nSOLVE ") == 1


def test_a_nonlinear_model_is_refused_as_lp(cli, tmp_path):
    run = cli("export", "jtora-u6-0", "-o", tmp_path / "m.lp")
    assert (run.status, "nonlinear" in run.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    "text",
    [
        "solver: optimal\n\nOptions\n3\n1\n1\n0\n2\n2\n3\n3\n9\n9\n1\n0\n0.5\nobjno 0 0\n",
        "solution status: optimal solution found\nobjective value:   4\nx_0   1 \t(obj:3)\nwork_  .5 (obj:0)\n",
        "# Objective value = 4\r\nx_0 1\r\nx_1 0\r\nwork_ 5e-01\r\n",
        "Optimal - objective value 4.0\n      0 x_0   1   -3\n      2 work_  0.5  0\n",
        '<variables><variable name="x_0" index="0" value="1"/>'
        '<variable name="work_" index="2" value="0.5"/></variables>',
    ],
    ids=["ampl", "scip", "gurobi", "cbc", "cplex"],
)
def test_each_solvers_layout(text):
    assert parse_sol(text, ["x_0", "x_1", "work_"]) == {"x_0": 1, "x_1": 0, "work_": 0.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("no solution available", "holds no solution"),
        ("y_0 1", "another model"),
        ("Infeasible - objective value 0", "holds no solution"),
        ("0 BS 0 1 1 x_0\nObjective value: 3", "holds no solution"),
        ("Options\n3\n1\n", "cut"),
        ("Options\n3\n1\n1\n0\n0\n0\n1\n1\n0\nobjno 0 200", "holds no solution"),
        ("Stopped on time (no integer solution - continuous used) - objective value 1\n0 x_0 1 0", "status"),
        ("Status unknown - objective value 0\n0 x_0 0 0", "status"),
        ("Problem: m\nRows: 1\nColumns: 1\nNon-zeros: 1\nStatus: INTEGER UNDEFINED", "status"),
        ("s mip 1 1 u 0\ni 1 0\nj 1 0\ne o f", "status"),
        ("s mip 1 1 o 0\ni 1 0", "cut"),
        ("objective value: 3\n1 = x_0", "cannot read"),
        ("The objective value is 3\nX0 = 1", "cannot read"),
    ],
)
def test_a_useless_sol_file_is_explained(text, message):
    with pytest.raises(mec.InputError, match=message):
        parse_sol(text, ["x_0"])


def test_a_solution_of_another_instances_model_is_refused(tmp_path):
    mec.export("io-interference-u12-0", tmp_path / "m.lp")
    read_and_solve(tmp_path / "m.lp", by_highs=True)
    with pytest.raises(mec.InputError, match="another instance"):
        mec.check("io-interference-u12-1", tmp_path / "m.sol")


def needing(program, *arguments):
    absent = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param((program, *arguments), marks=absent, id="".join((program, *arguments)))


PROGRAMS = [needing("cbc"), needing("glpsol", "-o"), needing("glpsol", "-w")]
IO = "io-interference-u12-0"


def true_objective(path, value):
    side = json.loads(path.with_name(f"{path.name}.json").read_text())
    return value * side["objective_scale"] + side["objective_offset"]


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("name", "formulation"), LINEAR)
def test_cbc_and_glpk_find_the_optimum_and_it_reads_back(name, formulation, suffix, program, tmp_path):
    if formulation == "disjunctive":  # GLPK takes minutes over the library's.
        name = mec.generate("cpu-scheduling", "congested", jobs=7, slack_runs=1)
    mec.export(name, path := tmp_path / f"model{suffix}", formulation)
    solution = solve_by_program(path, *program).rename(tmp_path / "model.txt")
    stated = float(re.search(r"(?:objective value|objective =) (\S+)", solution.read_text())[1])
    report = mec.check(name, solution)
    assert true_objective(path, stated) == pytest.approx(report.best, rel=1e-6)
    assert abs(report.gap) < 1e-6


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("name", "formulation"), LINEAR)
def test_gurobi_finds_the_optimum_and_it_reads_back(name, formulation, suffix, tmp_path):
    gurobipy = pytest.importorskip("gurobipy")
    name = tiny(spread=0) if formulation == "patterns" else name  # Within the free licence's size.
    mec.export(name, path := tmp_path / f"model{suffix}", formulation)
    with (
        gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 1e-7}) as env,
        gurobipy.read(str(path), env) as model,
    ):
        model.optimize()
        model.write(str(tmp_path / "model.sol"))
        report = mec.check(name, tmp_path / "model.sol")
        assert true_objective(path, model.ObjVal) == pytest.approx(report.best, rel=1e-6)
    assert abs(report.gap) < 1e-6


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_model_in_which_nobody_gains_is_solved_too(suffix, program, tmp_path):
    mec.export(instance := tiny(spread=0, input_bits=1e10), path := tmp_path / f"m{suffix}", "patterns")
    assert mec.check(instance, solve_by_program(path, *program)).objective == 0


@pytest.mark.parametrize("program", PROGRAMS)
def test_an_edit_to_a_linear_file_is_kept(program, tmp_path):
    mec.export(IO, path := tmp_path / "m.lp")
    path.write_text(path.read_text().replace("s.t.", "s.t.\nmine: work_ + extra_0 <= 0.1\n"))
    optimum = read_and_solve(path, by_highs=True)
    report = mec.check(IO, solve_by_program(path, *program))
    assert (report.feasible, report.objective) == (True, pytest.approx(optimum, rel=1e-5))
    assert report.gap > 0.1


def test_an_edit_to_a_nonlinear_file_is_kept(tmp_path):
    mec.export(tiny(), path := tmp_path / "m.cip")
    path.write_text(re.sub(r"(<power_\S+: obj=0, original bounds=\[-?0),1]", r"\1,0.05]", path.read_text()))
    optimum = read_and_solve(path, by_highs=False)
    report = mec.check(tiny(), solution := tmp_path / "m.sol")
    assert (report.feasible, report.objective) == (True, pytest.approx(optimum, rel=1e-4))
    assert report.gap > 1e-3
    solution.write_text(solution.read_text().splitlines()[0])
    with pytest.raises(mec.InputError, match="states the objective"):
        mec.check(tiny(), solution)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:1], "violate"),
        (lambda lines: [line for line in lines if not line.startswith("sent")], "states the objective"),
        (lambda lines: [re.sub(r"^(x_\d+) +\S+", r"\1 0.5", line) for line in lines], "violate x_"),
    ],
    ids=["cut", "lines lost", "fractional"],
)
def test_values_that_do_not_solve_the_model_are_refused(damage, message, tmp_path):
    mec.export(IO, tmp_path / "m.lp")
    read_and_solve(tmp_path / "m.lp", by_highs=False)
    solution = tmp_path / "m.sol"
    solution.write_text("\n".join(damage(solution.read_text().splitlines())))
    with pytest.raises(mec.InputError, match=message):
        mec.check(IO, solution)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
def test_glpks_relaxation_and_its_values_without_their_model_are_refused(tmp_path):
    mec.export("cpu-scheduling-j14-congested-0", path := tmp_path / "m.lp", "disjunctive")
    subprocess.run(
        ["glpsol", "--lp", path, "--nomip", "-o", "m.out", "-w", "x.out"], cwd=tmp_path, check=True
    )
    with pytest.raises(mec.InputError, match="violate"):
        mec.check("cpu-scheduling-j14-congested-0", tmp_path / "m.out")
    with pytest.raises(mec.InputError, match="--model"):
        mec.check("cpu-scheduling-j14-congested-0", tmp_path / "x.out")


def test_a_maximising_mps_file_of_the_first_release_still_reads_back(tmp_path):
    _, side_file = mec.export(IO, path := tmp_path / "m.mps")
    path.write_bytes(by_pyomo(mec.build_model(IO), ".mps"))
    side = json.loads(side_file.read_text())
    old = {key: value for key, value in side.items() if key not in ("sha256", "lowered_caps", "file_sense")}
    side_file.write_text(json.dumps(old | {"objective_scale": abs(side["objective_scale"])}))
    read_and_solve(path, by_highs=True)
    report = mec.check(IO, tmp_path / "m.sol")
    assert (report.completed, report.gap) == (True, pytest.approx(0, abs=1e-9))


def test_a_bare_list_of_the_discrete_decisions_is_completed(tmp_path):
    (tmp_path / "m.sol").write_text("".join(f"x_{i} 1\n" for i in mec.solve(IO).solution.scheduled))
    assert mec.check(IO, tmp_path / "m.sol").gap == pytest.approx(0, abs=1e-9)
