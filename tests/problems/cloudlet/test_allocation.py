import numpy as np
import pytest
from scipy.optimize import minimize

import mecmodels as mec
from mecmodels.problems.cloudlet.allocation.uploads import Uploads
from tests.problems.cloudlet.cases import plain


def test_uploads_match_a_general_optimiser():
    random, compared = np.random.default_rng(0), 0
    for _ in range(60):
        gain, circuit, limit = (
            10 ** random.uniform(-1, 1.5, 3),
            random.choice([0, 0.1, 5]),
            random.uniform(0.1, 1),
        )
        upload = Uploads(plain([gain], circuit_power_w=circuit)).cheapest(0, 0b111, limit)
        seconds = lambda p, gain=gain: 1 / np.log2(1 + p * gain).sum()  # noqa: E731
        found = minimize(
            lambda p, circuit=circuit, seconds=seconds: (p.sum() + circuit) * seconds(p),
            np.ones(3),
            bounds=[(1e-12, 3)] * 3,
            constraints={
                "type": "ineq",
                "fun": lambda p, t=limit, s=seconds: [3 - p.sum(), 1 / s(p) - 1 / t],
            },
            options={"ftol": 1e-12},
        )
        if found.success:
            compared += 1
            assert upload.energy == pytest.approx(found.fun, rel=1e-6)
        elif seconds(found.x) > 1.01 * limit:
            assert upload.energy == np.inf
    assert compared > 30


def test_nobody_waits_for_an_unlimited_cpu():
    instance = plain(np.eye(2), cloudlet_cpu_hz=None, circuit_power_w=0, deadline_s=[4, 1], input_bits=[3, 1])
    best = pytest.approx(4 * (2**0.75 - 1) + 1)
    assert mec.check(instance, {"order": [0, 1], "owner": [0, 1]}).objective == best
    results = [mec.solve(instance, method) for method in ("exact", "min-group", "joint", "per-resource")]
    for result in (*results, mec.solve(instance, "model", start=False)):
        assert (result.objective, result.solution.order.tolist()) == (best, [1, 0])


@pytest.mark.parametrize("method", ["exact", "enumerate", "fast"])
def test_an_exact_fit_counts_whatever_another_users_deadline_is(method):
    for gain in np.linspace(1, 2, 20):
        deadline = 1 + 1 / np.log2(1 + 3 * gain)
        instance = plain([[gain], [0]], deadline_s=[deadline, 1e-9], input_bits=[1, 1e-9])
        assert mec.solve(instance, method).solution.order.tolist() == [0]
