"""The copies of the jobs, which put some optimal schedule in a fixed order."""

from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cpu_scheduling.allocation import Windows

_MOST_PAIRS = 300_000_000
"""Of nested windows. Going through more would outlast a deadline."""


class Copies(NamedTuple):
    """Copy k runs `job[k]` ahead of the more urgent job `leader[k]`. A job's last copy is its own leader."""

    job: Ints
    leader: Ints


def copies_of(windows: Windows, overtaking: Bools, most: int) -> Copies | None:
    """The copies, by leader and then release; None if there are too many. Only `overtaking` jobs have several.

    Some optimal schedule follows this order, and in it a job overtakes its leader only if it is released sooner
    and can end by the leader's latest start. See "Copies" in `docs/proofs/cpu-scheduling.md`.
    """
    by_release = np.argsort(windows.release, kind="stable")
    by_release = by_release[overtaking[by_release]]
    # Each is rounded once, which keeps their order: at worst it adds a copy that is of no use.
    earliest_finish = windows.release + windows.run
    latest_start = windows.latest_start.real.copy()

    def listed(room: int) -> tuple[Copies, int]:
        copies = Copies(np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64))
        following = np.full(windows.jobs + 1, NONE)
        following[np.append(NONE, by_release[:-1])[: len(by_release)]] = by_release
        return copies, _list(windows.release, earliest_finish, latest_start, following, copies, most)

    _, count = listed(room=0)
    return None if count == NONE else listed(count)[0]


@kernel
def _list(
    release: Floats, earliest_finish: Floats, latest_start: Floats, following: Ints, copies: Copies, most: int
) -> int:
    """Write as many copies as there is room for, and count them all; NONE if there are too many.

    `following` links the overtaking jobs by release, from `following[NONE]` on. Those that are no less urgent than
    the leader are unlinked.
    """
    count = pairs = 0
    for leader in range(len(release)):
        previous = NONE
        while True:
            job = following[previous]
            if job == NONE or release[job] >= release[leader]:
                job = leader
            elif job <= leader:
                following[previous] = following[job]
                continue
            if job == leader or earliest_finish[job] <= latest_start[leader]:
                if count < len(copies.job):
                    copies.job[count] = job
                    copies.leader[count] = leader
                count += 1
            if job == leader:
                break
            previous = job
            pairs += 1
        if count > most or pairs > _MOST_PAIRS:
            return NONE
    return count
