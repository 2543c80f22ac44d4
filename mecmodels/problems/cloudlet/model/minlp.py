"""The variables and constraints of problem (9).

Powers are shares of each user's maximum, rates are in nats, and `upload` and `energy` are in units of the user's
fastest upload and its cheapest. The CPU's times are in units of the last deadline. A maximum power or a
deadline that is huge and does not bind is lowered first, unless there is an extension.
"""

import math
from typing import Any

import pyomo.environ as pyo

from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.instance import CloudletInstance
from mecmodels.problems.cloudlet.model.caps import keep_caps, within_caps
from mecmodels.problems.cloudlet.model.quantities import offer_quantities
from mecmodels.problems.cloudlet.model.ties import add_ties
from mecmodels.problems.cpu_scheduling.model.sequence import add_sequence
from mecmodels.solvers.modelling import Model, constraint, set_objective


def build(instance: CloudletInstance) -> Model:
    """`senders` leaves out the users who cannot meet their deadline even with every subcarrier."""
    model = pyo.ConcreteModel(name="cloudlet")
    local_j = instance.local_energy_j.tolist()  # By the true deadlines.
    extension, instance = instance.extension, instance.unextended()
    instance = keep_caps(instance, model) if extension else within_caps(instance, model)
    cloudlet = Cloudlet(instance)
    cheapest_j = cloudlet.no_queue_energies([cloudlet.all_subcarriers] * instance.users)
    model.users = pyo.RangeSet(0, instance.users - 1)
    model.subcarriers = pyo.RangeSet(0, instance.subcarriers - 1)
    model.senders = pyo.Set(initialize=[i for i in model.users if cheapest_j[i] < math.inf])
    fastest_s = {i: cloudlet.uploads.fastest(i, cloudlet.all_subcarriers).seconds for i in model.senders}

    # The local energies dwarf the others, so they get a variable of their own and not 1 − α.
    model.local = pyo.Var(model.senders, domain=pyo.Binary, doc="[user]: 1 if it computes locally")
    model.upload = pyo.Var(
        model.senders,
        bounds=lambda _, i: (0, max(1, cloudlet.no_queue_limit[i] / fastest_s[i])),
        doc="[user]: upload time, in units of its fastest",
    )
    _subcarriers(model, instance, fastest_s)
    _energies(model, instance, fastest_s, cheapest_j)
    if not cloudlet.unlimited_cpu:
        _deadlines(model, instance, fastest_s)
    offer_quantities(model, instance, local_j, fastest_s, cheapest_j, tied=extension is not None)
    if extension:
        add_ties(model, instance, extension, fastest_s, cheapest_j)

    of_senders = sum(local_j[i] * model.local[i] + cheapest_j[i] * model.energy[i] for i in model.senders)
    of_others = sum(local_j[i] for i in model.users - model.senders)
    least_of_senders = sum(min(cheapest_j[i], local_j[i]) for i in model.senders)
    set_objective(model, of_senders, pyo.minimize, magnitude=least_of_senders, offset=of_others)
    return model


def _subcarriers(model: Model, instance: CloudletInstance, fastest_s: dict[int, float]) -> None:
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
        if not m.senders:
            return pyo.Constraint.Skip
        return sum(m.holds[i, j] for i in m.senders) <= 1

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
        fastest_rate = float(instance.input_bits[i]) * math.log(2) / (instance.subcarrier_hz * fastest_s[i])
        rate = sum(m.rate[i, j] for j in m.subcarriers)
        return m.upload[i] * rate / fastest_rate >= (1 - m.local[i]) ** 2


def _energies(
    model: Model, instance: CloudletInstance, fastest_s: dict[int, float], cheapest_j: list[float]
) -> None:
    max_power = instance.max_power_w.tolist()
    circuit_power = instance.circuit_power_w.tolist()
    most = {
        i: (max_power[i] + circuit_power[i]) * fastest_s[i] * model.upload[i].ub / cheapest_j[i]
        for i in model.senders
    }
    model.energy = pyo.Var(
        model.senders,
        bounds=lambda _, i: (0, max(1, most[i])),
        doc="[user]: upload energy, in units of its least",
    )

    @constraint(model, model.senders)
    def upload_energy(m: Model, i: int) -> Any:  # (9f)
        drawn = max_power[i] * sum(m.power[i, j] for j in m.subcarriers) + circuit_power[i]
        return m.energy[i] >= fastest_s[i] / cheapest_j[i] * m.upload[i] * drawn


def _deadlines(model: Model, instance: CloudletInstance, fastest_s: dict[int, float]) -> None:
    """Under `release`, `start` is when a job starts. Under `additive`, it is the queueing time (7)."""
    unit = float(instance.deadline_s.max())
    run = {i: float(instance.run_s[i]) / unit for i in model.senders}
    latest = {i: float(instance.deadline_s[i]) / unit - run[i] for i in model.senders}
    model.start = pyo.Var(
        model.senders,
        bounds=lambda _, i: (0, latest[i]),
        doc="[user]: start or queueing time, in units of the last deadline",
    )
    add_sequence(model, run, accepted=lambda i: 1 - model.local[i])  # (9b)

    @constraint(model, model.senders)
    def deadline(m: Model, i: int) -> Any:  # (9g)
        upload = fastest_s[i] / unit * m.upload[i]
        if instance.timing == "release":
            return upload <= m.start[i]
        return upload <= latest[i] - m.start[i]
