"""Extended optima against independent answers. `cloudlet` and harvesting have theirs beside their models."""

from itertools import combinations, permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog, minimize

import mecmodels as mec
from mecmodels.problems import PROBLEMS

JTORA = mec.generate(
    "jtora", gain=[[4e-12, 3e-13], [5e-13, 6e-12], [2e-12, 1e-12]], subbands=1, input_bits=[3e6, 4e6, 2e8]
)
DENSE = mec.generate(
    "ultra-dense", offloading_users=2, communication_users=1, cells=2, subchannels=2, min_rate_bps=1e3
)
IO = mec.generate("io-interference", users=4, weight=[1, 1.2, 0.9, 0])
CPU = mec.generate("cpu-scheduling", "congested", jobs=5, saving_j=[1, 2, 1.5, 0.7, -0.5])
INSTANCES = {instance.problem: instance for instance in (JTORA, DENSE, IO, CPU)}


def all_decisions(instance):
    kind = PROBLEMS[instance.problem].solution_type
    if instance.problem in ("jtora", "ultra-dense"):
        users, stations, bands = instance.gain.shape
        for slots in product([(-1, -1), *product(range(stations), range(bands))], repeat=users):
            yield dict(zip(kind.assignment_fields, np.transpose(slots), strict=True))
    else:
        count, name = (instance.users, "scheduled") if instance is IO else (instance.jobs, "order")
        for length in range(count + 1):
            for listed in (combinations if instance is IO else permutations)(range(count), length):
                yield {name: np.array(listed, dtype=int)}


def places(decisions):
    """Each user's station, or for a list 0 if it is in it; -1 for none."""
    if len(decisions) == 2:
        return next(iter(decisions.values()))
    return np.where(np.isin(np.arange(5), next(iter(decisions.values()))), 0, -1)


def brute_force(instance, allows):
    values = [mec.score(instance, one) for one in all_decisions(instance) if allows(places(one))]
    return PROBLEMS[instance.problem].sense.best(value for value in values if not np.isnan(value))


def at(model, user, station=0):
    return model.x[user] if model.x.dim() == 1 else sum(model.x[user, station, :])


def solved(instance, function, method="exact", **keywords):
    return mec.solve(mec.extend(instance, function, **keywords), method, time_limit=60)


def assert_optimum(result, expected, unextended):
    assert expected != pytest.approx(mec.solve(unextended).objective, rel=1e-3), "the extension does not bind"
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=result.tolerance))
    assert result.sense.sign * (result.bound - expected) <= 1e-7 * abs(expected)
    assert result.max_violation <= 1e-9


def a_taken_place(instance):
    taken = places(
        {name: value for name, value in mec.solve(instance).solution.discrete() if value is not None}
    )
    user = int(np.argmax(taken >= 0))
    return user, int(taken[user])


@pytest.mark.parametrize("method", ["exact", "model"])
@pytest.mark.parametrize("problem", INSTANCES)
def test_a_ban(problem, method):
    instance = INSTANCES[problem]
    user, station = a_taken_place(instance)

    def ban(model, _):
        model.ban = pyo.Constraint(expr=at(model, user, station) == 0)

    expected = brute_force(instance, lambda taken: taken[user] != station)
    assert_optimum(solved(instance, ban, method, monotone=True), expected, instance)


@pytest.mark.parametrize(
    ("problem", "user"), [("jtora", 2), ("ultra-dense", 1), ("io-interference", 3), ("cpu-scheduling", 4)]
)
def test_forcing_a_user_who_loses_by_it(problem, user):
    instance = INSTANCES[problem]
    station = 1 - mec.solve(instance).solution.cell[user] if instance is DENSE else 0

    def force(model, _):
        model.force = pyo.Constraint(expr=at(model, user, station) == 1)

    assert_optimum(
        solved(instance, force), brute_force(instance, lambda taken: taken[user] == station), instance
    )


@pytest.mark.parametrize("problem", INSTANCES)
def test_a_variable_of_its_own(problem):
    """Users 0 and 1 are not both at the places where they would like to be."""
    instance = INSTANCES[problem]
    taken = places(
        {name: value for name, value in mec.solve(instance).solution.discrete() if value is not None}
    )
    rivals = np.flatnonzero(taken >= 0)[:2].tolist()

    def either(model, _):
        model.choice = pyo.Var(domain=pyo.Binary)
        model.first = pyo.Constraint(expr=at(model, rivals[0], taken[rivals[0]]) <= model.choice)
        model.second = pyo.Constraint(expr=at(model, rivals[1], taken[rivals[1]]) <= 1 - model.choice)

    expected = brute_force(instance, lambda other: (other[rivals] != taken[rivals]).any())
    assert_optimum(solved(instance, either), expected, instance)


@pytest.mark.parametrize(
    ("problem", "quantity", "least"),
    [
        ("jtora", "rate_bps", 1e12),
        ("ultra-dense", "rate_bps", 1e7),
        ("io-interference", "offloaded_bits", 1e9),
        ("cpu-scheduling", "finish_s", 9),
    ],
)
def test_an_infeasible_one(problem, quantity, least):
    result = solved(INSTANCES[problem], lambda model, _: model.component(quantity)[0].setlb(least))
    assert (result.status, result.solution) == ("infeasible", None)


@pytest.mark.parametrize("problem", ["jtora", "ultra-dense"])
@pytest.mark.parametrize("through_own_variable", [False, True])
def test_a_cap_on_power_is_a_lower_maximum(problem, through_own_variable):
    def cap(model, _):
        model.most_w = pyo.Var(bounds=(None, 0.02))
        limit = model.most_w if through_own_variable else 0.02
        model.cap = pyo.Constraint(model.users, rule=lambda m, u: m.power_w[u] <= limit)

    instance = INSTANCES[problem]
    assert_optimum(solved(instance, cap), mec.solve(instance.replace(max_power_w=0.02)).objective, instance)


