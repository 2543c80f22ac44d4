import shutil
from dataclasses import replace

import numpy as np
import pytest

import mecmodels as mec
from mecmodels import checker
from mecmodels.cochannel.links import Links
from mecmodels.cochannel.master import generation
from mecmodels.cochannel.pricing.pairs import PairTable
from mecmodels.cochannel.pricing.subproblem import Subproblem
from mecmodels.cochannel.proof import list_search, search
from mecmodels.core.contract.problem import Run
from mecmodels.library import LIBRARY, Library
from mecmodels.problems import PROBLEMS
from tests.certificates.cases import accepts, case, certify
from tests.conftest import FROZEN, Countdown
from tests.support.odd_instances import FAMILIES


@pytest.mark.parametrize("problem", [name for name, problem in PROBLEMS.items() if problem.certified])
def test_odd_instances_get_a_certificate_of_what_exact_proves(problem):
    for instance in map(FAMILIES[problem], range(30)):
        plain, (result, certificate) = mec.solve(instance), certify(instance)
        found = mec.verify(instance, certificate)
        assert (found.valid, result.status, found.bound) == (True, plain.status, result.bound)
        assert found.infeasible == (plain.status == "infeasible")
        assert found.objective == (plain.objective and pytest.approx(plain.objective, rel=2e-6))


@pytest.mark.parametrize("most_stations", [9, 0], ids=["by the tree", "by clusters"])
@pytest.mark.parametrize("name", ["tree", "rates"])
def test_a_run_that_is_stopped_anywhere_certifies_its_bound(name, most_stations, monkeypatch):
    monkeypatch.setattr(search, "MOST_STATIONS_FOR_THE_TREE", most_stations)
    monkeypatch.setattr("mecmodels.cochannel.clusters.bound.FIRST_SIZE", 1)
    instance, optimum, certificate = case(name)
    problem, bounds = PROBLEMS[instance.problem], set()
    for polls in (0, 10, 30, 100, 300, 1000):
        with checker.working_precision():
            outcome, proof, _ = problem.certified.load()(instance, Run(Countdown(polls), 1e-6, 0))
        assert accepts(instance, certificate | {"bound": outcome.bound, "proof": proof, "solution": None})
        assert problem.sense.sign * outcome.bound <= problem.sense.sign * optimum
        bounds.add(outcome.bound)
    assert len(bounds) > 1


def test_a_search_that_runs_out_of_its_share_says_so():
    instance = case("tree")[0]
    result, certificate = certify(instance, time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time-limit")
    assert mec.verify(instance, certificate).bound == result.bound


def _inflated_excesses(monkeypatch):
    excesses = PairTable.excesses
    monkeypatch.setattr(PairTable, "excesses", lambda *given: excesses(*given) + 0.3)
    monkeypatch.setattr("mecmodels.cochannel.heuristics.climb._climb", lambda *given: given[-1].fill(-np.inf))


def _too_few_useful_links(monkeypatch):
    of = Links.of
    monkeypatch.setattr(
        Links,
        "of",
        lambda network: replace(
            links := of(network), useful=links.value >= links.value.max(axis=2)[..., None]
        ),
    )


def _too_few_listed_links(monkeypatch):
    eligible = Subproblem._eligible_profit
    monkeypatch.setattr(Subproblem, "_eligible_profit", lambda *given: eligible(*given[:-1], -0.3))


def _a_lost_branch(monkeypatch):
    split = list_search.split
    monkeypatch.setattr(list_search, "split", lambda *given: split(*given)[1:] * 2)


def _a_low_lagrangian(monkeypatch):
    value = generation.lagrangian_value
    monkeypatch.setattr(generation, "lagrangian_value", lambda *given: 0.9 * value(*given))


@pytest.mark.parametrize(
    "break_rule",
    [_inflated_excesses, _too_few_useful_links, _too_few_listed_links, _a_lost_branch, _a_low_lagrangian],
)
def test_an_engine_that_loses_an_optimum_is_caught(break_rule, monkeypatch):
    def explore_poorly(self, seed):
        """The full heuristic would hide the fault."""
        self.incumbent.consider(self._annealer.quenched(self.incumbent.grid))

    for seed in (0, 2, 13, 30, *range(31, 60)):  # One of the first four does it today.
        instance = mec.generate("jtora", seed=seed, users=20, servers=4, spacing_m=300)
        optimum = mec.solve(instance).objective
        with monkeypatch.context() as broken:
            broken.setattr(search.Search, "explore", explore_poorly)
            break_rule(broken)
            fooled = mec.solve(instance)
            if fooled.status == "optimal" and fooled.objective < optimum * (1 - 1e-5):
                result, certificate = certify(instance)
                assert result.bound >= optimum
                assert accepts(instance, certificate)
                assert not accepts(instance, certificate | {"bound": fooled.bound})
                return
    pytest.fail("the broken rule lost no optimum")


def test_the_commands(cli, tmp_path):
    path = tmp_path / "proof.json.gz"
    solved = cli("solve", "jtora-u6-0", "--certificate", path, "--json").json()
    found = cli("verify", "jtora-u6-0", path, "--json")
    assert (found.status, found.json()["valid"], found.json()["bound"]) == (0, True, solved["bound"])
    assert found.json()["objective"] == pytest.approx(solved["objective"], rel=1e-9)
    assert cli("verify", "jtora-u6-1", path).status == 1
    assert cli("verify", "jtora-u6-0", tmp_path / "missing.json").status == 2
    assert cli("solve", "jtora-u6-0", "-o", path).status == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["cloudlet-u7-n4-0", "--certificate", "proof.json"], "cloudlet has none"),
        (["jtora-u6-0", "--certificate", "proof.json", "--method", "fast"], "only the method 'exact'"),
        (["jtora-u6-0", "--certificate", "proof.mat"], ".json.gz"),
        (["mine.json", "--certificate", "mine.json"], "holds an instance"),
        (["jtora-u6-0", "--certificate", "proof.json", "-o", "proof.json"], "both"),
    ],
)
def test_what_cannot_be_certified_is_refused_before_any_work(
    arguments, complaint, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    mec.load("jtora-u6-0").save("mine.json")
    done = cli("solve", *arguments)
    assert (done.status, complaint in done.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.json"]


def test_the_library_records_and_verifies_certificates(cli, tmp_path):
    shutil.copytree(LIBRARY.folder / "jtora", tmp_path / "jtora")
    Library(tmp_path).write([LIBRARY.entry("jtora-u6-0").replace(certified=False)])
    assert "0 by certificate" in cli("library", "verify", "--certify", "--folder", tmp_path).out
    assert "False -> True" in cli("library", "record", "jtora-u6-0", "--certify", "--folder", tmp_path).out
    assert "1 by certificate, 0 failures" in cli("library", "verify", "--certify", "--folder", tmp_path).out


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.certificate.json.gz")), ids=lambda path: path.name)
def test_released_certificates_stay_valid(path):
    found = mec.verify(path.name.partition(".")[0], path)
    assert found.infeasible or found.gap <= 1e-6
