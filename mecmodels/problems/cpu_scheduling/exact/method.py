"""Price the CPU's time, find a first schedule, and refine relaxations until the best schedule meets the bound."""

import math

import numpy as np

from mecmodels.core.arrays import Bools
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.problems.cpu_scheduling.allocation import Windows
from mecmodels.problems.cpu_scheduling.exact.copies import copies_of
from mecmodels.problems.cpu_scheduling.exact.incumbent import Incumbent
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices, counting_bound
from mecmodels.problems.cpu_scheduling.exact.refinement import FIRST_WIDTH, Refinement
from mecmodels.problems.cpu_scheduling.exact.sequencing import most_urgent_first
from mecmodels.problems.cpu_scheduling.exact.stages import MOST_COPIES, OutOfRoom, Relaxation
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance

_CROWDED_COPIES_PER_JOB = 4
_FIRST_WORK_PER_COPY = 50 * FIRST_WIDTH


def exact(instance: CpuSchedulingInstance, run: Run) -> Outcome:
    incumbent = Incumbent(Windows.of(instance), run.gap)
    run.follow(instance, incumbent.outcome)
    return _searched(incumbent, run.deadline, math.inf)


def search(instance: CpuSchedulingInstance, deadline: Deadline, gap: float, passes: int | None) -> Outcome:
    """The incumbent and the least upper bound found, whenever it stops. `passes` limits the effort."""
    return _searched(Incumbent(Windows.of(instance), gap), deadline, math.inf if passes is None else passes)


def _searched(incumbent: Incumbent, deadline: Deadline, most_passes: float) -> Outcome:
    try:
        if not incumbent.is_proved:
            _close_gap(incumbent, deadline, most_passes)
    except Stopped:
        pass
    except OutOfRoom:
        return incumbent.outcome("the proof needs more memory than its limit")
    return incumbent.outcome()


def _close_gap(incumbent: Incumbent, deadline: Deadline, most_passes: float) -> None:
    prices = TimePrices.of(incumbent.windows, deadline)
    incumbent.bound_by(prices.bound(incumbent.windows))
    # With the doubtful jobs last, the labels multiply late, and for few stages.
    incumbent.break_ties_by(-np.abs(prices.profit(incumbent.windows)))
    _consider_profitable_jobs(incumbent, prices)
    deadline.check()

    refinements = [] if incumbent.is_proved else _refinements(incumbent, prices)
    passes = 0
    while not incumbent.is_proved and passes < most_passes:
        if not refinements:
            raise OutOfRoom
        refinement = min(refinements, key=lambda refinement: refinement.work)
        try:
            refinement.step(deadline)
        except OutOfRoom:
            refinements.remove(refinement)
        passes += 1
        if passes == 1 and not incumbent.is_proved:
            incumbent.bound_by(counting_bound(incumbent.windows, prices, deadline))


def _consider_profitable_jobs(incumbent: Incumbent, prices: TimePrices) -> None:
    """Those that only break even would overfill their time."""
    profitable = np.flatnonzero(prices.profit(incumbent.windows) > 1e-12 * incumbent.windows.saving)
    release, run, deadline, _ = incumbent.plain.only(profitable)
    order, _ = most_urgent_first(release, run, deadline)
    incumbent.consider(profitable[order])


def _refinements(incumbent: Incumbent, prices: TimePrices) -> list[Refinement]:
    """Jobs with short windows are best tracked from the start. Where windows are crowded, it is mostly best to let
    them be preempted, and sometimes to let them repeat. So all get equal work, and the likeliest to win begins.
    """
    jobs = incumbent.windows.jobs
    everyone, nobody = np.ones(jobs, dtype=bool), np.zeros(jobs, dtype=bool)

    def starting_with(whole: Bools, tracked: Bools, after_copies: int) -> Refinement:
        relaxation = Relaxation(whole, tracked, prices.rises)
        return Refinement(incumbent, prices, relaxation, _FIRST_WORK_PER_COPY * after_copies)

    preempting = starting_with(nobody, nobody, _CROWDED_COPIES_PER_JOB * jobs)
    copies = copies_of(incumbent.windows, everyone, MOST_COPIES)
    if copies is None:
        return [preempting]
    tracking = starting_with(everyone, everyone, len(copies.job))
    if len(copies.job) == jobs:
        return [tracking]
    return [tracking, preempting, starting_with(everyone, nobody, _CROWDED_COPIES_PER_JOB * len(copies.job))]
