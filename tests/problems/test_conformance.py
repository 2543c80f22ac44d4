"""What every registered problem and method must do."""

import csv
from itertools import islice

import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from mecmodels.testing import check_problem
from tests.conftest import EXAMPLES
from tests.problems.odd_runs import (
    SEEDS,
    SEEDS_THAT_MODEL_PROVES,
    odd,
    proofs_by_model,
    reference,
    runs,
    size_of,
)
from tests.support.limits import AMPLE_SECONDS

METHODS = [(name, method) for name, problem in PROBLEMS.items() for method in problem.methods]
OPTIMA = dict(list(csv.reader((EXAMPLES / "optima.csv").read_text().splitlines()))[1:])


@pytest.mark.parametrize("problem", PROBLEMS)
def test_has_the_four_standard_methods(problem):
    missing = {"exact", "model", "enumerate", "fast"} - set(PROBLEMS[problem].methods)
    assert missing == ({"enumerate"} if problem.startswith("harvesting") else set())


@pytest.mark.parametrize("problem", PROBLEMS)
def test_passes_the_checks_that_a_plug_in_must(problem):
    instances = [odd(problem, seed) for seed in SEEDS_THAT_MODEL_PROVES[problem][:2]]
    check_problem(PROBLEMS[problem], instances, time_limit=AMPLE_SECONDS)


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_results_are_feasible_scored_by_the_evaluator_and_within_the_bounds(problem, method):
    sign, solutions = PROBLEMS[problem].sense.sign, 0
    for instance, result, truth in runs(problem, method):
        assert result.status != "error", result.reason
        if truth.status == "infeasible":
            assert result.status in ("infeasible", "unknown")
            continue
        assert result.status != "infeasible"
        slack = 1e-9 * size_of(truth)
        if result.bound is not None:
            assert sign * result.bound <= sign * truth.objective + slack
        if result.solution is not None:
            solutions += 1
            evaluation = PROBLEMS[problem].evaluate(instance, result.solution)
            assert evaluation.max_violation <= 1e-9
            assert result.objective == evaluation.objective
            assert sign * result.objective >= sign * truth.bound - slack
        if result.status == "optimal":
            assert result.objective == pytest.approx(
                truth.objective, rel=0, abs=result.tolerance * size_of(truth)
            )
    assert solutions


@pytest.mark.parametrize("problem", PROBLEMS)
def test_exact_proves_what_enumeration_proves(problem):
    for _, result, truth in runs(problem, "exact"):
        assert result.status == truth.status
        assert result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_model_alone_proves_what_enumeration_proves(problem):
    proofs = proofs_by_model(problem)
    for _, result, truth in proofs:
        assert result.status == truth.status, result.reason
        assert result.status in ("optimal", "infeasible")
    assert sum(bool(result.objective) for _, result, _ in proofs) >= 2


@pytest.mark.parametrize(
    ("problem", "method"), [p for p in METHODS if not PROBLEMS[p[0]].methods[p[1]].exact]
)
def test_completion_never_loses_and_gains_only_where_the_table_would_warn(problem, method):
    sign, own = PROBLEMS[problem].sense.sign, PROBLEMS[problem].methods[method].own_continuous
    with_solution = (run for run in runs(problem, method) if run[1].solution is not None)
    for instance, result, truth in islice(with_solution, 3 if own else 20):
        completed = mec.solve(instance, f"{method}+completed")
        assert completed.method == f"{method}+completed"
        assert completed.solution.discrete() == result.solution.discrete()
        gain = sign * (result.objective - completed.objective)
        assert gain >= -truth.tolerance * size_of(truth)
        assert own or gain <= 1e-9 * size_of(truth)


@pytest.mark.parametrize("file", OPTIMA)
@pytest.mark.parametrize("method", ["exact", "enumerate"])
def test_examples_give_their_independent_optima(file, method):
    result = mec.solve(EXAMPLES / file, method)
    if OPTIMA[file] == "infeasible":
        assert result.status == "infeasible"
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(OPTIMA[file]), rel=1e-6)


@pytest.mark.parametrize(("problem", "method"), [pair for pair in METHODS if pair[1] != "model"])
def test_the_same_seed_gives_the_same_result(problem, method):
    instance, _, _ = list(islice(runs(problem, method), 2))[-1]
    first, second = (mec.solve(instance, method, seed=7).replace(seconds=0, trace={}) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("problem", PROBLEMS)
def test_completing_the_optimal_discrete_decisions_gives_the_optimum(problem):
    solution_type = PROBLEMS[problem].solution_type
    discrete = [name for name, field in solution_type.model_fields.items() if field.is_required()]
    for seed in SEEDS[:10]:
        truth = reference(problem, seed)
        if truth.solution is not None:
            report = mec.check(odd(problem, seed), {name: truth.solution[name] for name in discrete})
            assert report.feasible
            precision = 1e-9 if report.completion_bound is None else truth.tolerance
            assert report.objective == pytest.approx(truth.objective, rel=0, abs=precision * size_of(truth))


@pytest.mark.parametrize(
    ("problem", "formulation"), [(n, f) for n, p in PROBLEMS.items() for f in p.formulations]
)
def test_models_are_bounded_and_free_of_si_magnitudes(problem, formulation):
    model = mec.build_model(
        file if (file := EXAMPLES / f"{problem}-2.json").exists() else odd(problem, 0), formulation
    )
    assert model.objective_scale > 0
    assert all(variable.lb is not None for variable in model.component_data_objects(pyo.Var))
    for constraint in model.component_data_objects(pyo.Constraint):
        terms = generate_standard_repn(constraint.body)
        assert max(map(abs, (*terms.linear_coefs, *terms.quadratic_coefs)), default=0) < 1e7
