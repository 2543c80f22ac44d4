"""What a user's function does is honoured, or else refused by name."""

import itertools
import shutil

import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from tests.support.exported_files import read_and_solve, solve_by_program

IO = "io-interference-u12-0"
JOBS = {
    "format": "mecmodels/1",
    "problem": "cpu-scheduling",
    "upload_s": [0] * 6,
    "run_s": [0.01, 0.02, 0.03, 0.02, 0.01, 0.03],
    "deadline_s": 0.2,
    "saving_j": [1, 2, 3, 2, 1, 3],
}


def running(statements):
    """A function with an honest constraint, and then these statements on the model `m`."""

    def function(model, instance):
        model.time = pyo.Constraint(expr=model.busy_s <= 0.11)
        names = {"m": model, "pyo": pyo, "instance": instance}
        exec(statements, names)
        return names.get("returned")

    return function


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("m.few = m.accepted_jobs <= 2", "few: is not a constraint"),
        ("m._few = m.accepted_jobs <= 2", "_few: is not a constraint"),
        ("m.few = (0, m.accepted_jobs, 2)", "few: is assigned to the model, but is no constraint"),
        ("m.banned = [pyo.Constraint(expr=m.x[j] == 0) for j in (2, 5)]", "banned: is not a constraint"),
        ("m.banned = {}; m.banned[2] = [m.x[2] == 0]", "banned: is not a constraint"),
        ("m.banned = (m.x[j] == 0 for j in (2, 5))", "banned: is not a constraint"),
        ("m.few = pyo.Expression(expr=m.accepted_jobs <= 2)", r"to 'few'.*<string>, line 1"),
        ("m.b = pyo.Block(); m.b.few = m.accepted_jobs <= 2", r"b\.few: is not a constraint"),
        ("m.b = pyo.Block([1]); m.b[1].few = m.accepted_jobs <= 2", r"b\[1\]\.few: is not a constraint"),
        ("m.rule = lambda m, j: m.x[j] == 0", "rule: is assigned to the model, but is no constraint"),
        ("m.cost = 2 * m.busy_s", "cost: is assigned to the model, but is no constraint"),
        ("m.few = instance.jobs <= 2", "few: is assigned to the model, but is no constraint"),
        ("returned = m.accepted_jobs <= 2", "what it returns: is not a constraint"),
        ("returned = [pyo.Constraint(expr=m.x[0] == 0)]", "what it returns: is not a constraint"),
        ("returned = m.clone()", "what it returns: is not a constraint"),
        ("m.time = pyo.Constraint(expr=m.x[0] == 0)", "time: is assigned twice"),
        ("m.deadline_s = 0.05", "deadline_s: an extension cannot change the data"),
        (
            "m.x.domain = pyo.UnitInterval",
            r"x\[0\]: is binary, and cannot be made continuous; .* only tighten",
        ),
        ("m.x[3].domain = pyo.Reals", r"x\[3\]: is binary"),
        ("m.x.domain = pyo.NonNegativeIntegers", r"x\[0\]: is binary, and cannot take other values"),
        ("m.x[1].setub(2)", r"x\[1\]: is binary, and cannot take other values"),
        ("m.finish_s[1].setub(None)", r"finish_s\[1\]: cannot be freed"),
        ("m.busy_s.domain = pyo.Integers", "busy_s: cannot be made integer"),
        ("m.x[2] = 0", r"x\[2\]: is given a value, but is not fixed"),
        ("m.x[2].value = 0", r"x\[2\]: is given a value, but is not fixed"),
        ("m.busy_s = 2 * m.accepted_jobs", "busy_s: .* cannot redefine a quantity"),
        ("m.busy_s = pyo.Expression(expr=m.x[0])", "busy_s: .* cannot redefine a quantity"),
        ("m.finish_s[0] = 2 * m.busy_s", "cannot redefine a quantity"),
        ("m.jobs = pyo.RangeSet(0, 2)", "jobs: is one of the problem's own names"),
        ("m.finish_s.ub = 0.01", "finish_s.ub: Pyomo ignores this"),
        ("m.x.fixed = True", "x.fixed: Pyomo ignores this"),
        ("m.z = pyo.Var(m.jobs); m.z.bounds = (0, 0)", "z.bounds: Pyomo ignores this"),
        ("m.time.rhs = 1", "time.rhs: Pyomo ignores this"),
        ("m.z = pyo.Var(); m.z = 1", "z: is given a value, but is not fixed"),
        (
            "m.c = pyo.Constraint(expr=pyo.Expr_if(m.x[0] >= 1, m.busy_s, 0) <= 1)",
            "c: InequalityExpression is not supported",
        ),
        ("del m.x[2]", "x: has lost entries"),
        ("m.objective_value.setub(5)", "objective_value: cannot be limited"),
        (
            "m.n = pyo.Var(within=pyo.Integers, bounds=(0.2, 0.8)); m.c = pyo.Constraint(expr=m.n >= 0)",
            "n: .*no value",
        ),
    ],
)
def test_what_would_be_dropped_is_refused_by_name(statements, message):
    with pytest.raises(mec.InputError, match=message):
        mec.extend(JOBS, running(statements))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_problem_lets_its_decisions_be_relaxed(problem):
    with pytest.raises(mec.InputError, match="can only tighten"):
        mec.extend(mec.generate(problem), lambda model, _: setattr(model.x, "domain", pyo.UnitInterval))


