"""Own variables, routes, conflicts, enumeration and data sets of extended instances."""

import json
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.io import savemat

import mecmodels as mec
from tests.extension.test_optima import CPU, IO

PLAIN = mec.generate("jtora", users=5, servers=2, subbands=2, seed=1000, spacing_m=300)
CACHED = mec.extend(PLAIN, "caching(services=3, cache_size=1)")
SWITCHED = mec.extend(PLAIN, "switch_on_cost(cost=0.25)")
ONE_USER = {"server": [1, -1, -1, -1, -1], "subband": [0, -1, -1, -1, -1]}
ALONE = mec.score(PLAIN, ONE_USER)


@pytest.mark.parametrize(
    ("on", "expected"),
    [
        (None, ALONE - 0.25),
        ([0, 1], ALONE - 0.25),
        ([1, 1], ALONE - 0.5),
        ([1, 0], None),
        ([0.5, 1], None),
        ([-1, 1], None),
    ],
)
def test_given_variables_are_judged_as_given(on, expected):
    given = ONE_USER if on is None else ONE_USER | {"on": on}
    whole = dict(mec.check(PLAIN, ONE_USER).solution)
    for solution in (given, given | whole):
        report = mec.check(SWITCHED, solution)
        assert report.feasible == (expected is not None)
        assert mec.score(SWITCHED, solution) == pytest.approx(expected or math.nan, nan_ok=True)
        assert report.variables["on"].tolist() == (on or [0, 1])
        assert not report.feasible or report.objective == pytest.approx(expected)


def test_given_variables_count_outside_the_linear_class_too():
    def rented(m, _):
        m.machines = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
        m.spare = pyo.Var(bounds=(0, 9))
        m.room = pyo.Constraint(expr=m.accepted_jobs + m.spare <= 2 * m.machines)
        m.value = pyo.Objective(expr=m.accepted_jobs - m.machines + 0.1 * m.spare, sense=pyo.maximize)

    mine, order = mec.extend(CPU, rented), {"order": mec.solve(CPU).solution.order[:1]}
    assert mec.score(mine, order) == pytest.approx(0.1)
    assert mec.score(mine, order | {"machines": 3}) == pytest.approx(-1.5)
    assert mec.score(mine, order | {"variables": {"machines": 3, "spare": 0}}) == -2
    assert mec.check(mine, order | {"spare": -1}).violations[0].constraint == "spare_bounds"


def test_a_batch_takes_variables_for_each_candidate_or_for_all():
    batch = {name: [values] * 3 for name, values in ONE_USER.items()}
    expected = [ALONE - 0.25, ALONE - 0.5, math.nan]
    np.testing.assert_allclose(mec.score(SWITCHED, batch | {"on": [[0, 1], [1, 1], [0, 0]]}), expected)
    np.testing.assert_allclose(mec.score(SWITCHED, batch | {"on": [1, 1]}), [ALONE - 0.5] * 3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cache": np.ones((3, 2))}, r"shape \(2, 3\)"),
        ({"cache": np.full((2, 3), np.nan)}, "finite"),
        ({"variables": {"cach": 1}}, "did you mean 'cache'"),
    ],
)
def test_mistaken_variables_are_refused(given, message):
    with pytest.raises(mec.InputError, match=message):
        mec.score(CACHED, ONE_USER | given)


def test_files_and_results_hold_them(tmp_path):
    savemat(
        tmp_path / "s.mat", {name: np.add(values, 1) for name, values in ONE_USER.items()} | {"on": [1, 1]}
    )
    np.savez(tmp_path / "s.npz", **ONE_USER, on=[1, 1])
    (tmp_path / "s.json").write_text(json.dumps(ONE_USER | {"on": [True, True]}))
    result = mec.solve(SWITCHED, lambda _: ONE_USER | {"on": [1, 1]})
    for suffix in ("mat", "npz", "json"):
        result.save(tmp_path / f"r.{suffix}")
        for name in "sr":
            assert mec.score(SWITCHED, tmp_path / f"{name}.{suffix}") == pytest.approx(ALONE - 0.5)
        cheaper = mec.extend(PLAIN, "switch_on_cost(cost=0.1)")
        assert mec.score(cheaper, tmp_path / f"r.{suffix}") == pytest.approx(ALONE - 0.1)


def test_a_resumed_study_keeps_the_variables_that_a_method_gave(tmp_path):
    stacked = {name: [values] for name, values in (ONE_USER | {"on": [1, 1]}).items()}
    first, again = (mec.validate(SWITCHED, [], solutions=stacked, out=tmp_path).rows[-1] for _ in range(2))
    assert first.objective == again.objective == pytest.approx(ALONE - 0.5)
    stacked["on"] = [[0, 1]]
    assert mec.validate(SWITCHED, [], solutions=stacked, out=tmp_path).rows[-1].objective == pytest.approx(
        ALONE - 0.25
    )


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_labelled_data_set(suffix, tmp_path, cli):
    sizes = ("--set", "users=5", "--set", "servers=2", "--seed", 1000, "--count", 3)
    extensions = "caching(services=3, cache_size=1)", "total_cost"
    cli(
        "generate",
        "jtora",
        *sizes,
        "--label",
        *(word for one in extensions for word in ("--extend", one)),
        "-o",
        file := tmp_path / f"d{suffix}",
    )
    data = mec.load_dataset(file)
    third = mec.extend(
        mec.extend(mec.generate("jtora", users=5, servers=2, seed=1002), extensions[0]), extensions[1]
    )
    assert (data[2].checksum, data["cache"].shape, set(data["status"])) == (
        third.checksum,
        (3, 2, 3),
        {"optimal"},
    )
    labels = {name: data[name] for name in ("server", "subband", "cache")}
    np.testing.assert_allclose(mec.score(data, labels), data["objective"], rtol=1e-8)
    assert data.label(2).bound == data["bound"][2]


