"""Files of format version 1, as first released. Never rewrite them: every later release must open them whole."""

import importlib
import json

import jsonschema
import pytest

import mecmodels as mec
from mecmodels.io.records.schema import FOLDER, schema_of
from mecmodels.problems import PROBLEMS
from tests.conftest import EXAMPLES, FROZEN

RELEASED = sorted(path.name.partition(".")[0] for path in FROZEN.glob("*.instance.json"))


def stored(name):
    return json.loads((FROZEN / name).read_text())


def test_every_problem_has_frozen_files():
    assert set(RELEASED) == set(PROBLEMS)


@pytest.mark.parametrize("problem", RELEASED)
@pytest.mark.parametrize("suffix", ["json", "mat", "npz"])
def test_frozen_files_open_whole(problem, suffix):
    instance, result = (
        mec.load(FROZEN / f"{problem}.instance.{suffix}"),
        mec.load_result(FROZEN / f"{problem}.result.{suffix}"),
    )
    assert stored(f"{problem}.instance.json").items() <= instance.to_dict().items()
    assert stored(f"{problem}.result.json").items() <= result.to_dict().items()
    assert instance.checksum == result.checksum
    report = mec.check(instance, FROZEN / f"{problem}.solution.{suffix}")
    assert (report.solution, report.objective) == (
        result.solution,
        pytest.approx(result.objective, rel=1e-12),
    )


def test_a_frozen_extended_instance_keeps_its_checksum_and_its_optimum():
    instance, result = mec.load(FROZEN / "extended.json"), mec.load_result(FROZEN / "extended-result.json")
    assert stored("extended.json").items() <= instance.to_dict().items()
    assert instance.checksum == result.checksum
    assert mec.solve(instance).objective == pytest.approx(result.objective, rel=1e-6)


def test_frozen_rows_open_whole():
    rows = [json.loads(line) for line in (FROZEN / "results.jsonl").read_text().splitlines()]
    assert {row["problem"] for row in rows} == set(RELEASED)
    assert all(row.items() <= mec.load_result(row).to_dict().items() for row in rows)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_shipped_schema_is_current_and_tells_good_files_from_bad(problem):
    schema = json.loads((FOLDER / f"{problem}.schema.json").read_text(encoding="utf-8"))
    assert schema == schema_of(PROBLEMS[problem])
    validator, good = jsonschema.Draft202012Validator(schema), stored(f"{problem}.instance.json")
    for fields in (good, *(json.loads(path.read_text()) for path in EXAMPLES.glob(f"{problem}-?.json"))):
        validator.validate(fields)
    for name in PROBLEMS[problem].instance_type.array_fields():
        assert not validator.is_valid(good | {name: "1"})
    assert not validator.is_valid(good | {"unknown": 1})


RELEASED_NAMES = {
    "mecmodels": "InputError InputWarning Instance NotApplicable Report Result Solution Status Study __version__ "
    "build_model check export generate load load_result online plot save_dataset solution_from solve validate "
    "Comparison Dataset Verification extend load_dataset plot_trace score verify",
    "mecmodels.cli": "main",
    "mecmodels.core.arrays": "Bools Floats",
    "mecmodels.core.errors": "InputError InputWarning NotApplicable",
    "mecmodels.core.evaluation": "Evaluation exceeding",
    "mecmodels.core.fields": "Count Flags Numbers",
    "mecmodels.core.gap": "Sense",
    "mecmodels.core.instance": "Instance Solution",
    "mecmodels.core.problem": "Lazy Method Outcome Preset Problem",
    "mecmodels.core.record": "Record",
    "mecmodels.core.result": "Result Status",
    "mecmodels.formats.dataset": "save_dataset",
    "mecmodels.formats.records": "load load_result",
    "mecmodels.harness.check": "Report check",
    "mecmodels.harness.export": "export",
    "mecmodels.harness.generate": "generate",
    "mecmodels.harness.solve": "build_model solution_from solve",
    "mecmodels.harness.study": "Study validate",
    "mecmodels.problems": "PROBLEMS",
    "mecmodels.problems.harvesting.online": "online",
    "mecmodels.report.drawing": "plot",
}


@pytest.mark.parametrize(("module", "names"), RELEASED_NAMES.items(), ids=list(RELEASED_NAMES))
def test_released_names_are_where_they_were(module, names):
    for name in names.split():
        found = getattr(importlib.import_module(module), name)
        assert found is getattr(mec, name, found)
    assert set(RELEASED_NAMES["mecmodels"].split()) <= set(mec.__all__)


def test_every_released_module_can_still_be_imported():
    for name in (FROZEN / "modules.txt").read_text().split():
        assert importlib.import_module(name).__name__.startswith("mecmodels")
    from mecmodels.formats import dataset, solution_from_solver
    from mecmodels.formats.sites import read_positions

    from mecmodels.core import child

    assert importlib.import_module("mecmodels.formats").__getattr__("records").load is mec.load
    assert PROBLEMS.copy() == PROBLEMS | {} == dict(PROBLEMS)
    assert dataset.save_dataset is mec.save_dataset
    assert all(map(callable, (child.Child, solution_from_solver, read_positions)))
