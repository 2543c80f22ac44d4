"""Problem (9) as an explicit MINLP.

Powers are shares of each user's maximum, rates are in nats, and `upload` and `energy` are in units of the user's
fastest upload and its cheapest. The CPU's times are in units of the last deadline. A maximum power or a
deadline that is huge and does not bind is lowered first.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import NONE, Floats
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet import PROBLEM
from mecmodels.problems.cloudlet.allocation import Cloudlet, plan_of
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cpu_scheduling.sequence_model import add_sequence, in_running_order
from mecmodels.solvers.caps import cap_of, is_huge_power, lowered, reference, set_cap
from mecmodels.solvers.changes import Changes
from mecmodels.solvers.modelling import NOISE, Model, at_one, constraint, fitting, set_objective, values_of
from mecmodels.solvers.process import solve_model


def build(instance: CloudletInstance) -> Model:
    """`senders` leaves out the users who cannot meet their deadline even with every subcarrier."""
    model = pyo.ConcreteModel(name="cloudlet")
    local = instance.local_energy_j.tolist()  # By the true deadlines.
    instance = _within_caps(instance, model)
    cloudlet = Cloudlet(instance)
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
    chosen = sum(local[i] * model.local[i] + cheapest[i] * model.energy[i] for i in model.senders)
    stranded = sum(local[i] for i in model.users - model.senders)
    floor = sum(min(cheapest[i], local[i]) for i in model.senders)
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


def read_whole(instance: CloudletInstance, model: Model, _: Changes) -> CloudletSolution:
    solution, unit = read(instance, model), cap_of(model, "max_power_w")
    shape, snr = instance.gain_to_noise.shape, instance.gain_to_noise * unit[:, None]
    share = values_of(model.power, shape)
    # At a high SNR, the solver's tolerance on a power is worth a good part of the rate.
    for_rate = np.expm1(values_of(model.rate, shape)) / np.where(snr > 0, snr, np.inf)
    share = np.where(for_rate <= share + NOISE, np.maximum(share, for_rate), share)
    share *= solution.owner == np.arange(instance.users)[:, None]
    share *= fitting(share.sum(axis=1, keepdims=True))
    cloudlet, plan = Cloudlet(instance.replace(max_power_w=unit)), plan_of(solution)
    fastest = cloudlet.solution(plan, [0.0] * len(plan))["power_w"]
    noise_s, power = NOISE * cap_of(model, "deadline_s").max(), np.zeros(instance.subcarriers)
    for user, limit in zip(plan, cloudlet.upload_limits(list(plan)), strict=True):
        held = solution.owner == user
        power += _on_time(instance, user, share[user] * unit[user], held * fastest, limit, noise_s)
    return solution.replace(power_w=power)


def solve(
    instance: CloudletInstance, run: Run, *, solver: str = "scip", formulation: str | None = None
) -> Outcome:
    """Take the solver's order and groups, without any user who is on time only within its tolerances."""
    answer, cloudlet = solve_model(PROBLEM, instance, run, solver, formulation), Cloudlet(instance)
    found = plan_of(answer.solution) if isinstance(answer.solution, CloudletSolution) else {}
    plan: dict[int, int] = {}
    for user, group in found.items():
        if cloudlet.energy(plan | {user: group}) < math.inf:
            plan[user] = group
    remark = f"users who are on time only within the tolerances of {solver} were made local"
    return answer.outcome(cloudlet.solution(plan), remark if len(plan) < len(found) else None)


def _within_caps(instance: CloudletInstance, model: Model) -> CloudletInstance:
    """The instance with its huge caps lowered, which leaves its local energies wrong."""
    power, deadline, cloudlet = instance.max_power_w, instance.deadline_s, Cloudlet(instance)
    uploads = [cloudlet.uploads.fastest(i, cloudlet.everything).seconds for i in range(instance.users)]
    fits = uploads + instance.run_s <= deadline
    everyone = np.max(uploads, where=fits, initial=0) + instance.run_s[fits].sum()  # The time to serve them.
    remote = fits.any() & (deadline > np.clip(1.0, 100 * everyone, 1e4 * everyone))
    if (remote | is_huge_power(power)).any() and (best := reference(PROBLEM, instance, model)):
        sent = (best["owner"] == np.arange(instance.users)[:, None]) @ best["power_w"]
        power = lowered(instance, "max_power_w", 2 * sent, is_huge_power(power))
        finish = PROBLEM.evaluate(instance, best).metrics["finish_s"]
        needed = np.maximum(2 * finish, max(everyone, deadline.max(where=~remote, initial=0)))
        deadline = np.where(remote & (10 * needed < deadline), needed, deadline)
    set_cap(model, "max_power_w", instance.max_power_w, power)
    set_cap(model, "deadline_s", instance.deadline_s, deadline)
    return instance.replace(max_power_w=power, deadline_s=deadline)


def _on_time(
    instance: CloudletInstance, user: int, power: Floats, fastest: Floats, limit: float, noise_s: float
) -> Floats:
    """If the upload is late by noise, move its powers towards the `fastest`, as little as will do."""
    nat_seconds = instance.input_bits[user] * math.log(2) / instance.subcarrier_hz

    def within(seconds: float, powers: Floats) -> bool:
        return bool(nat_seconds <= seconds * np.log1p(powers.clip(0) * instance.gain_to_noise[user]).sum())

    if not within(limit + noise_s, power):
        return power
    steps = (power + step * (fastest - power) for step in (0, *np.geomspace(1e-15, 1, 151)))
    return next((powers for powers in steps if within(limit, powers)), power)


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
