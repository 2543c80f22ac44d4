"""The valid inequalities, and an extension's demands on links."""

import numpy as np
import pyomo.environ as pyo
import pytest

import mecmodels as mec
from mecmodels.core.contract.problem import Run
from mecmodels.core.deadline import Deadline
from mecmodels.problems import PROBLEMS
from mecmodels.problems.jtora.allocation.demands import Demands
from mecmodels.problems.jtora.exact import relaxations
from tests.support.limits import AMPLE_SECONDS
from tests.support.odd_instances import FAMILIES


def assert_tight_proves(instance, gap=1e-4, start=False):
    truth = mec.solve(instance, "enumerate")
    result = mec.solve(instance, "model", formulation="tight", start=start, gap=gap, time_limit=AMPLE_SECONDS)
    assert result.status == truth.status, result.reason
    if truth.status != "infeasible":
        assert result.sense.sign * (result.bound - truth.objective) <= 1e-9 * abs(truth.objective)
        assert result.objective == pytest.approx(truth.objective, rel=gap)


@pytest.mark.parametrize(
    ("problem", "seed"),
    [
        *(("jtora", seed) for seed in (0, 1, 3, 5, 8, 14, 16)),
        *(("ultra-dense", seed) for seed in (0, 1, 2, 3, 4, 12, 14, 18)),
    ],
)
def test_tight_alone_proves_what_enumeration_proves(problem, seed):
    """Each takes under a second. `python -m validate.agreement --model-seconds` does hundreds."""
    assert_tight_proves(FAMILIES[problem](seed))


@pytest.mark.parametrize(("problem", "seed"), [("jtora", 2), ("jtora", 4), ("ultra-dense", 5)])
def test_tight_alone_proves_harder_instances_to_a_loose_gap(problem, seed):
    assert_tight_proves(FAMILIES[problem](seed), gap=0.2)


@pytest.mark.parametrize("problem", ["jtora", "ultra-dense"])
def test_the_models_quantities_are_the_evaluators(problem):
    sizes = (
        {"users": 3, "servers": 2}
        if problem == "jtora"
        else {"offloading_users": 2, "communication_users": 0, "cells": 1, "subchannels": 2}
    )
    instance = mec.generate(problem, **sizes)
    model = mec.build_model(instance, "tight")
    pyo.SolverFactory("scip_direct").solve(model, options={"display/verblevel": 0, "limits/gap": 1e-5})
    report = mec.check(instance, mec.solution_from(instance, model))
    true_values = dict(report.solution) | report.metrics
    for name in PROBLEMS[problem].quantities.keys() - {"x", "served"}:
        values = [pyo.value(entry) for entry in model.component(name).values()]
        assert values == pytest.approx(true_values[name], rel=0.03, abs=1e-4 * np.max(true_values[name]))


def test_no_feasible_solution_breaks_a_demand_or_beats_its_bound():
    random, feasible = np.random.default_rng(0), 0
    for seed in range(6):
        instance = mec.generate("jtora", "unequal", seed, users=5, servers=3, subbands=2, spacing_m=400)
        mine = mec.extend(instance, lambda m, _: m.add_component("d", pyo.Constraint(m.users, rule=on_time)))
        demands, bound = Demands.of(mine), next(relaxations(mine, Run(Deadline(), 1e-6, 0), prove=True)).bound
        for _ in range(150):
            slots = np.where(random.random(5) < 0.6, random.permutation(6)[:5], -1)
            users = np.flatnonzero(slots >= 0)
            server, subband = np.where(slots >= 0, slots // 2, -1), np.where(slots >= 0, slots % 2, -1)
            share = np.where(slots >= 0, random.uniform(0.2, 1, (2, 5)), 0)
            cpu = share[1] * instance.server_cpu_hz[server] / np.bincount(server + 1)[server + 1]
            solution = PROBLEMS["jtora"].solution_type(
                server=server, subband=subband, power_w=share[0] * instance.max_power_w, cpu_hz=cpu
            )
            judged = PROBLEMS["jtora"].evaluate(instance, solution)
            if (judged.metrics["delay_s"][users] <= 0.6).all():
                links = users, server[users], subband[users]
                feasible += len(users) > 1
                assert not demands.banned[links].any()
                assert (judged.metrics["sinr"][users] >= demands.least_sinr[links]).all()
                assert (cpu[users] / instance.server_cpu_hz[server[users]] >= demands.least_cpu[links]).all()
                assert judged.objective <= bound
    assert feasible >= 10


def on_time(model, user):
    return model.delay_s[user] * model.served[user] <= 0.6


@pytest.mark.parametrize("start", [True, False])
def test_scip_does_not_cut_off_the_optimum_at_a_high_snr(start):
    assert_tight_proves(FAMILIES["jtora"](190), start=start)
