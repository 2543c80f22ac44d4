"""An objective of the user's own, against answers that share no code with the models."""

import json
from itertools import permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from mecmodels.solvers.running.process import Answer
from tests.extension.test_optima import CPU, DENSE, IO, all_decisions
from tests.support.exported_files import read_and_solve
from tests.support.limits import AMPLE_SECONDS
from tests.support.odd_instances import FAMILIES

JTORA = mec.generate(
    "jtora", gain=[[4e-12, 3e-13], [5e-13, 6e-12], [2e-12, 1e-12]], subbands=1, input_bits=[3e6, 4e6, 2e7]
)


def assert_optimum(result, expected, sense):
    assert (result.status, result.sense) == ("optimal", sense), result.reason
    assert result.objective == pytest.approx(expected, rel=2 * result.tolerance, abs=1e-12)
    assert result.sense.sign * (result.bound - expected) <= 1e-6 * abs(expected)


@pytest.mark.parametrize("seed", range(12))
def test_random_objectives_of_a_schedule(seed):
    """The model may start a job later than a schedule does, which an objective that likes late ends would exploit."""
    random = np.random.default_rng(seed)
    instance = mec.generate("cpu-scheduling", "congested", seed, jobs=4)
    reward, lateness = random.normal(size=4), random.normal(size=4) / instance.deadline_s.max()
    sense = "min" if seed % 2 else "max"

    def mine(m, _):
        value = 5 + sum(reward[j] * m.x[j] + lateness[j] * m.finish_s[j] for j in m.jobs)
        m.value = pyo.Objective(expr=value, sense=pyo.minimize if sense == "min" else pyo.maximize)

    values = []
    for order in (order for count in range(5) for order in permutations(range(4), count)):
        report = PROBLEMS["cpu-scheduling"].evaluate(
            instance, PROBLEMS["cpu-scheduling"].solution_type(order=order)
        )
        values += [5 + reward[list(order)].sum() + lateness @ report.metrics["finish_s"]] * report.feasible
    assert_optimum(mec.solve(mec.extend(instance, mine)), (min if sense == "min" else max)(values), sense)


def test_the_fewest_bits_that_anyone_sends_are_the_most():
    def fair(m, _):
        m.least = pyo.Var()
        m.below = pyo.Constraint([0, 1, 2], rule=lambda m, u: m.least <= m.offloaded_bits[u])
        m.fair = pyo.Objective(expr=m.least, sense=pyo.maximize)

    # Equal sizes b for three users: b × transfer + compute ≤ frame, and b ≤ rate × compute.
    rates = IO.service_bps[:3] * IO.speed(3)
    rows = [[IO.transfer_s_per_bit[:3].sum() * 1e5, 1], [1e5 / rates.min(), -1]]
    expected = -1e5 * linprog([-1, 0], rows, [IO.frame_s, 0]).fun
    result = mec.solve(mine := mec.extend(IO, fair))
    assert_optimum(result, expected, "max")
    assert result.variables["least"] == result.objective
    assert mec.score(mine, {"scheduled": [0, 1, 2]}) == pytest.approx(expected, rel=1e-5)
    assert mec.score(mine, {"scheduled": [0, 1]}) == 0


def by_local_search(instance, value, most_delay_s=None):
    """The least `value` of the metrics over every assignment. With one user on a server, only the powers are free."""
    problem, values = PROBLEMS["jtora"], []
    for decisions in all_decisions(instance):
        served = decisions["server"] >= 0
        if len(set(decisions["server"][served])) < served.sum():
            continue

        def metrics(logs, served=served, decisions=decisions):
            power, cpu = served * instance.max_power_w * np.exp(logs), served * instance.server_cpu_hz[0]
            return problem.evaluate(
                instance, problem.solution_type(**decisions, power_w=power, cpu_hz=cpu)
            ).metrics

        limit = [{"type": "ineq", "fun": lambda logs: most_delay_s - metrics(logs)["delay_s"]}] * bool(
            most_delay_s
        )
        found = minimize(
            lambda logs: value(metrics(logs)),
            np.full(3, -0.1),
            method="SLSQP",
            bounds=[(-12, 0)] * 3,
            constraints=limit,
            tol=1e-12,
        )
        if not most_delay_s or metrics(found.x)["delay_s"].max() <= most_delay_s * (1 + 1e-7):
            values.append(found.fun)
    return min(values)


