import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.device import OFF, ON
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.heuristics import game


def test_sp1_ends_where_no_device_gains_by_changing_its_own_shares():
    for seed in range(10):
        system = System.of(instance := mec.generate("harvesting-slot", seed=seed, battery_target_j=0.25))
        slot = system.slots[0]
        decision = game.equilibrium(slot, system.plan(mec.solve(instance, "fast").solution)[0], Deadline())
        shares = np.array([action.offload for action in decision])
        for i, action in enumerate(decision):
            subproblem = slot.subproblem_among(i, shares, selfish=True)._replace(
                cpu=ON if action.cpu_on else OFF
            )
            response = slot.action_with_powers(i, action.power, subproblem)
            assert (response.local, response.offload) == pytest.approx(
                (action.local, action.offload), abs=1e-4
            )
