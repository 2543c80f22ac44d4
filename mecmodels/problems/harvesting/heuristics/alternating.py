"""The paper's method for one slot, SP1 and Algorithm 2 in turn, and two baselines with fixed subcarriers."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from mecmodels.core.arrays import Bools, Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.problems.harvesting.allocation.device import OFF, Subproblem
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.heuristics.game import equilibrium
from mecmodels.problems.harvesting.heuristics.uplink import (
    best_uploads,
    owners_by_priority,
    priorities,
    subcarrier_counts,
)
from mecmodels.problems.harvesting.instance import SlotInstance

_MOST_ROUNDS = 10
_CONVERGED = 1e-3

_ChooseOwners = Callable[[Slot, list[Subproblem]], Ints]
"""`(slot, each device's upload subproblem) -> owners`"""


def alternating(
    instance: SlotInstance, run: Run, *, c0: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
) -> Outcome:
    priority = priorities(instance, c0)

    def choose_owners(slot: Slot, uploads: list[Subproblem]) -> Ints:
        return owners_by_priority(priority, subcarrier_counts(slot, uploads, run.deadline))

    return _alternate(instance, choose_owners, run.deadline)


def random_subcarriers(instance: SlotInstance, run: Run) -> Outcome:
    owner = np.random.default_rng(run.seed).integers(instance.devices, size=instance.subcarriers)
    return _alternate(instance, lambda *_: owner, run.deadline)


def equal_subcarriers(instance: SlotInstance, run: Run) -> Outcome:
    owner = np.arange(instance.subcarriers) % instance.devices
    return _alternate(instance, lambda *_: owner, run.deadline)


def _alternate(instance: SlotInstance, choose_owners: _ChooseOwners, deadline: Deadline) -> Outcome:
    """Set the owners and powers for the shares, and the shares for the powers, until a round no longer pays.

    A share of 0 gets no subcarrier and no power, so it would stay 0. Before we stop, those devices start afresh.
    """
    system = System.of(instance)
    slot = system.slots[0]
    best = slot.drop_everything()
    afresh = np.ones(instance.devices, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        uploads = _upload_subproblems(slot, best, afresh)
        try:
            deadline.check()
            owner = choose_owners(slot, uploads)
            decision = equilibrium(slot, best_uploads(slot, owner, uploads), deadline)
        except Stopped:
            break
        saving = slot.value(best) - slot.value(decision)
        if saving > 0:
            best = decision
        stalled = saving <= _CONVERGED * system.gap_unit([best])
        silent = np.array([action.offload == 0 for action in best])
        if stalled and (afresh.any() or not silent.any()):
            break
        afresh = silent & stalled
    return Outcome(system.solution([best]))


def _upload_subproblems(slot: Slot, decision: Decision, afresh: Bools) -> list[Subproblem]:
    """Each device's upload on its own: up to its offloaded share, with the energy that its CPU leaves.

    One that starts `afresh` has half of its energy, and a share of up to a half that would fill half of the edge.
    """
    first_share = 0.5 * slot.edge.max_utilisation / max(1, slot.edge.load.sum())
    uploads = []
    for i, (device, action) in enumerate(zip(slot.devices, decision, strict=True)):
        alone = slot.subproblem(i)
        if afresh[i]:
            share = first_share
            budget = alone.energy_cap / 2
        else:
            cpu_energy = (
                device.idle_energy / (1 - device.utilisation * action.local) if action.cpu_on else 0.0
            )
            share = action.offload
            budget = max(alone.energy_cap - cpu_energy, 0.0)
        uploads.append(alone._replace(energy_cap=budget, max_offload=float(share), cpu=OFF))
    return uploads
