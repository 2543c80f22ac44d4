import shlex
import shutil

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.harness import curation
from mecmodels.library import LIBRARY, TIERS, Library
from mecmodels.problems import PROBLEMS
from tests.support.limits import AMPLE_SECONDS

ENTRIES = list(LIBRARY.entries.values())


def test_the_library_covers_every_problem_and_tier():
    assert len(ENTRIES) == len(LIBRARY.by_checksum) >= 200
    assert sum(path.stat().st_size for path in LIBRARY.folder.rglob("*")) < 10e6
    assert {entry.tier for entry in ENTRIES} == set(TIERS)
    assert {entry.binds for entry in ENTRIES} >= {"interference", "cpu", "deadlines", "rates", "energy"}
    for suite in ("tiny", "quick"):
        assert {LIBRARY.entries[name].problem for name in LIBRARY.suites[suite]} == set(PROBLEMS)
    assert all((entry.tier == "open") == (entry.proved_by is None) for entry in ENTRIES)


def test_every_stored_value_is_the_evaluators(cli):
    assert cli("library", "verify", "--time-limit", 0).out == f"{len(ENTRIES)} instances, 0 failures\n"


def test_every_solution_passes_check():
    for entry in (entry for entry in ENTRIES if entry.objective is not None):
        report = mec.check(entry.name, LIBRARY.path(entry, ".solution.json.gz"), time_limit=0)
        assert (report.feasible, report.contradiction) == (True, None)
        assert report.objective == pytest.approx(entry.objective, rel=1e-12)


@pytest.mark.parametrize("name", [entry.name for entry in ENTRIES if entry.tier == "tiny"])
def test_two_independent_methods_prove_every_tiny_instance(name):
    assert len(set(LIBRARY.entries[name].proved_by.split())) >= 2
    assert list(curation.complaints_about(LIBRARY, name, time_limit=AMPLE_SECONDS)) == []


def test_each_recipe_generates_its_instance(cli, tmp_path):
    for entry in (entry for entry in ENTRIES if entry.name.endswith("-0")):
        cli(*shlex.split(entry.recipe)[1:], "-o", tmp_path / "i.npz")
        again, kept = mec.load(tmp_path / "i.npz"), mec.load(entry.name)
        for name in (name for name in kept.array_fields() if getattr(kept, name) is not None):
            np.testing.assert_allclose(getattr(again, name), getattr(kept, name), rtol=1e-9)


def test_the_solu_file_agrees_with_the_table():
    lines = [line.split() for line in (LIBRARY.folder / "library.solu").read_text().splitlines()]
    values = {(tag, name): float(*value) for tag, name, *value in lines}
    expected = {}
    for entry in ENTRIES:
        tags = {"optimal": {"=opt=": entry.objective}, "infeasible": {"=inf=": 0}}
        tags["feasible"] = {"=best=": entry.objective, "=bestdual=": entry.bound}
        expected |= {(tag, entry.name): value for tag, value in tags[entry.status].items()}
    assert values == expected


def test_a_proved_optimum_spares_the_reference_run():
    [row] = mec.validate("jtora-u70-0", "hjtora").rows
    assert (row.best, row.best_status) == (LIBRARY.entries["jtora-u70-0"].objective, "optimal")


@pytest.fixture
def own(tmp_path):
    library = Library(tmp_path)
    curation.add(library, "one", ("io-interference", "paper", 0, {}), tier="open", binds=None, quick=False)
    return library


def test_recording_takes_improvements_and_nothing_else(own, cli, tmp_path):
    def record(*arguments):
        run = cli("library", "record", "one", *arguments, "--folder", tmp_path)
        return run, Library(tmp_path).entries["one"]

    instance = own.instance("one")
    mec.solve(instance, "greedy").replace(bound=1.0).save(tmp_path / "greedy.json")
    _, entry = record(tmp_path / "greedy.json", "--method", "=mine")
    assert (entry.status, entry.bound, entry.found_by) == ("feasible", None, "=mine")
    (tmp_path / "bad.json").write_text('{"scheduled": [0, 0]}')
    run, same = record(tmp_path / "bad.json")
    assert (run.status, same) == (2, entry)
    _, proved = record()
    assert (proved.status, proved.tier, proved.objective) == (
        "optimal",
        "large",
        mec.solve(instance).objective,
    )
    run, same = record(tmp_path / "greedy.json")
    assert ("unchanged" in run.out, same) == (True, proved)


@pytest.mark.parametrize("field", ["objective", "bound", "checksum"])
def test_verify_notices_a_changed_value(field, own, cli, tmp_path):
    entry = curation.record(own, "one", [mec.solve(own.instance("one"))])
    own.write([entry.replace(**{field: "0" if field == "checksum" else 0.99 * getattr(entry, field)})])
    assert cli("library", "verify", "--folder", tmp_path).status == 1


def test_verify_notices_a_false_optimum(own, cli, tmp_path):
    greedy = mec.solve(own.instance("one"), "greedy")
    curation.record(own, "one", [greedy.replace(method="exact", status="optimal", bound=greedy.objective)])
    assert "beats the bound" in cli("library", "verify", "--folder", tmp_path).out
    shutil.rmtree(tmp_path / "io-interference")
    assert cli("library", "verify", "--folder", tmp_path).status == 2
