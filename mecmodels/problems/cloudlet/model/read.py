"""The decisions in a solved model."""

import numpy as np

from mecmodels.core.arrays import NONE, Floats
from mecmodels.problems.cloudlet.allocation import Cloudlet, plan_of
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution
from mecmodels.problems.cloudlet.model.ties import is_two_sided
from mecmodels.problems.cpu_scheduling.model.sequence import in_running_order, precedences
from mecmodels.solvers.modelling import NOISE, Model, at_one, fitting, values_of
from mecmodels.solvers.models.caps import cap_of
from mecmodels.solvers.models.changes import Changes
from mecmodels.solvers.running.guidance import Binaries


def read(instance: CloudletInstance, model: Model) -> CloudletSolution:
    local = set(at_one(model.local))
    offloaded = [i for i in model.senders if i not in local]
    owner = np.full(instance.subcarriers, NONE)
    for user, subcarrier in at_one(model.holds):
        owner[subcarrier] = user
    by_deadline = sorted(offloaded, key=instance.deadline_s.item)
    order = by_deadline if instance.cloudlet_cpu_hz is None else in_running_order(model, offloaded)
    return CloudletSolution(order=np.array(order), owner=owner)


def binaries(instance: CloudletInstance, model: Model, solution: CloudletSolution) -> Binaries:
    order, owner = solution.order.tolist(), solution.owner.tolist()
    holds = [(variable, int(owner[j] == i and i in order)) for (i, j), variable in model.holds.items()]
    local = [(variable, int(i not in order)) for i, variable in model.local.items()]
    return Binaries(holds, local if instance.cloudlet_cpu_hz is None else local + precedences(model, order))


def read_whole(instance: CloudletInstance, model: Model, changes: Changes) -> CloudletSolution:
    """With the model's own powers, less the solver's noise."""
    solution = read(instance, model)
    two_sided = is_two_sided(instance.extension)
    capped = instance.unextended().replace(max_power_w=cap_of(model, "max_power_w"))
    holds = solution.owner == np.arange(instance.users)[:, None]
    share = np.where(holds, _power_shares(capped, model, two_sided), 0)
    share *= fitting(share.sum(axis=1, keepdims=True))

    cloudlet = Cloudlet(capped)
    plan = plan_of(solution)
    full_power = cloudlet.solution(plan, limits=[0.0] * len(plan))["power_w"]
    noise_s = NOISE * cap_of(model, "deadline_s").max()
    power = np.zeros(instance.subcarriers)
    for user, limit in zip(plan, cloudlet.upload_limits(list(plan)), strict=True):
        power += _on_time(
            instance,
            user,
            power=share[user] * capped.max_power_w[user],
            full_power=np.where(holds[user], full_power, 0),
            limit=limit,
            noise_s=noise_s,
        )
    return solution.replace(power_w=power)


def _power_shares(capped: CloudletInstance, model: Model, two_sided: bool) -> Floats:
    """[user, subcarrier], moved by noise to match the rates: at a high SNR, noise is a good part of a rate."""
    snr = capped.gain_to_noise * capped.max_power_w[:, None]
    share = values_of(model.power, snr.shape)
    for_rate = np.expm1(values_of(model.rate, snr.shape)) / np.where(snr > 0, snr, np.inf)
    if two_sided:  # Too high a rate may break a constraint too.
        share = np.where((snr > 1) & (np.abs(for_rate - share) <= NOISE), for_rate, share)
    return np.where(for_rate <= share + NOISE, np.maximum(share, for_rate), share)


def _on_time(
    instance: CloudletInstance, user: int, *, power: Floats, full_power: Floats, limit: float, noise_s: float
) -> Floats:
    """If the upload is late by noise, move its powers towards `full_power`, as little as will do."""
    nat_seconds = instance.nat_seconds[user]

    def ends_within(seconds: float, powers: Floats) -> bool:
        rate = np.log1p(powers.clip(0) * instance.gain_to_noise[user]).sum()
        return bool(nat_seconds <= seconds * rate)

    if ends_within(limit + noise_s, power):
        for step in (0, *np.geomspace(1e-15, 1, 151)):
            moved = power + step * (full_power - power)
            if ends_within(limit, moved):
                return moved
    return power
