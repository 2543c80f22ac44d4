"""Our heuristic for one slot: subcarriers move to where they help most, and then devices respond in turn."""

import math

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.problems.harvesting.allocation.slot import Decision, Slot
from mecmodels.problems.harvesting.allocation.system import System
from mecmodels.problems.harvesting.heuristics.owner_search import improved_owners
from mecmodels.problems.harvesting.instance import SlotInstance

_ROUNDS = 3
_SWEEPS = 8


def fast(instance: SlotInstance, run: Run) -> Outcome:
    system = System.of(instance)
    return Outcome(system.solution([good_decision(system.slots[0], run.deadline)]))


def good_decision(slot: Slot, deadline: Deadline, precision: float = 1e-4) -> Decision:
    """`precision` is relative to each device's `value_scale`."""
    devices, subcarriers = slot.snr.shape
    best = slot.drop_everything()
    owner = np.full(subcarriers, NONE)
    # Equal shares of up to a half, which fill at most half of the edge.
    shares = np.full(devices, min(0.5, 0.5 * slot.edge.max_utilisation / (slot.edge.load.sum() or 1)))
    for round_ in range(_ROUNDS):
        new_owner = improved_owners(slot, owner, shares, deadline)
        if round_ > 0 and (new_owner == owner).all():
            break
        owner = new_owner
        decision = _best_responses(slot, owner, shares, deadline, precision)
        shares = np.array([action.offload for action in decision])
        best = min(best, decision, key=slot.value)
    return best


def improved_decision(slot: Slot, decision: Decision, deadline: Deadline, precision: float) -> Decision:
    """One round of `good_decision`, from the subcarriers and shares of `decision`. It is never worse."""
    power = np.array([action.power for action in decision])
    shares = np.array([action.offload for action in decision])
    owner = improved_owners(slot, np.where(power.any(axis=0), power.argmax(axis=0), NONE), shares, deadline)
    return min(decision, _best_responses(slot, owner, shares, deadline, precision), key=slot.value)


def _best_responses(
    slot: Slot, owner: Ints, expected_shares: Floats, deadline: Deadline, precision: float
) -> Decision:
    """Let each device in turn respond to the others, who at first are expected to offload those shares."""
    devices = range(len(slot.devices))
    tolerances = [precision * slot.value_scale(i) for i in devices]
    shares = expected_shares.copy()

    def with_response(decision: Decision, i: int) -> Decision:
        action = slot.best_action(i, owner == i, slot.subproblem_among(i, shares), tolerances[i])
        return [*decision[:i], action or decision[i], *decision[i + 1 :]]

    # The first sweep takes every response that does not overload the edge.
    decision = slot.drop_everything()
    for i in devices:
        changed = with_response(decision, i)
        if slot.value(changed) < math.inf:
            decision = changed
        shares[i] = decision[i].offload

    # Later sweeps take only improvements.
    value = slot.value(decision)
    for _ in range(_SWEEPS - 1):
        value_before = value
        for i in devices:
            if deadline.expired():
                return decision
            changed = with_response(decision, i)
            if (changed_value := slot.value(changed)) < value:
                decision, value = changed, changed_value
            shares[i] = decision[i].offload
        if value_before - value < sum(tolerances):
            break
    return decision
