"""Passes over one relaxation, which grows tighter while its best jobs do not fit, and wider when they do."""

from contextlib import suppress

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cpu_scheduling.exact.incumbent import Incumbent
from mecmodels.problems.cpu_scheduling.exact.passes import run_pass
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices
from mecmodels.problems.cpu_scheduling.exact.sequencing import Sequencing, sequenced
from mecmodels.problems.cpu_scheduling.exact.stages import OutOfRoom, Relaxation, stages_of

FIRST_WIDTH = 128
_WIDENING = 4

# Work is counted in comparisons of two labels, so that no result depends on the machine's speed.
_WORK_PER_NODE = 20_000
_WORK_PER_JOB_IN_NODE = 30
_SHARE_FOR_SEQUENCING = 0.25
_LEAST_NODES = 100


class Refinement:
    def __init__(self, incumbent: Incumbent, prices: TimePrices, tracked: Bools, work: int) -> None:
        self._incumbent = incumbent
        self._prices = prices
        self._relaxation = Relaxation(tracked, prices.rises)
        self._width = FIRST_WIDTH
        self.work = work

    def step(self, deadline: Deadline) -> None:
        incumbent = self._incumbent
        stages = stages_of(incumbent.windows, self._relaxation, self._prices)
        found = run_pass(stages, self._prices, incumbent.cutoff, self._width, deadline)
        self.work += found.work
        incumbent.bound_by(found.bound)
        jobs = found.sequence
        if not incumbent.consider(jobs):
            sequencing = self._sequenced(jobs, deadline)
            if not incumbent.consider(jobs[sequencing.order]) and self._tighten(jobs, sequencing):
                return
        self._width *= _WIDENING

    def _sequenced(self, jobs: Ints, deadline: Deadline) -> Sequencing:
        work_per_node = _WORK_PER_NODE + _WORK_PER_JOB_IN_NODE * len(jobs)
        most_nodes = _LEAST_NODES + int(_SHARE_FOR_SEQUENCING * self.work / work_per_node)
        sequencing = sequenced(self._incumbent.plain.only(jobs), most_nodes, deadline)
        self.work += sequencing.nodes * work_per_node
        return sequencing

    def _tighten(self, jobs: Ints, sequencing: Sequencing) -> bool:
        """Heed the obstacles up to the first job that is not yet tracked. Return whether anything has changed.

        Each tracked job may double the labels, and a different choice of jobs often avoids the later obstacles.
        """
        windows, relaxation = self._incumbent.windows, self._relaxation
        tracked, releases = relaxation.tracked.copy(), []
        for unsplittable, first_released in sequencing.obstacles:
            releases.append(windows.release[jobs[first_released]])
            if unsplittable != NONE and not tracked[jobs[unsplittable]]:
                tracked[jobs[unsplittable]] = True
                break
        tighter = Relaxation(tracked, np.union1d(relaxation.checkpoints, releases))
        if tighter.equals(relaxation) and sequencing.is_finished:
            # Its doubles have missed a near tie. A pass in which all these jobs are tracked has no such doubt.
            tracked[jobs] = True
        if not tighter.equals(relaxation):
            with suppress(OutOfRoom):
                stages_of(windows, tighter, self._prices)
                self._relaxation = tighter
        return self._relaxation is tighter