def test_a_data_set_keeps_each_instance_s_own_extension(tmp_path):
    instances = [mec.extend(PLAIN, "deadline(limit_s=2)"), PLAIN, mec.extend(PLAIN, "deadline(limit_s=3)")]
    mec.save_dataset(file := tmp_path / "d.npz", instances[::2])
    assert [one.checksum for one in mec.load_dataset(file)] == [one.checksum for one in instances[::2]]
    with pytest.raises(mec.InputError, match="one problem and size"):
        mec.save_dataset(file, instances)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda m, _: m.delay_s[0].setub(2), "our engine, since the extension is linear"),
        (
            lambda m, _: m.power_w[0].setub(1),
            "SCIP and our relaxations, since the constraint power_w_bounds[0] holds power_w",
        ),
        (lambda m, _: m.delay_s[3].setlb(0), "can gain from a longer delay of user 3"),
        (lambda m, _: m.utility[1].setub(1), "can gain from a longer delay of user 1"),
        (
            lambda m, _: m.add_component("c", pyo.Constraint(expr=m.delay_s[0] ** 2 <= 9)),
            "the constraint c is not linear",
        ),
    ],
)
def test_the_result_says_which_way_was_taken(function, words):
    result = mec.solve(mec.extend(PLAIN, function))
    assert (result.status, words in result.route) == ("optimal", True)


@pytest.mark.parametrize("method", ["exact", "enumerate"])
@pytest.mark.parametrize("instance", [PLAIN, CPU, IO], ids=lambda instance: instance.problem)
def test_an_infeasible_one_names_the_rows_at_fault(instance, method):
    def rows(m, _):
        taken = m.served if instance is PLAIN else m.x
        m.harmless = pyo.Constraint(range(4), rule=lambda m, u: taken[u] <= 1)
        m.first = pyo.Constraint(expr=taken[0] + taken[1] <= 0)
        m.idle = pyo.Constraint(expr=taken[2] <= 0)
        m.second = pyo.Constraint(expr=taken[0] + taken[1] >= 1)

    result = mec.solve(mec.extend(instance, rows), method)
    assert (result.status, result.reason) == ("infeasible", "no solution meets first, second together")


@pytest.mark.parametrize(
    ("instance", "function"),
    [
        (IO, lambda m, _: m.offloaded_bits.setub(1e5)),
        (
            CPU,
            lambda m, _: m.add_component("o", pyo.Objective(expr=sum(m.finish_s.values()) - m.accepted_jobs)),
        ),
        (mec.generate("cloudlet", users=2, subcarriers=2), lambda m, _: m.x[0, 0].fix(0)),
        (mec.generate("jtora", users=2, servers=1, spacing_m=300), lambda m, _: m.power_w.setub(0.01)),
    ],
    ids=["io-interference", "cpu-scheduling", "cloudlet", "jtora"],
)
def test_enumerate_agrees_with_the_solver(instance, function):
    mine = mec.extend(instance, function)
    truth, result = mec.solve(mine, "enumerate"), mec.solve(mine, time_limit=60)
    assert (truth.status, truth.objective) == (
        "optimal",
        pytest.approx(result.objective, rel=result.tolerance),
    )


def test_enumerate_refuses_a_large_one_with_the_count():
    with pytest.raises(mec.NotApplicable, match="would have to try"):
        mec.solve(mec.extend(mec.generate("jtora"), "deadline"), "enumerate")


def test_an_optimum_of_0_with_continuous_decisions_is_proved():
    result = mec.solve(mec.extend(IO, lambda m, _: m.offloaded_bits.setub(0)))
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_misspelt_variable_is_not_replaced_by_the_best(tmp_path):
    np.savez(file := tmp_path / "s.npz", **ONE_USER, Cache=np.zeros((2, 3)))
    stacked = {name: [values] for name, values in (ONE_USER | {"caches": np.zeros((2, 3))}).items()}
    with pytest.raises(mec.InputError, match="did you mean 'cache'"):
        mec.score(CACHED, file)
    with pytest.raises(mec.InputError, match="did you mean 'cache'"):
        mec.score(CACHED, ONE_USER | {"cach": np.zeros((2, 3))})
    with pytest.raises(mec.InputError, match="did you mean 'cache'"):
        mec.validate(CACHED, [], solutions=stacked)


def test_a_data_set_names_variables_that_a_file_could_not(tmp_path):
    def odd(m, _):
        m.gap = pyo.Var(["north"], bounds=(0, 1))
        m.bound = pyo.Var(bounds=(0, 2))
        m.value = pyo.Objective(expr=m.gap["north"] + m.bound + m.served[0], sense=pyo.maximize)

    result = mec.solve(mine := mec.extend(PLAIN, odd))
    mec.save_dataset(file := tmp_path / "d.mat", [mine], [result])
    data = mec.load_dataset(file)
    assert [data[name][0] for name in ("gap_north", "own_bound", "bound")] == pytest.approx(
        [1, 2, result.bound]
    )


def test_a_long_conflict_names_every_family():
    def few_servers(m, _):
        m.on = pyo.Var(m.servers, domain=pyo.Binary)
        m.link = pyo.Constraint(m.users, m.servers, rule=lambda m, u, s: sum(m.x[u, s, :]) <= m.on[s])
        m.budget = pyo.Constraint(expr=sum(m.on.values()) <= 1)
        m.must = pyo.Constraint(expr=sum(m.served.values()) >= 3)

    reason = mec.solve(mec.extend(PLAIN, few_servers)).reason
    assert reason.endswith("rows of link, budget, must together")