@pytest.mark.parametrize(
    "statements",
    [
        "m.most = 2; m.few = pyo.Constraint(expr=m.accepted_jobs <= m.most)",
        "m.count = sum(m.x.values()); m.few = pyo.Constraint(expr=m.count <= 2); returned = m",
        "m.c = pyo.ConstraintList(); m.kept = [m.c.add(m.accepted_jobs <= 2)]; returned = m.c",
        "m.z = pyo.Var(bounds=(0, 2), initialize=1); m.few = pyo.Constraint(expr=m.accepted_jobs <= m.z)",
        "m.x.domain = pyo.Binary; m.accepted_jobs.setub(2)",
        "m.b = pyo.Block(); m.b.few = pyo.Constraint(expr=m.accepted_jobs <= 2)",
        "m.accepted_jobs_bounds = pyo.Constraint(expr=m.accepted_jobs <= 2); m.accepted_jobs.setub(5)",
    ],
)
@pytest.mark.filterwarnings("error")
def test_other_ways_to_write_a_constraint_are_honoured(statements):
    result = mec.solve(mec.extend(JOBS, running(statements)))
    assert (result.status, result.objective) == ("optimal", 6)


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("m.most = 2", "most is assigned to the model, but has no effect"),
        ("m.deadline_s = pyo.Param(initialize=0.05)", "does not change the instance's deadline_s"),
        ("m.c = pyo.Constraint(m.jobs, rule=lambda m, j: pyo.Constraint.Skip)", "c has no rows"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(statements, message):
    with pytest.warns(mec.InputWarning, match=message):
        mec.extend(JOBS, running(statements))


@pytest.mark.parametrize(
    ("bounds", "body", "feasible"),
    [
        ((1, 3), lambda m: m.x[0] ** m.a + m.a >= 2.5, True),
        ((1, 2), lambda m: m.x[0] ** m.a + m.a >= 2.5, False),
        ((0, 3), lambda m: m.x[0] ** m.a - m.a >= 1, True),
        ((1, 3), lambda m: m.x[1] ** m.a + m.a >= 3.5, True),
        ((1, 3), lambda m: m.a**m.a >= 26 * m.x[1], True),
    ],
)
def test_a_variable_exponent_is_judged(bounds, body, feasible):
    def power(model, _):
        model.a = pyo.Var(bounds=bounds)
        model.c = pyo.Constraint(rule=body)

    assert mec.check(mec.extend(IO, power), {"scheduled": [1, 2]}, time_limit=1).feasible == feasible


def test_a_negative_number_to_a_variable_power_is_refused():
    mine = mec.extend(
        JOBS,
        running("m.n = pyo.Var(within=pyo.Integers); m.c = pyo.Constraint(expr=(m.x[0] - 2) ** m.n >= 1)"),
    )
    with pytest.raises(mec.NotApplicable, match="c raises a negative number"):
        mec.score(mine, {"order": [0]})


def one_late(model, _, big=1e6):
    model.late = pyo.Var(model.jobs, within=pyo.Binary)
    model.end = pyo.Constraint(model.jobs, rule=lambda m, j: m.finish_s[j] <= 0.05 + big * m.late[j])
    model.one = pyo.Constraint(expr=sum(model.late.values()) <= 1)


def five_in_time(model, _, big=1e6):
    model.punctual = pyo.Var(model.jobs, within=pyo.Binary)
    model.end = pyo.Constraint(
        model.jobs, rule=lambda m, j: -m.finish_s[j] + big * (1 - m.punctual[j]) >= -0.05
    )
    model.most = pyo.Constraint(expr=sum(model.punctual.values()) >= 5)


def early_beside_the_first(model, _, big=1e6):
    model.end = pyo.Constraint(
        model.jobs, rule=lambda m, j: m.finish_s[j] <= 0.05 + big * (1 - m.accepted[0])
    )


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9])
@pytest.mark.parametrize(
    ("function", "optimum"), [(one_late, 8), (five_in_time, 8), (early_beside_the_first, 11)]
)
def test_a_big_m_is_solved(function, optimum, big):
    result = mec.solve(mec.extend(JOBS, function, big=big), time_limit=120)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_a_big_m_is_judged_as_enumeration_judges_it():
    mine = mec.extend(JOBS, one_late, big=1e12)
    for order in itertools.permutations([0, 1, 2, 5], 4):
        ends = itertools.accumulate(round(100 * JOBS["run_s"][job]) for job in order)
        assert (mec.score(mine, {"order": order}) == 9) == (sum(end > 5 for end in ends) <= 1)


