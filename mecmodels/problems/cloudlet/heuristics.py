"""The paper's Algorithms 1 and 3, and its per-resource baseline. All send at the power of (3)."""

from collections.abc import Callable

import numpy as np

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import NotApplicable
from mecmodels.core.problem import Outcome, Run
from mecmodels.core.subsets import members
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cloudlet.uploads import LENIENCE, Upload
from mecmodels.problems.cpu_scheduling.heuristics import algorithm_2
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance
from mecmodels.problems.cpu_scheduling.timing import require_release


def all_local(instance: CloudletInstance, run: Run) -> Outcome:
    return Outcome(Cloudlet(instance).solution({}))


def min_group(instance: CloudletInstance, run: Run) -> Outcome:
    """Algorithm 1."""
    if instance.cloudlet_cpu_hz is not None:
        raise NotApplicable("min-group is for an unlimited CPU only (cloudlet_cpu_hz null)")
    cloudlet = Cloudlet(instance)
    return Outcome(_solution(cloudlet, _allocate(cloudlet, lambda _: 1.0, run.deadline, queueing=False)))


def joint(instance: CloudletInstance, run: Run) -> Outcome:
    """Algorithm 3. Run times are proportional to the input sizes, which still rank users on an unlimited CPU."""
    require_release(instance.timing, "joint")
    cloudlet = Cloudlet(instance)
    plan = _allocate(cloudlet, lambda user: instance.input_bits[user], run.deadline, queueing=True)
    return Outcome(_solution(cloudlet, plan))


def per_resource(instance: CloudletInstance, run: Run) -> Outcome:
    """Section IV-A. The subcarriers of the users whom the CPU turns away go to waste."""
    require_release(instance.timing, "per-resource")
    cloudlet = Cloudlet(instance)
    plan = _allocate(cloudlet, lambda _: 1.0, run.deadline, queueing=False)
    if instance.cloudlet_cpu_hz is not None and (users := list(plan)):
        energy, seconds, _ = np.transpose([_upload(cloudlet, user, plan[user]) for user in users])
        jobs = CpuSchedulingInstance(
            upload_s=seconds,
            run_s=instance.run_s[users],
            deadline_s=instance.deadline_s[users] * (1 + LENIENCE),
            saving_j=(instance.local_energy_j[users] - energy) / instance.local_energy_j.max(),
        )
        order = algorithm_2(jobs, run.deadline, "per-resource", repaired=True).order
        plan = {users[job]: plan[users[job]] for job in order}
    return Outcome(_solution(cloudlet, plan))


def _upload(cloudlet: Cloudlet, user: int, group: int) -> Upload:
    """The paper's Bisection-Search."""
    return cloudlet.uploads.cheapest(user, group, cloudlet.deadline[user])


def _solution(cloudlet: Cloudlet, plan: Plan) -> CloudletSolution:
    return cloudlet.solution(plan, [cloudlet.deadline[user] for user in plan])


def _allocate(cloudlet: Cloudlet, size: Callable[[int], float], deadline: Deadline, queueing: bool) -> Plan:
    """Grant minimum groups by falling saving per `size`, then hand out the subcarriers that are left."""
    plan: dict[int, int] = {}
    free, busy_until = cloudlet.everything, 0.0
    while free and not deadline.expired():
        waiting = (u for u in range(cloudlet.instance.users) if u not in plan and not deadline.expired())
        offers = {
            user: group for user in waiting if (group := _minimum_group(cloudlet, user, free, busy_until))
        }
        if not offers:
            break
        user = max(
            offers, key=lambda u: (cloudlet.local[u] - _upload(cloudlet, u, offers[u]).energy) / size(u)
        )
        plan[user], free = offers[user], free ^ offers[user]
        if queueing and cloudlet.instance.cloudlet_cpu_hz is not None:
            busy_until = max(busy_until, _upload(cloudlet, user, plan[user]).seconds) + cloudlet.run[user]
    for bit in (1 << subcarrier for subcarrier in members(free) if plan and not deadline.expired()):
        drop = {
            u: _upload(cloudlet, u, g).energy - _upload(cloudlet, u, g | bit).energy for u, g in plan.items()
        }
        plan[max(drop, key=drop.__getitem__)] |= bit
    return plan


def _minimum_group(cloudlet: Cloudlet, user: int, free: int, busy_until: float) -> int:
    """The fewest of the user's best free subcarriers with which offloading pays and is on time; or none."""
    latest_start = cloudlet.deadline[user] * (1 + LENIENCE) - cloudlet.run[user]
    group, gain = 0, cloudlet.instance.gain_to_noise[user]
    if busy_until > latest_start or _upload(cloudlet, user, free).energy >= cloudlet.local[user]:
        return 0
    for subcarrier in sorted(members(free), key=lambda j: -gain[j]):
        group |= 1 << subcarrier
        upload = _upload(cloudlet, user, group)
        if upload.energy < cloudlet.local[user] and upload.seconds <= latest_start:
            return group
    return 0
