"""Problem (9) as an explicit MINLP.

Powers are shares of each user's maximum, rates are in nats, and `upload` and `energy` are in units of the user's
fastest upload and its cheapest. The CPU's times are in units of the last deadline.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import NONE
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet import PROBLEM
from mecmodels.problems.cloudlet.allocation import Cloudlet, plan_of
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cpu_scheduling.sequence_model import add_sequence, in_running_order
from mecmodels.solvers.modelling import Model, at_one, constraint, set_objective
from mecmodels.solvers.process import solve_model


def build(instance: CloudletInstance) -> Model:
    """`senders` leaves out the users who cannot meet their deadline even with every subcarrier."""
    cloudlet, model = Cloudlet(instance), pyo.ConcreteModel(name="cloudlet")
    cheapest = cloudlet.least_energies([cloudlet.everything] * instance.users)
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.subcarriers = pyo.RangeSet(0, instance.subcarriers - 1)
    model.senders = pyo.Set(initialize=[i for i in model.users if cheapest[i] < math.inf])
    fastest = {i: cloudlet.uploads.fastest(i, cloudlet.everything).seconds for i in model.senders}
    # The local energies dwarf the others, so they get a variable of their own and not 1 − α.
    model.local = pyo.Var(model.senders, domain=pyo.Binary, doc="[user]: 1 if it computes locally")
    model.upload = pyo.Var(
        model.senders,
        bounds=lambda _, i: (0, max(1, cloudlet.longest_upload[i] / fastest[i])),
        doc="[user]: upload time, in units of its fastest",
    )
    _subcarriers(model, instance, fastest)
    _energies(model, instance, fastest, cheapest)
    _deadlines(model, instance, fastest)
    chosen = sum(cloudlet.local[i] * model.local[i] + cheapest[i] * model.energy[i] for i in model.senders)
    stranded = sum(cloudlet.local[i] for i in model.users - model.senders)
    floor = sum(min(cheapest[i], cloudlet.local[i]) for i in model.senders)
    set_objective(model, chosen, pyo.minimize, magnitude=floor, offset=stranded)
    return model


def read(instance: CloudletInstance, model: Model) -> CloudletSolution:
    local = set(at_one(model.local))
    offloaded = [i for i in model.senders if i not in local]
    owner = np.full(instance.subcarriers, NONE)
    for user, subcarrier in at_one(model.holds):
        owner[subcarrier] = user
    order = offloaded if instance.cloudlet_cpu_hz is None else in_running_order(model, offloaded)
    return CloudletSolution(order=np.array(order), owner=owner)


def solve(
    instance: CloudletInstance, run: Run, *, solver: str = "scip", formulation: str | None = None
) -> Outcome:
    """Take the solver's order and groups, without any user who is on time only within its tolerances."""
    answer, cloudlet = solve_model(PROBLEM, instance, run, solver, formulation), Cloudlet(instance)
    plan: dict[int, int] = {}
    for user, group in (
        plan_of(answer.solution).items() if isinstance(answer.solution, CloudletSolution) else ()
    ):
        if cloudlet.energy(plan | {user: group}) < math.inf:
            plan[user] = group
    return Outcome(cloudlet.solution(plan), answer.bound)


def _subcarriers(model: Model, instance: CloudletInstance, fastest: dict[int, float]) -> None:
    snr = (instance.gain_to_noise * instance.max_power_w[:, None]).tolist()
    model.holds = pyo.Var(
        model.senders, model.subcarriers, domain=pyo.Binary, doc="[user, subcarrier]: 1 if the user owns it"
    )
    model.power = pyo.Var(
        model.senders, model.subcarriers, bounds=(0, 1), doc="[user, subcarrier]: share of the maximum power"
    )
    model.rate = pyo.Var(
        model.senders,
        model.subcarriers,
        bounds=lambda _, i, j: (0, math.log1p(snr[i][j])),
        doc="[user, subcarrier]: nats per second and hertz",
    )

    @constraint(model, model.subcarriers)
    def one_owner(m: Model, j: int) -> Any:  # (9a)
        return sum(m.holds[i, j] for i in m.senders) <= 1 if m.senders else pyo.Constraint.Skip

    @constraint(model, model.senders)
    def max_power(m: Model, i: int) -> Any:  # (9c)
        return sum(m.power[i, j] for j in m.subcarriers) <= 1 - m.local[i]

    @constraint(model, model.senders, model.subcarriers)
    def only_if_held(m: Model, i: int, j: int) -> Any:
        return m.rate[i, j] <= m.rate[i, j].ub * m.holds[i, j]

    @constraint(model, model.senders, model.subcarriers)
    def capacity(m: Model, i: int, j: int) -> Any:  # (9d)
        # The same, without a coefficient so large that solvers cut off optima. It lets a tolerance's worth of
        # power go unpaid, so it needs a circuit power beside which that is nothing.
        if snr[i][j] > 1e3 and instance.circuit_power_w[i] > 1e-2 * instance.max_power_w[i]:
            return pyo.exp(m.rate[i, j] - math.log(snr[i][j])) - 1 / snr[i][j] <= m.power[i, j]
        return m.rate[i, j] <= pyo.log(1 + snr[i][j] * m.power[i, j])

    @constraint(model, model.senders)
    def upload_time(m: Model, i: int) -> Any:  # (5)
        fastest_rate = float(instance.input_bits[i]) * math.log(2) / (instance.subcarrier_hz * fastest[i])
        return m.upload[i] * sum(m.rate[i, j] for j in m.subcarriers) / fastest_rate >= (1 - m.local[i]) ** 2


def _energies(
    model: Model, instance: CloudletInstance, fastest: dict[int, float], cheapest: list[float]
) -> None:
    watts = {i: (float(instance.max_power_w[i]), float(instance.circuit_power_w[i])) for i in model.senders}
    most = {i: sum(watts[i]) * fastest[i] * model.upload[i].ub / cheapest[i] for i in model.senders}
    model.energy = pyo.Var(
        model.senders,
        bounds=lambda _, i: (0, max(1, most[i])),
        doc="[user]: upload energy, in units of its least",
    )

    @constraint(model, model.senders)
    def upload_energy(m: Model, i: int) -> Any:  # (9f)
        drawn = watts[i][0] * sum(m.power[i, j] for j in m.subcarriers) + watts[i][1]
        return m.energy[i] >= fastest[i] / cheapest[i] * m.upload[i] * drawn


def _deadlines(model: Model, instance: CloudletInstance, fastest: dict[int, float]) -> None:
    """Under `release`, `start` is when a job starts. Under `additive`, it is the queueing time (7)."""
    if instance.cloudlet_cpu_hz is None:
        return
    unit = float(instance.deadline_s.max())
    run = {i: float(instance.run_s[i]) / unit for i in model.senders}
    latest = {i: float(instance.deadline_s[i]) / unit - run[i] for i in model.senders}
    model.start = pyo.Var(
        model.senders,
        bounds=lambda _, i: (0, latest[i]),
        doc="[user]: start or queueing time, in units of the last deadline",
    )
    add_sequence(model, run, lambda i: 1 - model.local[i])  # (9b)

    @constraint(model, model.senders)
    def deadline(m: Model, i: int) -> Any:  # (9g)
        upload = fastest[i] / unit * m.upload[i]
        return upload <= (m.start[i] if instance.timing == "release" else latest[i] - m.start[i])
