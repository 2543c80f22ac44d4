"""`score` against the evaluator, and `check` proving an instance once."""

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.contract.problem import Outcome
from mecmodels.core.records.fields import IndexList, Indices
from mecmodels.problems import PROBLEMS
from tests.support.odd_instances import FAMILIES


def candidates(instance, count, random):
    """The discrete decisions of `fast`, each with a few entries drawn anew. Many are infeasible."""
    start, sizes = mec.solve(instance, "fast").solution, instance.sizes
    kind, batch = PROBLEMS[instance.problem].solution_type, {}
    for name, spec in kind.array_fields().items():
        if not kind.model_fields[name].is_required():
            continue
        if isinstance(spec, IndexList):
            lists = [random.permutation(sizes[spec.into])[: random.integers(3)] for _ in range(count)]
            batch[name] = np.array([[*one, *[-1] * (3 - len(one))] for one in lists])
            continue
        shape = (count, *(sizes[axis] for axis in spec.axes))
        drawn = (
            random.integers(-1, sizes[spec.into], shape)
            if isinstance(spec, Indices)
            else random.random(shape) < 0.5
        )
        batch[name] = drawn if start is None else np.where(random.random(shape) < 0.15, drawn, start[name])
    return batch


@pytest.mark.parametrize("problem", PROBLEMS)
def test_score_is_the_evaluators_objective_singly_and_in_a_batch(problem):
    random, found = np.random.default_rng(0), []
    slow = problem.startswith("harvesting")
    for instance in map(FAMILIES[problem], range(3 if slow else 25)):
        batch = candidates(instance, 3 if slow else 12, random)
        scores = mec.score(instance, batch)
        for row, batched in enumerate(scores):
            one = {name: values[row] for name, values in batch.items()}
            report = mec.check(instance, one)
            expected = report.objective if report.feasible else np.nan
            scale = PROBLEMS[problem].objective_scale(instance)
            close = pytest.approx(expected, rel=1e-8, abs=1e-9 * scale, nan_ok=True)
            assert (mec.score(instance, one), batched) == (close, close)
        found += scores.tolist()
    assert np.isfinite(found).any()
    assert slow or problem == "io-interference" or np.isnan(found).any()


def test_every_form_of_a_solution_scores_alike(small):
    best = mec.solve(small)
    server, subband = best.solution.server, best.solution.subband
    tensor = np.zeros(small.gain.shape)
    tensor[server >= 0, server[server >= 0], subband[server >= 0]] = 1
    lists = {"server": best.to_dict()["solution"]["server"], "subband": subband.tolist()}
    for form in (
        best,
        best.solution,
        tensor,
        {"x": tensor},
        lists,
        {"server": server[:, None], "subband": subband},
    ):
        assert isinstance(value := mec.score(small, form), float)
        assert value == pytest.approx(best.objective)
    expected = pytest.approx([best.objective, np.nan], nan_ok=True)
    assert mec.score(small, np.array([tensor, 1 + 0 * tensor])) == expected
    assert mec.score(small, [lists, {"server": [0] * 6, "subband": [0] * 6}]) == expected


def test_given_powers_are_kept(small):
    best = mec.solve(small).solution
    halved = best.replace(power_w=best.power_w / 2)
    stacked = dict(best) | {"power_w": np.array([best.power_w, halved.power_w])}
    assert mec.score(small, stacked).tolist() == [mec.check(small, one).objective for one in (best, halved)]


@pytest.mark.parametrize(
    ("decisions", "message"),
    [
        ({"server": [9] * 6, "subband": [0] * 6}, "must be below"),
        ({"server": [[0.5] * 6] * 2, "subband": [[0] * 6] * 2}, "must be an index"),
        ({"server": [[0] * 6] * 2, "subband": [[0] * 6] * 3}, "differ in length"),
        ({"server": [0] * 5, "subband": [0] * 5}, "the instance has 6"),
    ],
)
def test_a_malformed_candidate_is_an_error_and_not_a_score(decisions, message, small):
    with pytest.raises(mec.InputError, match=message):
        mec.score(small, decisions)


def test_an_instance_whose_arrays_were_changed_is_scored_afresh(small):
    own = small.model_copy(update={"weight": small.weight.copy()})
    decisions = {name: value for name, value in mec.solve(small).solution.discrete() if value is not None}
    before = mec.score(own, decisions)
    own.weight[:] *= 2
    assert mec.score(own, decisions) == pytest.approx(2 * before)


def test_repeated_checks_prove_an_instance_once_and_retry_only_with_more_time(register, small):
    instance, limits = small.replace(weight=3.21), []
    best = mec.solve(instance)

    def counting(instance, run):
        limits.append(run.deadline.limit)
        return Outcome(best.solution, best.bound if run.deadline.limit > 1 else None)

    register("exact", counting)
    statuses = [mec.check(instance, best, time_limit=limit).best_status for limit in (1, 1, 0, 5, 9, 0)]
    assert (limits, statuses) == ([1, 5], ["feasible"] * 3 + ["optimal"] * 3)


@pytest.mark.parametrize("problem", ["jtora", "ultra-dense"])
def test_no_digit_of_a_score_depends_on_earlier_candidates(problem):
    instance = mec.generate(problem, "unequal" if problem == "jtora" else "paper")
    start = {
        name: value for name, value in mec.solve(instance, "fast").solution.discrete() if value is not None
    }
    orders = np.tile(np.arange(instance.users), (20, 1))
    orders[:, :6] = np.random.default_rng(0).permuted(orders[:, :6], axis=1)
    forwards, backwards = (
        mec.score(instance, {name: value[rows] for name, value in start.items()})
        for rows in (orders, orders[::-1])
    )
    assert np.isfinite(forwards).any()
    assert np.array_equal(forwards, backwards[::-1], equal_nan=True)


def test_the_papers_own_assignment_ties_with_its_completed_form():
    instances = [mec.generate("jtora", seed=seed, users=14, spacing_m=300) for seed in range(4)]

    def mine(instance):
        return mec.solve(instance, "hjtora").solution.discrete()

    study = mec.validate(instances, [mine, "hjtora", "hjtora+completed"])
    assert study.compare("mine", "hjtora").wins == study.compare("mine", "hjtora+completed").ties == 4
    assert "and those of hjtora were not" in str(study)
    assert "were not" not in str(mec.validate(instances[0], ["hjtora+completed", "fast"]))


def test_an_empty_population_has_no_score_and_an_empty_schedule_has(small):
    assert mec.score(small, {"server": [], "subband": []}).shape == (0,)
    assert mec.score("cpu-scheduling-j12-0", {"order": []}) == 0


def test_a_mask_in_place_of_indices_is_named():
    instance, mask = mec.generate("io-interference", users=5), np.array([1, 0, 1, 1, 0])
    with pytest.warns(mec.InputWarning, match="the name x"):
        assert np.isnan(mec.score(instance, {"scheduled": mask}))
    with pytest.raises(mec.InputError, match="the name x"):
        mec.score(instance, {"scheduled": mask.astype(bool)})
