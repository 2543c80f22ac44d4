"""Random extensions of the linear class, and their optima by an enumeration that shares no code with the engine."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import minimize

import mecmodels as mec

OWN = {"flag": (0, 1), "level": (-1, 1), "spare": (0.0, 3.0)}
"""The ranges of a binary, an integer and a continuous variable."""


@dataclass
class Case:
    """A row is a dict of coefficients by quantity. Each one's value must be at most its limit, and the cost least."""

    plain: mec.Instance
    rows: list
    limits: list
    cost: dict | None
    maximises: bool

    @property
    def extended(self):
        def expression(model, row):
            return sum(
                float(factor) * model.component(name)[index or None]
                for name, factors in row.items()
                for index, factor in np.ndenumerate(factors)
                if factor
            )

        def mine(model, _):
            model.flag = pyo.Var(domain=pyo.Binary)
            model.level = pyo.Var(domain=pyo.Integers, bounds=OWN["level"])
            model.spare = pyo.Var(bounds=OWN["spare"])
            model.rows = pyo.ConstraintList()
            for number, (row, limit) in enumerate(zip(self.rows, self.limits, strict=True)):
                body = expression(model, row)
                model.rows.add(body <= limit if number % 2 else -body >= -limit)
            if self.cost:
                sign, sense = (-1, pyo.maximize) if self.maximises else (1, pyo.minimize)
                model.cost = pyo.Objective(expr=sign * (20 + expression(model, self.cost)), sense=sense)

        return mec.extend(self.plain, mine)

    def cost_of(self, values):
        if self.cost:
            return 20 + dot(self.cost, values)
        if self.plain.problem == "jtora":
            return -self.plain.weight @ values["utility"]
        share = self.plain.time_preference
        return self.plain.weight @ (share * values["delay_s"] + (1 - share) * values["energy_j"])


def dot(row, values):
    return sum(float(np.vdot(factors, values[name])) for name, factors in row.items())


def quantities(instance, slots, power_share, cpu_weight):
    """The papers' equations. The users of a server share it in the ratios of their `cpu_weight`."""
    is_jtora, served = instance.problem == "jtora", slots[:, 0] >= 0
    station, band = slots.T
    power = power_share * instance.max_power_w * served
    emitted = instance.max_power_w * served if is_jtora and instance.interference == "bounded" else power
    heard = instance.gain[:, station, band]  # [sender, receiver]
    is_rival = (band[:, None] == band) & ~np.eye(len(band), dtype=bool)
    sinr = power * heard.diagonal() / (instance.noise_w + emitted @ (heard * is_rival))
    hz = instance.bandwidth_hz / instance.subbands if is_jtora else instance.subchannel_hz
    rate = hz * np.log1p(sinr) / np.log(2)
    x = np.zeros(instance.gain.shape)
    x[served, station[served], band[served]] = 1
    values = {"x": x, "served": served, "rate_bps": rate}
    upload = instance.input_bits / np.maximum(rate, 1e-30)
    if not is_jtora:
        cpu = instance.server_cpu_hz * cpu_weight / (cpu_weight @ instance.offloads)
        delay = upload + instance.input_bits * instance.cycles_per_bit / cpu
        return values | {"delay_s": instance.offloads * delay, "energy_j": instance.offloads * power * upload}
    cpu = instance.server_cpu_hz[station] * cpu_weight / ((station[:, None] == station) @ cpu_weight)
    local_s, local_j = (
        instance.cycles / instance.local_cpu_hz,
        instance.kappa * instance.local_cpu_hz**2 * instance.cycles,
    )
    delay, energy = (
        np.where(served, upload + instance.cycles / cpu, local_s),
        np.where(served, power * upload, local_j),
    )
    utility = (
        1 - instance.time_preference * delay / local_s - (1 - instance.time_preference) * energy / local_j
    )
    return values | {"delay_s": delay, "energy_j": energy, "utility": utility}


def assignments(instance):
    users, stations, bands = instance.gain.shape
    choices = [*product(range(stations), range(bands)), *[(-1, -1)] * (instance.problem == "jtora")]
    for slots in product(choices, repeat=users):
        taken = [slot for slot in slots if slot[0] >= 0]
        if len(set(taken)) == len(taken):
            yield np.array(slots)