def test_the_least_energy_under_deadlines(tmp_path):
    mine = mec.extend(mec.extend(JTORA, mec.variants.deadline, limit_s=1.0), mec.variants.total_energy)
    expected = by_local_search(JTORA, lambda metrics: metrics["energy_j"].sum(), most_delay_s=1)
    result = mec.solve(mine, time_limit=AMPLE_SECONDS)
    assert_optimum(result, expected, "min")
    assert mec.score(mine, result.solution.discrete()) == pytest.approx(expected, rel=2e-4)
    usual = mec.solve(mine, "hjtora")
    assert usual.objective == pytest.approx(usual.metrics["energy_j"].sum())
    assert mec.check(mine, usual).gap == pytest.approx(usual.objective / result.objective - 1)
    mec.export(mine, tmp_path / "model.nl")
    assert read_and_solve(tmp_path / "model.nl", by_highs=False) == pytest.approx(expected, rel=1e-3)
    assert json.loads((tmp_path / "model.nl.json").read_text())["sense"] == "min"


def test_the_least_total_cost_and_the_least_worst_delay():
    expected = by_local_search(
        JTORA, lambda metrics: 0.9 * metrics["delay_s"].sum() + 0.1 * metrics["energy_j"].sum()
    )
    assert_optimum(mec.solve(mec.extend(JTORA, "total_cost(time_weight=0.9)")), expected, "min")
    heavy = JTORA.replace(cycles=[4e9, 5e9, 1e8])
    expected = by_local_search(heavy, lambda metrics: logsumexp(1e4 * metrics["delay_s"]) / 1e4)
    result = mec.solve(mec.extend(heavy, mec.variants.worst_delay))
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-3))
    assert result.objective == pytest.approx(result.metrics["delay_s"].max(), rel=1e-8)


@pytest.mark.parametrize(
    ("spelling", "allows", "cost"),
    [
        ("server_cap(most_users=[1, 0])", lambda server: (server == 0).sum() <= 1 and 1 not in server, 0),
        ("caching(services=2, cache_size=0)", lambda server: (server < 0).all(), 0),
        ("switch_on_cost(cost=0.8)", lambda _: True, 0.8),
    ],
)
def test_the_ready_made_discrete_variants(spelling, allows, cost):
    values = [
        mec.score(JTORA, one) - cost * len(set(one["server"]) - {-1})
        for one in all_decisions(JTORA)
        if allows(one["server"])
    ]
    result = mec.solve(mec.extend(JTORA, spelling))
    assert result.objective == pytest.approx(np.nanmax(values), rel=1e-4)
    assert result.status == "optimal" or result.objective == 0


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_takes_an_objective_of_either_sense(problem):
    instance = next(one for one in map(FAMILIES[problem], range(1, 40)) if mec.solve(one).objective)

    def count(m, _, sense):
        m.count = pyo.Objective(expr=7 + sum(m.x.values()), sense=sense)

    least, most = (
        mec.solve(mec.extend(instance, count, sense=sense), time_limit=5)
        for sense in (pyo.minimize, pyo.maximize)
    )
    plain = mec.score(mec.extend(instance, count, sense=pyo.minimize), mec.solve(instance).solution)
    assert (least.sense, most.sense) == ("min", "max")
    assert (least.bound or 0) <= least.objective <= plain <= most.objective <= (most.bound or np.inf)


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz"])
def test_the_objective_and_the_variables_are_saved(suffix, tmp_path):
    mine = mec.extend(mec.extend(JTORA, "caching(services=2, cache_size=1)"), "switch_on_cost(cost=0.1)")
    result = mec.solve(mine, "hjtora")
    assert (result.variables["cache"].shape, result.variables["on"].tolist()) == ((2, 2), [1, 1])
    mine.save(tmp_path / f"instance{suffix}")
    result.save(tmp_path / f"result{suffix}")
    assert mec.load(tmp_path / f"instance{suffix}").checksum == mine.checksum
    loaded = mec.load_result(tmp_path / f"result{suffix}")
    assert (loaded, loaded.variables["cache"].shape) == (result, (2, 2))


def test_a_study_sweeps_a_parameter_and_measures_in_the_new_objective(tmp_path, cli):
    (study := tmp_path / "s.toml").write_text(
        'problem = "ultra-dense"\nseeds = 1\nextend = ["deadline", "total_energy"]\n'
        'methods = ["ecep"]\ntime_limit = 3\n'
        "[set]\noffloading_users = 2\ncommunication_users = 0\ncells = 2\nsubchannels = 1\n"
        "[sweep]\nextend.limit_s = [1e4, 1e5]"
    )
    found = mec.validate(study, out=tmp_path / "out")
    assert [row.parameters for row in found.rows[::2]] == [{"extend.limit_s": 1e4}, {"extend.limit_s": 1e5}]
    assert all(row.objective == pytest.approx(row.metrics["energy_j"].sum()) for row in found.rows)
    assert (found.ok, "radio_cost" in str(found), found.rows[1].gap_to_best > 0) == (True, False, True)
    DENSE.save(file := tmp_path / "dense.json")
    assert (
        "and so has total_cost" in cli("solve", file, "--extend", "total_cost", "--extend", "worst_delay").err
    )


