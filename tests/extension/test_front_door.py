"""An extended instance goes wherever an instance goes."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels.library import LIBRARY
from mecmodels.problems import PROBLEMS
from tests.support.exported_files import read_and_solve

NAME = "io-interference-u12-0"
SOURCE = """
import pyomo.environ as pyo

def pair(model, instance):
    model.pair = pyo.Constraint(expr=model.scheduled_users <= 2)

def first(instance):
    return {"scheduled": [0] if instance.extension else [0, 1, 2]}
"""


def few(model, _, most=2):
    model.few = pyo.Constraint(expr=sum(model.x.values()) <= most)


@pytest.fixture
def mine():
    return mec.extend(NAME, few)


@pytest.fixture
def optimum():
    return mec.solve(mec.load(NAME).replace(scheduled_count=2)).objective


def test_the_checksum_follows_what_was_added_and_never_meets_the_library(mine):
    others = mec.load(NAME), mec.extend(NAME, few, most=3), mec.extend(NAME, few, monotone=True)
    assert len({one.checksum for one in (mine, *others)}) == 4
    assert mine.checksum == mec.extend(NAME, lambda model, instance: few(model, instance)).checksum
    assert mine.checksum not in LIBRARY.by_checksum
    assert mine.unextended() == mec.load(NAME)
    assert "extension" not in mec.load(NAME).to_dict()


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz"])
def test_it_is_saved_as_data_and_opens_whole(suffix, mine, tmp_path):
    mine.save(tmp_path / f"i{suffix}")
    assert mec.load(tmp_path / f"i{suffix}").checksum == mine.checksum


@pytest.mark.parametrize(
    ("body", "message"), [(["eval", "1"], "no formula"), ("x[12]", "this instance lacks")]
)
def test_a_damaged_extension_is_refused(body, message, mine):
    data = json.loads(json.dumps(mine.to_dict()))
    data["extension"]["constraints"][0]["body"] = body
    with pytest.raises(mec.InputError, match=message):
        mec.solve(data)


def test_a_method_that_ignores_it_is_not_scored(mine, optimum):
    result = mec.solve(mine, "greedy")
    assert (result.status, result.objective) == ("unknown", None)
    assert "infeasible: the added constraint few" in result.reason
    report = mec.check(mine, result)
    assert ([v.constraint for v in report.violations], report.best) == (["few"], pytest.approx(optimum))
    assert np.isnan(mec.score(mine, result))


def test_the_command_line_study_files_and_workers(cli, optimum, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "v.py").write_text(SOURCE)
    assert cli("solve", NAME, "--extend", "v.py:pair", "--json").json()["objective"] == pytest.approx(optimum)
    assert cli("solve", NAME, "--monotone").status == 2
    (tmp_path / "s.toml").write_text(
        'problem = "io-interference"\nseeds = 2\nextend = "v.py:pair"\nmethods = ["v.py:first"]'
    )
    study = mec.validate("s.toml", jobs=2)
    assert study.ok
    assert study.rows[0].objective == pytest.approx(optimum)
    assert "12 users, with pair" in str(study)


def test_an_exported_model_holds_it(mine, optimum, tmp_path):
    mec.export(mine, tmp_path / "m.lp")
    assert read_and_solve(tmp_path / "m.lp", by_highs=True) == pytest.approx(optimum)
    assert mec.check(mine, tmp_path / "m.sol").gap == pytest.approx(0, abs=1e-6)


def two_objectives(model, _):
    model.first = pyo.Objective(expr=model.upload_s)
    model.second = pyo.Objective(expr=model.compute_s)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (
            lambda model, _: setattr(model.compute_s, "domain", pyo.RangeSet(0, 4, 2)),
            "give each level a binary",
        ),
        (two_objectives, "first and second: are both objectives"),
        (lambda model, _: model.objective.deactivate(), "removes the objective"),
        (lambda model, _: model.sent, "has no 'sent'; an extension of io-interference can use x, "),
        (lambda model, _: 1 / 0, r"ZeroDivisionError.*test_front_door.py, line"),
        (lambda model, _: model.add_component("s", pyo.SOSConstraint(var=model.x, sos=1)), "not supported"),
        (
            lambda model, _: model.add_component("c", pyo.Constraint(expr=pyo.sin(model.compute_s) <= 0)),
            "c: sin is not",
        ),
    ],
)
def test_what_is_not_supported_is_refused(function, message):
    with pytest.raises(mec.InputError, match=message):
        mec.extend(NAME, function)


def test_numbers_that_may_be_stale_are_warned_of(mine):
    with pytest.warns(mec.InputWarning, match="extend after replace"):
        mine.replace(frame_s=1)


def test_a_budget_in_large_integers_is_judged_exactly():
    instance = mec.generate("cpu-scheduling", upload_s=0, run_s=[0.01] * 2, deadline_s=1, saving_j=[1, 2])

    def budget(model, _):
        model.budget = pyo.Constraint(expr=(5e9 + 1) * (model.x[0] + model.x[1]) <= 1e10)

    result = mec.solve(mec.extend(instance, budget))
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.parametrize(
    ("problem", "formulation"), [("jtora", "patterns"), ("cpu-scheduling", "occurrence")]
)
def test_a_formulation_with_reductions_is_refused(problem, formulation):
    with pytest.raises(mec.NotApplicable, match="an extension may need"):
        mec.build_model(mec.extend(mec.generate(problem), few), formulation)


def test_every_problem_offers_quantities():
    assert all("x" in problem.quantities for problem in PROBLEMS.values())


def test_the_spelling_of_numbers_does_not_change_the_checksum():
    mine = mec.extend(
        NAME,
        lambda model, _: model.add_component("c", pyo.Constraint([1], rule=lambda m, _: 2 * m.x[0] <= 1)),
    )
    text = json.dumps(mine.to_dict())
    for respelled in (text.replace('"*", 2.0', '"*", 2'), text.replace('"index": [1]', '"index": [1.0]')):
        assert respelled != text
        assert mec.load(json.loads(respelled)).checksum == mine.checksum
