"""Lower the huge powers and deadlines that do not bind. See "Huge caps" in `docs/models.md`."""

import numpy as np

from mecmodels.problems.cloudlet import PROBLEM
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.solvers.modelling import Model
from mecmodels.solvers.models.caps import is_huge_power, lowered, reference, set_cap


def keep_caps(instance: CloudletInstance, model: Model) -> CloudletInstance:
    """An extension may need all of a cap."""
    for field in ("max_power_w", "deadline_s"):
        set_cap(model, field, getattr(instance, field), getattr(instance, field))
    return instance


def within_caps(instance: CloudletInstance, model: Model) -> CloudletInstance:
    """The instance with its huge caps lowered, which leaves its local energies wrong."""
    power = instance.max_power_w
    deadline = instance.deadline_s
    cloudlet = Cloudlet(instance)
    fastest_s = [cloudlet.uploads.fastest(i, cloudlet.all_subcarriers).seconds for i in range(instance.users)]
    fits = fastest_s + instance.run_s <= deadline
    serve_all_s = np.max(fastest_s, where=fits, initial=0) + instance.run_s[fits].sum()
    huge_deadline = fits.any() & (deadline > np.clip(1.0, 100 * serve_all_s, 1e4 * serve_all_s))
    huge_power = is_huge_power(power)

    best = reference(instance, model) if (huge_deadline | huge_power).any() else None
    if best:
        holds = best["owner"] == np.arange(instance.users)[:, None]
        used_w = holds @ best["power_w"]
        power = lowered(instance, "max_power_w", 2 * used_w, huge_power)

        finish = PROBLEM.evaluate(instance, best).metrics["finish_s"]
        last_usual_deadline = deadline.max(where=~huge_deadline, initial=0)
        needed = np.maximum(2 * finish, max(serve_all_s, last_usual_deadline))
        deadline = np.where(huge_deadline & (10 * needed < deadline), needed, deadline)

    set_cap(model, "max_power_w", instance.max_power_w, power)
    set_cap(model, "deadline_s", instance.deadline_s, deadline)
    return instance.replace(max_power_w=power, deadline_s=deadline)