def test_an_objective_that_own_variables_improve_without_end_is_refused():
    def endless(m, _):
        m.free = pyo.Var()
        m.value = pyo.Objective(expr=m.free + m.accepted_jobs)

    with pytest.raises(mec.InputError, match="without end"):
        mec.score(mec.extend(CPU, endless), {"order": []})


def test_an_optimum_that_an_extension_makes_tiny_or_zero_is_proved():
    assert mec.solve(mec.extend(IO, lambda m, _: m.offloaded_bits.setub(1000))).status == "optimal"
    assert mec.solve(mec.extend(CPU, lambda m, _: m.accepted.fix(0))).status == "optimal"


def test_dropping_tasks_meets_a_budget_with_no_solver(monkeypatch):
    instance = mec.generate("jtora", users=21, seed=1)
    plain = mec.solve(instance)
    served = plain.solution.server >= 0
    uploads = np.sort(plain.metrics["energy_j"][served])
    mine = mec.extend(instance, mec.variants.upload_energy_budget, budget_j=uploads.sum() / 3)
    for module in ("methods", "completion"):
        monkeypatch.setattr(f"mecmodels.extension.{module}.answer_of", lambda *_: Answer())
    cheapest = served & (plain.metrics["energy_j"] <= uploads[np.cumsum(uploads) <= uploads.sum() / 3].max())
    assert mec.solve(mine, "fast").objective >= 0.99 * plain.metrics["utility"][cheapest].sum() > 1


def test_a_start_is_kept_unless_it_is_beaten():
    mine = mec.extend(JTORA, mec.variants.total_cost)
    best = mec.solve(mine)
    assert mec.solve(mine, start=best, time_limit=0).objective == best.objective
    assert mec.solve(JTORA, "model", start=mec.solve(JTORA).solution.discrete()).status == "optimal"
    with pytest.warns(mec.InputWarning, match="start: is not feasible"):
        mec.solve(mec.extend(JTORA, "server_cap(most_users=0)"), start=best)
    with pytest.raises(mec.InputError, match="unknown exact option 'start'"):
        mec.solve(JTORA, start=best)


def test_an_own_variable_in_hertz_counts_in_full():
    def rented(m, _, domain=pyo.Reals, most=1e10):
        m.hz = pyo.Var(domain=domain, bounds=(0, most))
        m.cap = pyo.Constraint(expr=m.hz <= 1e10) if most is None else pyo.Constraint(expr=m.x[0] <= 1)
        m.value = pyo.Objective(expr=m.accepted_jobs + 1e-9 * m.hz, sense=pyo.maximize)

    def balanced(m, _):
        m.hz = pyo.Var(bounds=(1e8, 1e10))
        m.value = pyo.Objective(expr=m.busy_s + 1e9 / m.hz + 1e-9 * m.hz)

    instance = mec.generate("cpu-scheduling", jobs=2, seed=0)
    for most in (1e10, None):
        assert_optimum(mec.solve(mec.extend(instance, rented, most=most)), 12, "max")
    assert mec.score(mec.extend(instance, balanced), {"order": []}) == pytest.approx(2)
    with pytest.raises(mec.InputError, match="hz: has too small a coefficient"):
        mec.solve(mec.extend(instance, rented, domain=pyo.Integers))


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_rounded_bound_of_a_whole_objective_is_the_enumerated_optimum(sense, solver):
    orders = [one["order"] for one in all_decisions(CPU) if not np.isnan(mec.score(CPU, one))]
    for seed in range(5):
        worth = np.random.default_rng(seed).integers(-9, 10, CPU.jobs)

        def whole(m, _, worth=worth):
            m.value = pyo.Objective(expr=50 + sum(int(worth[j]) * m.x[j] for j in m.jobs), sense=sense)

        result = mec.solve(mec.extend(CPU, whole), "model", solver=solver, start=False)
        assert (
            result.bound == result.objective == result.sense.best(50 + worth[order].sum() for order in orders)
        )