def threes(model, _, bounds=(None, None), sign=1):
    model.groups = pyo.Var(within=pyo.Integers, bounds=bounds)
    model.whole = pyo.Constraint(expr=model.accepted_jobs == 3 * sign * model.groups)


def odd_names(model, _):
    rows = {-1: 0, 1: 1, "a b": 3, "a_b": 4, "é" * 300: 0, "A_B": 1}
    model.c = pyo.Constraint(list(rows), rule=lambda m, key: m.x[rows[key]] == 0)
    model.add_component("1st", pyo.Constraint(expr=model.x[0] <= 1))
    model.c_1 = pyo.Constraint(expr=pyo.inequality(1, model.accepted_jobs, 4))
    model.v = pyo.Var([-1, 1, "k", "K"], within=pyo.Binary)
    model.d = pyo.Constraint(expr=model.v[-1] + model.v["k"] - model.v[1] - model.v["K"] >= 2)


EXPORTED = {
    "a free integer": (threes, {}, 12),
    "a negative integer": (threes, {"bounds": (None, 0), "sign": -1}, 12),
    "an integer with no upper bound": (threes, {"bounds": (0, None)}, 12),
    "an integer with a fraction for a bound": (threes, {"bounds": (-0.5, 1.5)}, 8),
    "an integer that must stay whole": (
        running("m.n = pyo.Var(within=pyo.Integers); m.c = pyo.Constraint(expr=m.accepted_jobs == 4 * m.n)"),
        {},
        10,
    ),
    "a big-M": (one_late, {}, 8),
    "odd names": (odd_names, {}, 6),
}


@pytest.mark.parametrize("reader", ["glpsol", "cbc", "scip", "highs"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("case", EXPORTED)
def test_every_solver_reads_an_export_rightly(case, suffix, reader, tmp_path):
    function, options, optimum = EXPORTED[case]
    mine, path = mec.extend(JOBS, function, **options), tmp_path / f"model{suffix}"
    mec.export(mine, path)
    if reader in ("scip", "highs"):
        assert read_and_solve(path, by_highs=reader == "highs") == pytest.approx(optimum)
    elif shutil.which(reader):
        solve_by_program(path, reader)
    else:
        pytest.skip(f"{reader} is not installed")
    report = mec.check(mine, path.with_suffix(".sol"))
    assert (report.feasible, report.objective, report.best) == (True, optimum, optimum)


@pytest.mark.parametrize("suffix", [".nl", ".cip", ".gms"])
def test_odd_names_stay_distinct_in_the_other_formats(suffix, tmp_path):
    mec.export(mec.extend(JOBS, odd_names), path := tmp_path / f"model{suffix}")
    if suffix == ".gms":
        text = path.read_text(encoding="ascii")
        names = text[text.index("EQUATIONS") : text.index(";")].lower().split()
        assert len(set(names)) == len(names) > 10
        assert max(map(len, names)) <= 63
    else:
        assert read_and_solve(path, by_highs=False) == pytest.approx(6)


@pytest.mark.parametrize("big", [1e6, 1e12, 1e15])
def test_a_huge_big_m_in_a_row_of_counts(big, tmp_path):
    def either(model, _):
        model.z = pyo.Var(domain=pyo.Binary)
        model.first = pyo.Constraint(expr=model.x[0] + model.x[1] + model.x[2] <= big * model.z)
        model.last = pyo.Constraint(expr=model.x[3] + model.x[4] + model.x[5] <= big * (1 - model.z))

    mine = mec.extend(JOBS, either)
    assert [mec.score(mine, {"order": order}) >= 0 for order in ([2], [3], [2, 3])] == [True, True, False]
    mec.export(mine, tmp_path / "model.lp")
    assert mec.solve(mine).objective == read_and_solve(tmp_path / "model.lp", by_highs=False) == 6


def test_a_big_m_that_stays_large_is_warned_of(tmp_path):
    mine = mec.extend(JOBS, running("m.c = pyo.Constraint(expr=m.x[2] <= 1e6 * (1 - m.x[0] - m.x[1]))"))
    with pytest.warns(mec.InputWarning, match="c: has a big-M that we could not lower"):
        mec.export(mine, tmp_path / "model.lp")