def test_a_cap_on_bits_against_linear_programs():
    best = 0
    for scheduled in (one["scheduled"] for one in all_decisions(IO) if len(one["scheduled"])):
        count, service = len(scheduled), IO.service_bps[scheduled] * IO.speed(len(scheduled))
        rows = np.block(
            [[np.eye(count), -service[:, None] / 1e5], [1e5 * IO.transfer_s_per_bit[scheduled], 1]]
        )
        limits, bounds = [*[0] * count, IO.frame_s], [*[(0, 1)] * count, (0, None)]
        best = max(
            best, -linprog([*-IO.weight[scheduled], 0], rows, limits, bounds=bounds).fun * 1e5 / IO.frame_s
        )
    assert_optimum(solved(IO, lambda model, _: model.offloaded_bits.setub(1e5)), best, IO)


@pytest.mark.parametrize("timing", ["release", "additive"])
def test_a_cap_on_finish_times_is_an_earlier_deadline(timing):
    instance = CPU.replace(timing=timing)
    limit = 0.8 * mec.solve(instance).metrics["finish_s"].max()
    earlier = instance.replace(deadline_s=np.minimum(instance.deadline_s, limit))
    result = solved(instance, lambda model, _: model.finish_s.setub(limit))
    assert_optimum(result, mec.solve(earlier).objective, instance)


def test_a_job_cannot_wait_to_meet_a_constraint():
    instance = CPU.replace(upload_s=0, run_s=[1, 2, 4, 8, 16], deadline_s=[7, 7, 7, 1, 1])
    assert solved(instance, lambda model, _: model.finish_s[0].fix(3)).solution.order.tolist() == [1, 0, 2]
    assert solved(instance, lambda model, _: model.finish_s[0].fix(4)).status == "infeasible"


def test_a_deadline_that_needs_other_cpu_shares_against_scipy():
    """Two users on one server, on bands of their own."""
    instance = mec.generate("jtora", gain=[[[4e-12] * 2], [[4e-11] * 2]], server_cpu_hz=4e9)
    plain = mec.solve(instance)
    limit = 0.97 * plain.metrics["delay_s"][0]

    def scored(shares):
        solution = plain.solution.replace(
            power_w=0.1 * shares[:2], cpu_hz=4e9 * np.array([shares[2], 1 - shares[2]])
        )
        return PROBLEMS["jtora"].evaluate(instance, solution)

    on_time = {"type": "ineq", "fun": lambda shares: limit - scored(shares).metrics["delay_s"][0]}
    best = minimize(
        lambda s: -scored(s).objective,
        [1, 1, 0.6],
        bounds=[(0.01, 1)] * 2 + [(0.1, 0.9)],
        constraints=on_time,
        tol=1e-12,
    )
    mine = mec.extend(instance, lambda model, _: model.delay_s[0].setub(limit))
    result, report = mec.solve(mine), mec.check(mine, plain.solution.discrete())
    assert (result.status, report.feasible) == ("optimal", True)
    assert [result.objective, report.objective] == pytest.approx([-best.fun] * 2, rel=1e-4)
    assert result.bound >= -best.fun - 1e-9 < plain.objective - 1e-4
    [violation] = mec.check(mine, plain).violations
    assert (violation.constraint, violation.index) == ("delay_s_bounds", 0)


def test_a_rate_held_down_is_the_true_rate():
    instance = mec.generate("jtora", gain=[[[4e-12]]])
    rate = 0.5 * mec.solve(instance).metrics["rate_bps"][0]
    power = np.expm1(rate / 20e6 * np.log(2)) * 1e-13 / 4e-12
    result = solved(instance, lambda model, _: model.rate_bps.setub(rate), monotone=True)
    assert_optimum(result, mec.solve(instance.replace(max_power_w=power)).objective, instance)


def test_a_big_m_does_not_loosen_a_variable_of_its_own():
    instance = CPU.replace(upload_s=0, run_s=[1e-3] * 5, deadline_s=1)

    def makespan(model, _):
        model.end = pyo.Var(bounds=(0, 2.5e-3))
        model.ends = pyo.Constraint(
            model.jobs, rule=lambda m, i: m.end >= m.finish_s[i] - 1000 * (1 - m.x[i])
        )

    assert not mec.check(mec.extend(instance, makespan), {"order": [0, 1, 2]}, time_limit=0).feasible
    assert solved(instance, makespan).objective == 3.5


def test_a_small_limit_on_an_exponential_is_enforced():
    plain = mec.solve(JTORA)
    user = int(np.argmax(plain.metrics["rate_bps"]))
    unit = plain.metrics["rate_bps"][user] / 20

    def outage(model, _):
        model.outage = pyo.Constraint(expr=pyo.exp(-model.rate_bps[user] / unit) <= 1e-12)

    assert not mec.check(mec.extend(JTORA, outage), plain, time_limit=0).feasible


def test_users_with_no_time_preference_can_be_held_to_a_rate():
    instance = mec.generate("jtora", gain=[[[4e-12], [0]]], time_preference=0)
    result = solved(instance, lambda model, _: model.rate_bps.setlb(2e7))
    assert result.objective == pytest.approx(1 - 0.025 * 3.36e6 / 2e7 / 5, rel=1e-4)


def test_a_false_promise_of_monotony_is_dropped_where_it_shows():
    with pytest.warns(mec.InputWarning, match="not taken to be monotone"):
        assert not mec.extend(JTORA, lambda model, _: model.served[2].fix(1), monotone=True).may_drop_tasks
