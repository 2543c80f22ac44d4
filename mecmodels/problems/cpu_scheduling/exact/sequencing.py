"""An order in which given jobs are on time, by Carlier's branching; or else what stands in the way.

No bound rests on this. Its orders are checked, and its conflicts only say where to tighten a relaxation. So it
computes in plain doubles, and may give up.
"""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.heap import Records, push, replace_first
from mecmodels.kernels.jit import kernel
from mecmodels.kernels.records import record_type
from mecmodels.problems.cpu_scheduling.allocation import PlainWindows
from mecmodels.problems.cpu_scheduling.exact.overloads import timeline_of

_WAITING = record_type(bound=np.float64, job=np.int64)
"""The heap's key is the deadline."""


class Obstacle(NamedTuple):
    """A step in showing that the jobs do not fit."""

    unsplittable: int
    """A job that cannot run on both sides of a block of others; NONE where a block overfills its time anyway."""
    first_released: int
    """The job whose release starts that block."""


class Sequencing(NamedTuple):
    order: Ints
    """The one found with the least saving late."""
    obstacles: list[Obstacle]
    """In the order of their discovery."""
    nodes: int
    is_finished: bool


class _Node(NamedTuple):
    release: Floats
    deadline: Floats
    cut_by: dict[int, list[Obstacle]]
    """For each job whose window is cut, the steps that did so."""
    branch: Obstacle | None = None

    def obstacles_behind(self, block: Ints, jobs: PlainWindows) -> list[Obstacle]:
        """The steps that have pushed jobs into the time of `block`."""
        start, end = self.release[block].min(), self.deadline[block].max()
        pushed_in = block[(jobs.release[block] < start) | (jobs.deadline[block] > end)]
        return list(dict.fromkeys(step for job in pushed_in.tolist() for step in self.cut_by[job]))

    def first_released(self, block: Ints) -> int:
        return int(block[self.release[block].argmin()])


def sequenced(jobs: PlainWindows, most_nodes: int, deadline: Deadline) -> Sequencing:
    stack = [_Node(jobs.release, jobs.deadline, {})]
    best_order, least_lost = np.arange(len(jobs.run)), np.inf
    obstacles: dict[Obstacle, None] = {}
    nodes = 0
    while stack and nodes < most_nodes:
        deadline.check()
        nodes += 1
        node = stack.pop()
        order, finish = most_urgent_first(node.release, jobs.run, node.deadline)
        lost = jobs.saving[order[finish > jobs.deadline[order]]].sum()
        if lost < least_lost:
            best_order, least_lost = order, lost
        if lost == 0:
            break

        if blocks := _overfilling(node, jobs.run):
            for block in blocks:
                steps = [*node.obstacles_behind(block, jobs), Obstacle(NONE, node.first_released(block))]
                obstacles |= dict.fromkeys(steps)
            # The other side of a branch that had no part in an overload would meet the same overload.
            while stack and stack[-1].branch not in obstacles:
                stack.pop()
        else:
            stack += _children(node, jobs, order, finish)
    return Sequencing(best_order, list(obstacles), nodes, is_finished=not stack or least_lost == 0)


def _overfilling(node: _Node, run: Floats) -> list[Ints]:
    """The jobs inside each overloaded interval."""
    _, timeline = timeline_of(node.release, node.deadline)
    edges = np.flatnonzero(np.diff(timeline.overloaded(run), prepend=False, append=False))
    return [
        np.flatnonzero((timeline.first_segment >= first) & (timeline.stop_segment <= stop))
        for first, stop in edges.reshape(-1, 2)
    ]


def _children(node: _Node, jobs: PlainWindows, order: Ints, finish: Floats) -> list[_Node]:
    """A less urgent job has delayed a block that ends with the latest job. It must run before or after all of it."""
    last = int(np.argmax(finish - node.deadline[order]))
    due = node.deadline[order[last]]
    less_urgent = np.flatnonzero(node.deadline[order[:last]] > due)
    if len(less_urgent) == 0:
        return []
    job, block = int(order[less_urgent[-1]]), order[less_urgent[-1] + 1 : last + 1]
    branch = Obstacle(job, node.first_released(block))
    cut_by = node.cut_by | {job: [*node.cut_by.get(job, []), *node.obstacles_behind(block, jobs), branch]}

    # A window that is too short keeps half of the run time, so that it shows as an overload.
    block_run, half_run = jobs.run[block].sum(), jobs.run[job] / 2
    release, deadline = node.release.copy(), node.deadline.copy()
    release[job] = min(node.release[branch.first_released] + block_run, node.deadline[job] - half_run)
    deadline[job] = max(due - block_run, node.release[job] + half_run)
    return [_Node(node.release, deadline, cut_by, branch), _Node(release, node.deadline, cut_by, branch)]


def most_urgent_first(release: Floats, run: Floats, deadline: Floats) -> tuple[Ints, Floats]:
    """Schrage's rule: whenever the CPU is free, start the most urgent released job. The order, and its finishes."""
    order, finish = np.empty(len(run), dtype=np.int64), np.empty(len(run))
    arrivals = np.empty(len(run), dtype=_WAITING)
    arrivals["job"] = np.argsort(release, kind="stable")
    arrivals["bound"] = deadline[arrivals["job"]]
    _dispatch(release, run, arrivals, np.empty_like(arrivals), order, finish)
    return order, finish


@kernel
def _dispatch(
    release: Floats, run: Floats, arrivals: Records, heap: Records, order: Ints, finish: Floats
) -> None:
    arrived = 0
    time = -np.inf
    for place in range(len(run)):
        if arrived == place:
            time = max(time, release[arrivals[arrived].job])
        while arrived < len(run) and release[arrivals[arrived].job] <= time:
            push(heap, arrived - place, arrivals[arrived])
            arrived += 1
        order[place] = heap[0].job
        time += run[order[place]]
        finish[place] = time
        waiting = arrived - place - 1
        if waiting > 0:
            replace_first(heap, waiting, heap[waiting])
