"""Where jobs do not fit their windows even if they may be preempted."""

from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling.evaluate.clock import Times, seconds_between


class Timeline(NamedTuple):
    """Segments of time, in a row. A job's window is those from its first up to, and not including, its stop."""

    length: Floats
    first_segment: Ints
    stop_segment: Ints

    def overloaded(self, run: Floats) -> Bools:
        """[segment]: whether it lies in an interval that the jobs whose windows are inside it overfill."""
        edges = len(self.length) + 1
        nesting = np.zeros(edges, dtype=np.int64)
        by_deadline = np.argsort(self.stop_segment, kind="stable")
        _fill(self, by_deadline, run, self.length.copy(), np.arange(edges), np.arange(edges), nesting)
        return nesting.cumsum()[:-1] > 0


def timeline_of(release: Floats, deadline: Floats | Times) -> tuple[Any, Timeline]:
    """Cut time at every release and deadline. Segment k lasts from edge k to edge k + 1."""
    edge, place = np.unique(np.concatenate([release, deadline]), return_inverse=True)
    return edge, Timeline(seconds_between(edge[:-1], edge[1:]), place[: len(release)], place[len(release) :])


@kernel
def _fill(
    timeline: Timeline,
    by_deadline: Ints,
    run: Floats,
    idle: Floats,
    skip_to: Ints,
    busy_since: Ints,
    nesting: Ints,
) -> None:
    """Give each job, by deadline, the earliest idle time in its window.

    A job that runs out overloads the busy stretch that ends at its deadline; `nesting` gets 1 at that stretch's
    start and -1 at its end. `skip_to` leads past full segments, and `busy_since` back from the first that is not.
    """
    for job in by_deadline:
        needed = run[job]
        segment, stop = timeline.first_segment[job], timeline.stop_segment[job]
        while needed > 0:
            while skip_to[segment] != segment:
                skip_to[segment] = skip_to[skip_to[segment]]
                segment = skip_to[segment]
            if segment >= stop:
                nesting[busy_since[segment]] += 1
                nesting[stop] -= 1
                break
            if needed < idle[segment]:
                idle[segment] -= needed
                break
            needed -= idle[segment]
            following = segment + 1
            while skip_to[following] != following:
                following = skip_to[following]
            skip_to[segment] = following
            busy_since[following] = busy_since[segment]