def draw(seed):
    random = np.random.default_rng(seed)
    stations, bands = [(2, 1), (1, 2), (2, 2), (3, 1), (1, 3)][random.integers(5)]
    if seed % 3:
        plain = mec.generate(
            "jtora",
            seed=seed,
            users=3,
            servers=stations,
            subbands=bands,
            spacing_m=random.choice([150, 400]),
            spread=random.choice([0, 0.5]),
            fading=random.choice(["none", "rayleigh"]),
            server_cpu_hz=random.choice([2e9, 20e9]),
            interference=random.choice(["exact", "exact", "bounded"]),
        )
    else:
        plain = mec.generate(
            "ultra-dense",
            seed=seed,
            offloading_users=2,
            communication_users=int(stations * bands > 2),
            cells=stations,
            subchannels=bands,
            min_rate_bps=random.choice([0, 1e3, 5e3]),
            server_cpu_hz=random.choice([1e7, 20e9]),
        )
    every = list(assignments(plain))
    samples = [
        quantities(
            plain,
            every[random.integers(len(every))],
            random.uniform(0.05, 1, plain.users),
            np.ones(plain.users),
        )
        | {name: random.integers(low, high + 1) for name, (low, high) in OWN.items()}
        for _ in range(9)
    ]

    def random_row():
        row = {}
        for name in random.choice(sorted(samples[0].keys() - {"rate_bps"}), 3):
            shape = np.shape(samples[0][name])
            factors = random.normal(size=shape)
            if name == "x" and random.random() < 0.6:
                factors[:] = factors[..., :1]  # It treats the bands alike.
            elif name in ("delay_s", "energy_j", "utility"):
                size = np.maximum(np.median([np.abs(sample[name]) for sample in samples], axis=0), 1e-2)
                factors = np.abs(factors) / size * (-1 if name == "utility" else 1)
            row[str(name)] = factors * (random.random(shape[:1] + (1,) * len(shape[1:])) < 0.7)
        return row if any(np.any(factors) for factors in row.values()) else random_row()

    rows = [random_row() for _ in range(random.integers(1, 5))]
    limits = [dot(row, samples[0]) + random.normal() * random.choice([0.1, 0.5]) for row in rows]
    return Case(
        plain, rows, limits, random_row() if random.random() < 0.6 else None, bool(random.integers(2))
    )


def is_hopeless(case, slots, own):
    """Whether a row fails even if the offloaded tasks take no time and no energy."""
    values = quantities(case.plain, slots, *np.ones((2, case.plain.users))) | own
    for name, ideal in (("delay_s", 0), ("energy_j", 0), ("utility", 1)):
        values[name] = np.where(values["served"], ideal, values.get(name, 0))
    return any(
        min(dot(row, values | {"spare": spare}) for spare in OWN["spare"]) > limit
        for row, limit in zip(case.rows, case.limits, strict=True)
    )


def least_cost(case, slots):
    """Of one assignment, over all values of the own integers; infinite if no feasible point is found."""
    used = {name for row in [*case.rows, case.cost or {}] for name, factors in row.items() if np.any(factors)}
    choices = [range(OWN[name][0], OWN[name][1] + 1) if name in used else [0] for name in ("flag", "level")]
    every = [{"flag": flag, "level": level} for flag, level in product(*choices)]
    return min(
        (by_slsqp(case, slots, own) for own in every if not is_hopeless(case, slots, own)), default=np.inf
    )


def by_slsqp(case, slots, own):
    """The point has the log-powers, the logarithms of the CPU weights, and the continuous own variable."""
    plain, users = case.plain, case.plain.users

    @cache
    def cost_and_slacks(*point):
        values = (
            quantities(plain, slots, np.exp(point[:users]), np.exp(point[users:-1]))
            | own
            | {"spare": point[-1]}
        )
        slacks = [limit - dot(row, values) for row, limit in zip(case.rows, case.limits, strict=True)]
        if plain.problem == "ultra-dense" and plain.min_rate_bps:
            slacks += list(np.log(values["rate_bps"][~plain.offloads] / plain.min_rate_bps))
        return case.cost_of(values), np.array(slacks)

    best = np.inf
    for start in (-0.1, -4.0):
        point = np.append(np.full(2 * users, start), 1.0)
        size = abs(cost_and_slacks(*point)[0]) or 1
        found = minimize(
            lambda point, size=size: cost_and_slacks(*point)[0] / size,
            point,
            method="SLSQP",
            bounds=[(-20, 0)] * (2 * users) + [OWN["spare"]],
            constraints={"type": "ineq", "fun": lambda point: cost_and_slacks(*point)[1]},
            options={"ftol": 1e-12, "maxiter": 60},
        )
        cost, slacks = cost_and_slacks(*found.x)
        if slacks.min() >= -1e-9:
            best = min(best, cost)
            if found.success:
                break
    return best
