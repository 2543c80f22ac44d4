import numpy as np
import pytest
from scipy.optimize import linprog

import mecmodels as mec
from tests.support.odd_instances import io_interference


@pytest.mark.parametrize("compute_s", [None, 0.001, 0.03])
def test_completion_solves_the_linear_programme(compute_s):
    for instance in map(io_interference, range(0, 45, 3)):
        users, speed = instance.users, instance.speed(instance.users)
        most = instance.service_bps * speed
        rows = np.block([[instance.transfer_s_per_bit * most, 1], [np.eye(users), -np.ones((users, 1))]])
        solved = linprog(
            -np.append(instance.weight * most, 0),
            rows,
            [instance.frame_s, *[0] * users],
            bounds=[*[(0, None)] * users, (compute_s or 0, compute_s)],
        )
        report = mec.check(instance, {"scheduled": range(users), "compute_s": compute_s})
        assert report.feasible
        assert report.objective == pytest.approx(-solved.fun / instance.frame_s, rel=1e-6)
