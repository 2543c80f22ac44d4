"""A nonlinear plug-in with continuous decisions: one server's CPU is shared among those who offload."""

from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels import plugin
from mecmodels.plugin import Bools, Flags, Floats, Numbers
from mecmodels.testing import check_problem


class Tasks(plugin.Instance):
    problem: ClassVar[str] = "sharing"
    work_s: Annotated[Floats, Numbers(("users",), positive=True)]
    local_s: Annotated[Floats, Numbers(("users",), positive=True)]


class Plan(plugin.Solution):
    offload: Annotated[Bools, Flags(("users",))]
    share: Annotated[Floats, Numbers(("users",), at_least=0)]


class OpenPlan(Plan):
    share: Annotated[Floats | None, Numbers(("users",), at_least=0)] = None


def evaluate(tasks, plan):
    with np.errstate(divide="ignore"):
        delay = np.where(plan.offload, tasks.work_s / plan.share, tasks.local_s)
    return plugin.Evaluation.of(
        delay.sum(), list(plugin.exceeding("cpu", plan.share.sum() - 1, lambda: "too much CPU")), {}
    )


def problem(kind=Plan, capacity=1, exponent=None):
    def build(tasks):
        m, users = pyo.ConcreteModel(), range(len(tasks.work_s))
        m.x, m.share = pyo.Var(users, domain=pyo.Binary), pyo.Var(users, bounds=(0, 1))
        m.time = pyo.Var(users, bounds=(0, 100))
        m.run = pyo.Constraint(
            users, rule=lambda m, u: m.time[u] * m.share[u] >= tasks.work_s[u] * m.x[u] ** 2
        )
        m.cpu = pyo.Constraint(expr=sum(m.share.values()) <= capacity)
        m.delay = pyo.Objective(expr=sum(m.time[u] + tasks.local_s[u] * (1 - m.x[u]) for u in users))
        return m

    def read(tasks, m):
        return kind(offload=plugin.values_of(m.x, (3,)).round(), share=plugin.values_of(m.share, (3,)))

    def complete(tasks, plan):
        weight = plan.offload * tasks.work_s**exponent
        return plan.replace(share=weight / (weight.sum() or 1))

    return plugin.Problem(
        instance_type=Tasks,
        solution_type=kind,
        sense=plugin.Sense.MIN,
        evaluate=evaluate,
        formulations={"minlp": plugin.Formulation(build, read)},
        methods={
            "local": plugin.Method(lambda tasks, run: plugin.Outcome(kind(offload=[0] * 3, share=[0] * 3)))
        },
        completion=plugin.Completion(complete if exponent else None),
    )


INSTANCES = [Tasks(work_s=[0.1, 0.4, 0.9], local_s=[1 + seed, 3, 2 + seed]) for seed in range(3)]


@pytest.mark.parametrize(
    "definition", [problem(), problem(OpenPlan, exponent=0.5)], ids=["plain", "completed"]
)
def test_the_solvers_optimum_is_the_reference_of_a_study(definition):
    check_problem(definition, INSTANCES[0])
    mec.register(definition)
    rows = mec.validate(INSTANCES).rows
    assert {row.best_status for row in rows} == {"optimal"}
    for exact, local in zip(rows[::2], rows[1::2], strict=True):
        assert (exact.gap_to_best, local.gap_to_best) == (
            0,
            pytest.approx(local.objective / exact.objective - 1),
        )
        assert exact.max_violation <= (1e-9 if definition.completion.direct else 1e-6)


def test_a_solution_of_the_solver_that_uses_the_slack_is_the_best_all_the_same():
    slightly_over = Plan(offload=[1, 0, 0], share=[1 + 1e-7, 0, 0])
    exact = plugin.Method(
        lambda tasks, run: plugin.Outcome(slightly_over, bound=5.0999), exact=True, tolerance=1e-4
    )
    mec.register(replace(problem(), methods={"local": problem().methods["local"], "exact": exact}))
    assert mec.validate(INSTANCES[0]).rows[1].gap_to_best == pytest.approx(6 / 5.1 - 1)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (problem(capacity=0.9), "claims the false bound"),
        (problem(OpenPlan, exponent=-1), "the completion is not optimal"),
        (problem(OpenPlan), "share has a default, so the problem needs a Completion"),
        (
            replace(problem(), variants=plugin.Variants({"share": plugin.Quantity(("users",), 1)})),
            "continuous=True",
        ),
    ],
)
def test_a_fault_is_caught(definition, message):
    with pytest.raises(AssertionError, match=message):
        check_problem(definition, INSTANCES[:1])


def test_a_part_of_the_wrong_type_is_refused():
    with pytest.raises(mec.InputError, match=r"methods: must be given as Method\(...\)"):
        replace(problem(), methods={"mine": print})


def test_an_excess_that_is_no_number_is_a_violation():
    assert [found.index for found in plugin.exceeding("c", np.array([0, np.nan]), str)] == [1]
