"""Problem P1 as a MILP, in three formulations.

Time is counted in frames. `sent[i]` is ℓ_i as the undegraded computing time that it needs, and `work` is what
each scheduled user may have: t_e·(1 + d)^(1 − m). Both are in units of the most that `work` can be.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.problems.io_interference.allocation import Coefficients
from mecmodels.problems.io_interference.evaluate import objective_scale
from mecmodels.problems.io_interference.exact import most_useful_count
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution
from mecmodels.solvers.modelling import Model, at_one, fitting, set_objective, trimmed, value_of, values_of
from mecmodels.solvers.models.changes import Changes
from mecmodels.solvers.running.guidance import Binaries


def build_big_m(instance: IoInterferenceInstance) -> Model:
    model = _fixed_count(instance)
    model.service_rate = pyo.Constraint(model.users, rule=lambda m, i: m.sent[i] <= m.work)  # (5c)
    model.only_if_scheduled = pyo.Constraint(model.users, rule=lambda m, i: m.sent[i] <= m.x[i])
    return model


def build_tight(instance: IoInterferenceInstance) -> Model:
    model = _fixed_count(instance)
    _grants(model, total=instance.scheduled_count * model.work)
    return model


def build_free_count(instance: IoInterferenceInstance) -> Model:
    """`has_count[m]` says that |S| = m, and `work_at[m]` is `work` if so."""
    fixed = instance.scheduled_count
    unit = _work_unit(instance)
    if instance.extension is None:
        counts = [fixed] if fixed else list(range(1, most_useful_count(instance) + 1))
        most_work = dict.fromkeys(counts, 1.0)
    else:  # Any count may be needed, and the server is far slower at some. So each has a unit of its own.
        counts = [fixed] if fixed else list(range(instance.users + 1))
        most_work = {k: float(instance.speed(k) / unit) for k in counts}
    model = _users(instance, unit)
    model.counts = pyo.Set(initialize=counts)
    model.has_count = pyo.Var(
        model.counts, domain=pyo.Binary, doc="[count]: 1 if this many users are scheduled"
    )
    model.work_at = pyo.Var(model.counts, bounds=(0, 1), doc="[count]: work, if this is the count")
    model.one_count = pyo.Constraint(expr=pyo.quicksum(model.has_count.values()) == 1)
    model.count = pyo.Constraint(
        expr=pyo.quicksum(model.x.values()) == pyo.quicksum(k * model.has_count[k] for k in counts)
    )
    model.only_at_count = pyo.Constraint(model.counts, rule=lambda m, k: m.work_at[k] <= m.has_count[k])
    model.work_split = pyo.Constraint(
        expr=model.work == pyo.quicksum(most_work[k] * model.work_at[k] for k in counts)
    )
    _grants(model, total=pyo.quicksum(k * most_work[k] * model.work_at[k] for k in counts))
    frames = {k: 1.0 if instance.extension else float(unit / instance.speed(k)) for k in counts}
    computing = sum(frames[k] * model.work_at[k] for k in counts)
    _frame(model, instance, unit, computing)
    return model


def read(instance: IoInterferenceInstance, model: Model) -> IoInterferenceSolution:
    return IoInterferenceSolution(scheduled=np.array(at_one(model.x)))


def binaries(instance: IoInterferenceInstance, model: Model, solution: IoInterferenceSolution) -> Binaries:
    scheduled = set(solution.scheduled.tolist())
    return Binaries([(model.x[i], int(i in scheduled)) for i in model.users], [])


def read_whole(instance: IoInterferenceInstance, model: Model, changes: Changes) -> IoInterferenceSolution:
    """With the model's own sizes and times, less the solver's noise."""
    solution = read(instance, model)
    work = max(value_of(model.work), 0)
    scheduled = np.isin(np.arange(instance.users), solution.scheduled)
    sent = trimmed(values_of(model.sent, (instance.users,)), np.where(scheduled, work, 0))
    seconds = _work_unit(instance) * instance.frame_s
    bits = sent * seconds * instance.service_bps
    compute = work * seconds / instance.speed(instance.scheduled_count or len(solution.scheduled))
    factor = fitting((bits @ instance.transfer_s_per_bit + compute) / instance.frame_s)
    return solution.replace(offloaded_bits=bits * factor, compute_s=float(compute * factor))


def _work_unit(instance: IoInterferenceInstance) -> float:
    """The most that `work` can be, in frames: an optimum has one full sender, unless an extension forbids it."""
    speed = instance.speed(instance.scheduled_count or 1)
    if instance.extension:
        return float(speed)
    return float(speed / (1 + speed * Coefficients.of(instance).link_s.min()))


def _users(instance: IoInterferenceInstance, unit: float) -> Model:
    """The shared variables and the objective (5a)."""
    model = pyo.ConcreteModel(name="io-interference")
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.x = pyo.Var(model.users, domain=pyo.Binary, doc="[user]: 1 if scheduled")
    model.sent = pyo.Var(
        model.users, bounds=(0, 1), doc="[user]: offloaded bits, as a share of the most possible"
    )
    model.work = pyo.Var(bounds=(0, 1), doc="degraded computing time, as a share of the most possible")
    full_rate = (unit * Coefficients.of(instance).weighted_bits).tolist()
    rate = pyo.quicksum(full_rate[i] * model.sent[i] for i in model.users)
    set_objective(model, rate, pyo.maximize, objective_scale(instance))
    return model


def _fixed_count(instance: IoInterferenceInstance) -> Model:
    unit = _work_unit(instance)
    model = _users(instance, unit)
    model.count = pyo.Constraint(expr=pyo.quicksum(model.x.values()) == instance.scheduled_count)
    computing = float(unit / instance.speed(instance.scheduled_count)) * model.work
    _frame(model, instance, unit, computing)
    return model


def _frame(model: Model, instance: IoInterferenceInstance, unit: float, computing: Any) -> None:
    full_transfer = np.multiply(unit, Coefficients.of(instance).link_s).tolist()
    transfers = pyo.quicksum(full_transfer[i] * model.sent[i] for i in model.users)
    model.frame = pyo.Constraint(expr=transfers + computing <= 1)  # (5b)
    _offer_quantities(model, instance, unit, computing)


def _offer_quantities(model: Model, instance: IoInterferenceInstance, unit: float, computing: Any) -> None:
    most_bits = (unit * instance.frame_s * instance.service_bps).tolist()
    model.scheduled = pyo.Expression(model.users, rule=lambda m, i: m.x[i])
    model.scheduled_users = pyo.Expression(expr=pyo.quicksum(model.x.values()))
    model.offloaded_bits = pyo.Expression(model.users, rule=lambda m, i: most_bits[i] * m.sent[i])
    model.compute_s = pyo.Expression(expr=instance.frame_s * computing)
    links = {"upload_s": 1 / instance.uplink_bps, "download_s": instance.output_ratio / instance.downlink_bps}
    for name, s_per_bit in links.items():
        total = pyo.quicksum(float(s_per_bit[i]) * model.offloaded_bits[i] for i in model.users)
        model.add_component(name, pyo.Expression(expr=total))


def _grants(model: Model, total: Any) -> None:
    """`granted[i]` is work·x[i]. Fixing their sum closes the relaxation's gap."""
    model.granted = pyo.Var(model.users, bounds=(0, 1), doc="[user]: work, if the user is scheduled")
    model.service_rate = pyo.Constraint(model.users, rule=lambda m, i: m.sent[i] <= m.granted[i])  # (5c)
    model.at_most_work = pyo.Constraint(model.users, rule=lambda m, i: m.granted[i] <= m.work)
    model.only_if_scheduled = pyo.Constraint(model.users, rule=lambda m, i: m.granted[i] <= m.x[i])
    model.granted_total = pyo.Constraint(expr=pyo.quicksum(model.granted.values()) == total)
