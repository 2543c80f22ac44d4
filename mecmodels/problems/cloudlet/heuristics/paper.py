"""The paper's Algorithms 1 and 3, and its per-resource baseline. All send at the power of (3)."""

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import NotApplicable
from mecmodels.core.subsets import EMPTY, members, singleton, without
from mecmodels.problems.cloudlet.allocation import Cloudlet, Plan
from mecmodels.problems.cloudlet.allocation.uploads import LENIENCE, Upload
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cpu_scheduling.evaluate.timing import require_release
from mecmodels.problems.cpu_scheduling.heuristics import algorithm_2
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance


def all_local(instance: CloudletInstance, run: Run) -> Outcome:
    return Outcome(Cloudlet(instance).solution({}))


def min_group(instance: CloudletInstance, run: Run) -> Outcome:
    """Algorithm 1."""
    if instance.cloudlet_cpu_hz is not None:
        raise NotApplicable("min-group is for an unlimited CPU only (cloudlet_cpu_hz null)")
    cloudlet = Cloudlet(instance)
    return Outcome(_solution(cloudlet, _algorithm_1(cloudlet, run.deadline)))


def joint(instance: CloudletInstance, run: Run) -> Outcome:
    """Algorithm 3. Run times are proportional to the input sizes, which still rank users on an unlimited CPU."""
    require_release(instance.timing, "joint")
    cloudlet = Cloudlet(instance)
    plan = _allocate(cloudlet, run.deadline, size=instance.input_bits, queueing=not cloudlet.unlimited_cpu)
    return Outcome(_solution(cloudlet, plan))


def per_resource(instance: CloudletInstance, run: Run) -> Outcome:
    """Section IV-A. The subcarriers of the users whom the CPU turns away go to waste."""
    require_release(instance.timing, "per-resource")
    cloudlet = Cloudlet(instance)
    plan = _algorithm_1(cloudlet, run.deadline)
    if plan and not cloudlet.unlimited_cpu:
        plan = _scheduled(cloudlet, plan, run.deadline)
    return Outcome(_solution(cloudlet, plan))


def _algorithm_1(cloudlet: Cloudlet, deadline: Deadline) -> Plan:
    return _allocate(cloudlet, deadline, size=np.ones(cloudlet.instance.users), queueing=False)


def _scheduled(cloudlet: Cloudlet, plan: Plan, deadline: Deadline) -> Plan:
    """Those users of the plan whom Algorithm 2 accepts, in its order."""
    instance = cloudlet.instance
    users = list(plan)
    uploads = [_upload(cloudlet, user, plan[user]) for user in users]
    saving = instance.local_energy_j[users] - [upload.energy for upload in uploads]
    jobs = CpuSchedulingInstance(
        upload_s=np.array([upload.seconds for upload in uploads]),
        run_s=instance.run_s[users],
        deadline_s=instance.deadline_s[users] * (1 + LENIENCE),
        saving_j=saving / instance.local_energy_j.max(),
    )
    order = algorithm_2(jobs, deadline, "per-resource", repaired=True).order
    return {users[job]: plan[users[job]] for job in order}


def _upload(cloudlet: Cloudlet, user: int, group: int) -> Upload:
    """The paper's Bisection-Search."""
    return cloudlet.uploads.cheapest(user, group, cloudlet.deadline[user])


def _solution(cloudlet: Cloudlet, plan: Plan) -> CloudletSolution:
    return cloudlet.solution(plan, limits=[cloudlet.deadline[user] for user in plan])


def _allocate(cloudlet: Cloudlet, deadline: Deadline, size: Floats, queueing: bool) -> Plan:
    """Grant minimum groups by falling saving per `size`, then hand out the subcarriers that are left."""
    plan: dict[int, int] = {}
    free = cloudlet.all_subcarriers
    busy_until = 0.0
    while free != EMPTY and not deadline.expired():
        groups = {}
        saving_per_size = {}
        for user in range(cloudlet.instance.users):
            if user in plan or deadline.expired():
                continue
            group = _minimum_group(cloudlet, user, free, busy_until)
            if group != EMPTY:
                groups[user] = group
                saving = cloudlet.local_energy[user] - _upload(cloudlet, user, group).energy
                saving_per_size[user] = saving / size[user]
        if not groups:
            break
        user = _highest(saving_per_size)
        plan[user] = groups[user]
        free = without(free, plan[user])
        if queueing:
            busy_until = max(busy_until, _upload(cloudlet, user, plan[user]).seconds) + cloudlet.run[user]
    if plan:
        _hand_out(cloudlet, plan, free, deadline)
    return plan


def _hand_out(cloudlet: Cloudlet, plan: dict[int, int], free: int, deadline: Deadline) -> None:
    """Add each free subcarrier to the group of the user whose energy it lowers most."""
    for subcarrier in members(free):
        if deadline.expired():
            return
        extra = singleton(subcarrier)
        saving = {
            user: _upload(cloudlet, user, group).energy - _upload(cloudlet, user, group | extra).energy
            for user, group in plan.items()
        }
        plan[_highest(saving)] |= extra


def _highest(by_user: dict[int, float]) -> int:
    return max(by_user, key=lambda user: by_user[user])


def _minimum_group(cloudlet: Cloudlet, user: int, free: int, busy_until: float) -> int:
    """The fewest of the user's best free subcarriers with which offloading pays and is on time; or none."""
    latest_start = cloudlet.deadline[user] * (1 + LENIENCE) - cloudlet.run[user]
    local_energy = cloudlet.local_energy[user]
    if busy_until > latest_start or _upload(cloudlet, user, free).energy >= local_energy:
        return EMPTY
    gain = cloudlet.instance.gain_to_noise[user]
    group = EMPTY
    for subcarrier in sorted(members(free), key=lambda j: -gain[j]):
        group |= singleton(subcarrier)
        upload = _upload(cloudlet, user, group)
        if upload.energy < local_energy and upload.seconds <= latest_start:
            return group
    return EMPTY
