"""Passes over one relaxation, which grows tighter while its best jobs do not fit, and wider when they do."""

import numpy as np

from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.problems.cpu_scheduling.exact.incumbent import Incumbent
from mecmodels.problems.cpu_scheduling.exact.passes import run_pass
from mecmodels.problems.cpu_scheduling.exact.prices import TimePrices
from mecmodels.problems.cpu_scheduling.exact.sequencing import Obstacle, Sequencing, sequenced
from mecmodels.problems.cpu_scheduling.exact.stages import OutOfRoom, Relaxation, stages_of

FIRST_WIDTH = 128
_WIDENING = 4

# Work is counted in comparisons of two labels, so that no result depends on the machine's speed.
_WORK_PER_NODE = 20_000
_WORK_PER_JOB_IN_NODE = 30
_SHARE_FOR_SEQUENCING = 0.25
_LEAST_NODES = 100


class Refinement:
    def __init__(self, incumbent: Incumbent, prices: TimePrices, relaxation: Relaxation, work: int) -> None:
        self._incumbent = incumbent
        self._prices = prices
        self._relaxation = relaxation
        self._width = FIRST_WIDTH
        self.work = work

    def step(self, deadline: Deadline) -> None:
        incumbent = self._incumbent
        stages = stages_of(incumbent.windows, self._relaxation, self._prices)
        found = run_pass(stages, self._prices, incumbent.cutoff, self._width, deadline)
        self.work += found.work
        incumbent.bound_by(found.bound)
        tighter = None if incumbent.consider(found.sequence) else self._tighter(found.sequence, deadline)
        if tighter is not None and self._has_room(tighter):
            self._relaxation = tighter
        else:
            self._width *= _WIDENING

    def _tighter(self, jobs: Ints, deadline: Deadline) -> Relaxation | None:
        """A relaxation that is closer to ruling out these jobs; None if they fit in some order, or may yet."""
        repeated = np.flatnonzero(np.bincount(jobs) > 1)
        if len(repeated):
            return self._relaxation.tracking(repeated)
        sequencing = self._sequenced(jobs, deadline)
        order = jobs[sequencing.order]
        if self._incumbent.consider(order):
            return None
        tighter = self._heeding(jobs, sequencing.obstacles)
        return self._near_late_job(order) if tighter is None and sequencing.is_finished else tighter

    def _sequenced(self, jobs: Ints, deadline: Deadline) -> Sequencing:
        work_per_node = _WORK_PER_NODE + _WORK_PER_JOB_IN_NODE * len(jobs)
        most_nodes = _LEAST_NODES + int(_SHARE_FOR_SEQUENCING * self.work / work_per_node)
        sequencing = sequenced(self._incumbent.plain.only(jobs), most_nodes, deadline)
        self.work += sequencing.nodes * work_per_node
        return sequencing

    def _heeding(self, jobs: Ints, obstacles: list[Obstacle]) -> Relaxation | None:
        """Heed the obstacles up to the first job that is not yet whole. None if they are all heeded already.

        Each tracked job may double the labels, and a different choice of jobs often avoids the later obstacles.
        """
        relaxation = self._relaxation
        for unsplittable, first_released in obstacles:
            release = self._incumbent.windows.release[jobs[first_released]]
            if release not in relaxation.checkpoints:
                relaxation = relaxation._replace(checkpoints=np.union1d(relaxation.checkpoints, release))
            if unsplittable != NONE and not relaxation.whole[jobs[unsplittable]]:
                return relaxation.tracking(jobs[[unsplittable]])
        return None if relaxation is self._relaxation else relaxation

    def _near_late_job(self, order: Ints) -> Relaxation | None:
        """Sequencing has missed a near tie. Track the job whose window lies closest around the first late one's."""
        windows, plain = self._incumbent.windows, self._incumbent.plain
        late = order[~np.isin(order, windows.on_time(order))][0]
        splittable = order[~self._relaxation.whole[order]]
        span = np.maximum(plain.deadline, plain.deadline[late]) - np.minimum(
            plain.release, plain.release[late]
        )
        return self._relaxation.tracking(splittable[[span[splittable].argmin()]]) if len(splittable) else None

    def _has_room(self, relaxation: Relaxation) -> bool:
        try:
            stages_of(self._incumbent.windows, relaxation, self._prices)
        except OutOfRoom:
            return False
        return True
