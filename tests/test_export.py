"""Exported files, read by the solvers directly."""

import json

import pytest

import mecmodels as mec
from mecmodels.formats.sol import parse_sol
from mecmodels.library import LIBRARY
from mecmodels.problems import PROBLEMS
from validate.second_opinions import read_and_solve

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
]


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
