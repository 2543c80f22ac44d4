"""Check a certificate against an instance: python checker.py INSTANCE.json[.gz] CERTIFICATE.json[.gz]

This file needs only Python and python-flint, and runs alone. It believes the instance, and nothing in the certificate:
every number there is a hint, and a false one can only weaken the bound that is proved here. Real numbers are Arb's
balls, which enclose the true value; the rest is exact. The format, and the proofs of the lemmas that are named below,
are in docs/certificates.md.
"""

import gzip
import io
import json
import math
import sys
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import sub
from pathlib import Path
from typing import Any, NamedTuple

from flint import arb, ctx

FORMAT = "mecmodels-certificate/1"

MOST_BYTES = 300_000_000
FREE_BYTES, BYTES_PER_PACKED_BYTE, FREE_ITEMS = 4_000_000, 30, 5_000_000
FREE_STEPS, STEPS_PER_HINT, STEPS_PER_PATTERN, STEPS_PER_NODE, PATTERNS_PER_STEP = 200_000, 100, 20, 10, 250
MOST_TREE_WORK = 300_000_000
PRECISION_BITS = 64

Json = Any
Link = tuple[int, int]
"""A user and a station."""
Ticks = Any
"""A value as a whole number of `Network.tick`, or else infinite."""


class Refused(Exception):
    """The certificate does not prove its claim about this instance."""


class Verdict(NamedTuple):
    """`bound` is None where the claim is that there is no solution."""

    bound: float | None
    objective_low: float | None = None
    objective_high: float | None = None
    gap: float | None = None


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


@contextmanager
def working_precision() -> Iterator[None]:
    earlier, ctx.prec = ctx.prec, PRECISION_BITS
    try:
        yield
    finally:
        ctx.prec = earlier


def check(instance: Json, certificate: Json) -> Verdict:
    try:
        with working_precision():
            return _verdict(instance, certificate)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise Refused(f"it is malformed ({type(error).__name__}: {error!s:.100})") from None


def _verdict(instance: Json, certificate: Json) -> Verdict:
    require(certificate["format"] == FORMAT, f"its format is not {FORMAT}")
    require(
        instance["format"] == "mecmodels/1" and not instance.get("extension"),
        "the instance is of another kind",
    )
    require(certificate["problem"] == instance["problem"], "it is for another problem")
    problem = PROBLEMS[instance["problem"]](instance)
    if certificate["bound"] is None:
        require(isinstance(problem, UltraDense), "this problem always has a solution")
        require(certificate["solution"] is None, "it claims that there is no solution, and gives one")
        most_served = network_bound(problem.headcount(), certificate["proof"])
        require(most_served < problem.users, "it does not prove that there is no solution")
        return Verdict(None)

    bound = number(certificate["bound"])
    require(
        problem.is_bounded_by(Fraction(bound), certificate["proof"]), f"it does not prove its bound {bound!r}"
    )
    if certificate["solution"] is None:
        return Verdict(bound)
    low, high = problem.objective(certificate["solution"])
    distance = max(abs(Fraction(bound) - low), abs(Fraction(bound) - high))
    gap = float_above(distance / abs(Fraction(bound))) if bound else (None if distance else 0.0)
    return Verdict(bound, -float_above(-low), float_above(high), gap)


# Reading numbers.


def number(value: Json, least: float = -math.inf, most: float = math.inf) -> float:
    is_number = type(value) in (int, float) and math.isfinite(value)
    require(is_number and least <= value <= most, f"{value!r:.40} is not a number from {least} to {most}")
    return float(value)


def index(value: Json, count: int) -> int:
    require(type(value) is int and 0 <= value < count, f"{value!r:.40} is not an index below {count}")
    return int(value)


def numbers(values: Json, count: int, least: float = -math.inf, most: float = math.inf) -> list[float]:
    """One number stands for `count` equal ones."""
    values = values if isinstance(values, list) else [values] * count
    require(len(values) == count, f"a list has {len(values)} entries, and not {count}")
    return [number(value, least, most) for value in values]


def balls(values: Json, count: int, least: float = 0, most: float = math.inf) -> list[arb]:
    return [arb(value) for value in numbers(values, count, least, most)]


def positive(values: Json, count: int = 1) -> list[arb]:
    return balls(values, count, least=math.ulp(0))


def lower_end(ball: arb) -> Fraction:
    require(ball.is_finite(), "a value is not finite")
    mantissa, exponent = map(int, ball.lower().man_exp())
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def float_above(value: Fraction) -> float:
    return float(value) if float(value) >= value else math.nextafter(float(value), math.inf)


# The network: what `jtora` and `ultra-dense` have in common.


class User(NamedTuple):
    """At the share x of its full power, it costs (time_cost + energy_cost·x) / ln(1 + SINR)."""

    reward: Fraction
    time_cost: arb
    energy_cost: arb
    min_sinr: arb
    """If positive, the user has no cost and must reach this SINR."""
    needs_signal: bool
    load: Fraction
    """From below."""


@dataclass(frozen=True)
class Network:
    """Maximise the served users' rewards, less their costs and each station's congestion × (its load)²."""

    users: list[User]
    snr: list[list[list[arb]]]
    """[kind][user][station], at full power. A kind is a set of bands with equal gains."""
    bands: list[int]
    """[kind]: how many there are."""
    congestion: list[Fraction]
    all_required: bool
    full_power_interference: bool = False

    @property
    def tick(self) -> Fraction:
        """So small that rounding to it loses nothing of interest. Any would be valid."""
        size = sum(
            user.reward + lower_end(user.time_cost + user.energy_cost) for user in self.users
        ) or Fraction(1)
        return Fraction(2) ** (size.numerator.bit_length() - size.denominator.bit_length() - 120)


def least_cost(
    network: Network, kind: int, links: list[Link], weights: list[Fraction], hint: Json
) -> arb | None:
    """A ball whose lower end is at most the least of Σ θ·cost(interference / θ) over these links; None if infeasible.

    The hint is a log-power for each link, and then perhaps a multiplier for each.
    """
    if isinstance(hint, dict):
        return None if is_infeasible(network, kind, links, hint["farkas"]) else arb(0)
    snr, count = network.snr[kind], len(links)
    users = [network.users[user] for user, _ in links]
    log_power = balls(hint[:count], count, -2000, 1)
    multiplier = balls(hint[count:] or 0, count)
    # Lemma 2: a user with no time cost is counted at its limit, where it sends nothing.
    is_silent = [user.time_cost.is_zero() and user.min_sinr.is_zero() for user in users]
    power = [arb(0) if silent else q.exp() for silent, q in zip(is_silent, log_power, strict=True)]
    emitted = [arb(1)] * count if network.full_power_interference else power

    cost, penalty, slope = arb(0), arb(0), [arb(0)] * count
    least_power_times_cost = {}
    for i, (user, (own, station)) in enumerate(zip(users, links, strict=True)):
        signal, weight = snr[own][station], arb(weights[i].numerator) / weights[i].denominator
        divisor = weight if user.min_sinr.is_zero() else 1
        heard = [snr[other][station] * emitted[k] / divisor for k, (other, _) in enumerate(links)]
        heard[i] = arb(0)
        noise = sum(heard, arb(1))
        if not user.min_sinr.is_zero():
            penalty += multiplier[i] * (user.min_sinr * noise / (signal * power[i])).log()
            slope[i] -= multiplier[i]
            per_noise = multiplier[i] / noise
        elif is_silent[i]:
            per_noise = arb(0) if user.energy_cost.is_zero() else weight * user.energy_cost / signal
            cost += per_noise * noise
        else:
            sinr = signal * power[i] / noise
            nats = sinr.log1p()
            own_cost = weight * (user.time_cost + user.energy_cost * power[i]) / nats
            per_log_sinr = own_cost * sinr / ((1 + sinr) * nats)
            cost += own_cost
            slope[i] += weight * user.energy_cost * power[i] / nats - per_log_sinr
            per_noise = per_log_sinr / noise
            least_power_times_cost[i] = weight * user.time_cost / signal
        if not network.full_power_interference:
            slope = [old + per_noise * part for old, part in zip(slope, heard, strict=True)]

    # Lemma 3: the Lagrangian lies above its tangent plane, in a box that holds every point that costs less than this.
    ceiling = 2 * cost
    if not ceiling > 0:
        return arb(0)
    bound = cost + penalty
    for i, (own, station) in enumerate(links):
        if not is_silent[i]:
            is_rate_user = i not in least_power_times_cost
            least_power = (
                users[i].min_sinr / snr[own][station] if is_rate_user else least_power_times_cost[i] / ceiling
            )
            bound += (slope[i] * -log_power[i]).min(slope[i] * (least_power.log() - log_power[i]))
    return bound.min(ceiling) if bound.is_finite() else arb(0)


def is_infeasible(network: Network, kind: int, links: list[Link], multipliers: Json) -> bool:
    """Lemma 4: a weighted sum of the rate constraints fails even at the powers that suit it best."""
    snr, coefficient, constant = network.snr[kind], [arb(0)] * len(links), arb(0)
    for i, ((user, station), multiplier) in enumerate(
        zip(links, balls(multipliers, len(links)), strict=True)
    ):
        if not network.users[user].min_sinr.is_zero():
            per_noise = multiplier * network.users[user].min_sinr / snr[user][station]
            constant += per_noise
            for k, (other, _) in enumerate(links):
                coefficient[k] += multiplier if k == i else -per_noise * snr[other][station]
    return bool(sum((part.max(0) for part in coefficient), arb(0)) < constant)


@dataclass(frozen=True)
class Prices:
    user: list[Fraction]
    count: list[Fraction]
    load: list[Fraction]

    @classmethod
    def read(cls, given: Json, network: Network, required: frozenset[int]) -> "Prices":
        """Lemma 7 needs no sign but that of an optional user's price."""
        user = numbers(given["user"], len(network.users))
        require(
            all(price >= 0 or who in required for who, price in enumerate(user)), "a user's price is negative"
        )
        count, load = (numbers(given[name], len(network.congestion)) for name in ("count", "load"))
        return cls(*([Fraction(price) for price in prices] for prices in (user, count, load)))

    def net_reward(self, network: Network, link: Link) -> Fraction:
        user, station = link
        load = network.users[user].load
        charge = self.count[station] + self.load[station] * load if load else 0
        return network.users[user].reward - self.user[user] - charge


class Pattern(NamedTuple):
    station_of: dict[int, int]
    cost: Ticks
    """From below."""


class Allowance:
    """The steps that are left. Only a hint that is used earns more, so a small file cannot ask for much work."""

    def __init__(self) -> None:
        self.steps = FREE_STEPS

    def spend(self, steps: int) -> None:
        self.steps -= steps
        require(self.steps >= 0, "its search is too long for so few hints")


class Cluster:
    """Some stations on one kind of band, and the search for their patterns whose profit may exceed a threshold."""

    def __init__(
        self, network: Network, tick: Fraction, kind: int, given: Json, allowance: Allowance
    ) -> None:
        self.network, self.tick, self.kind, self.given, self.allowance = network, tick, kind, given, allowance
        self.stations = [index(station, len(network.congestion)) for station in given["stations"]]
        self.threshold = math.ceil(Fraction(number(given["threshold"])) / tick)
        self.lone_cost: dict[Link, Ticks] = dict(self._useful_links())
        self.listed: list[Pattern] = []

    def _ticks_below(self, cost: arb | None) -> Ticks:
        return math.inf if cost is None else max(0, math.floor(lower_end(cost) / self.tick))

    def _useful_links(self) -> Iterator[tuple[Link, Ticks]]:
        network = self.network
        for who, user in enumerate(network.users):
            for station in self.stations:
                signal = network.snr[self.kind][who][station]
                hint = self.given["links"].get(_key((who, station)))
                if signal.is_zero():
                    cost = None if user.needs_signal else arb(0)
                elif hint is None:  # Lemma 2.
                    cost = user.time_cost / signal.log1p() + user.energy_cost / signal
                else:
                    cost = least_cost(network, self.kind, [(who, station)], [Fraction(1)], hint)
                ticks = self._ticks_below(cost)
                # Lemma 1: a link adds no more than it earns alone.
                earnings = (user.reward - network.congestion[station] * user.load**2) / self.tick
                if ticks < (math.inf if network.all_required else earnings):
                    yield (who, station), ticks

    def search(self, prices: Prices, reach: Ticks) -> Ticks:
        """Fill `listed`, leaving out the links that lose `reach` alone. Return a bound on any pattern's profit."""
        self._net_reward = {
            link: math.ceil(prices.net_reward(self.network, link) / self.tick) for link in self.lone_cost
        }
        profit = {link: self._net_reward[link] - cost for link, cost in self.lone_cost.items()}
        self._choices: list[list[Link | None]] = [
            [None, *(link for link in profit if link[1] == station and profit[link] > -reach)]
            for station in self.stations
        ]
        self._weights = {link: self._read_weights(link) for links in self._choices for link in links if link}
        self._excesses: dict[Link, list[list[Ticks]]] = {}
        self._best = self.threshold
        self._visit([], 0, [[profit[link] if link else 0 for link in links] for links in self._choices])
        return self._best

    def _read_weights(self, link: Link) -> list[Fraction]:
        """[depth]: θ. They sum to 1, or with its own station alone in the cluster, to 0."""
        given = numbers(self.given["weights"].get(_key(link), 1), len(self.stations), least=1e-9)
        parts = [
            Fraction(0 if station == link[1] else part)
            for station, part in zip(self.stations, given, strict=True)
        ]
        total = sum(parts) or 1
        return [part / total for part in parts]

    def _visit(self, chosen: list[Link | None], profit: Ticks, gains: list[list[Ticks]]) -> None:
        """`profit` bounds that of the chosen links among themselves, and `gains` what each later choice adds to it."""
        self.allowance.spend(1)
        # Lemma 5: the excesses among the later choices are not negative.
        best_gains = [max(choices) for choices in gains]
        later = sum(best_gains)
        if profit + later <= self.threshold:
            return
        hint = self.given["blocks"].get(" ".join(str(link[0]) if link else "-" for link in chosen))
        if hint is not None:
            profit = min(profit, self._block_profit(chosen, hint))
            if profit + later <= self.threshold:
                return
        if not gains:
            self.allowance.spend(STEPS_PER_PATTERN)
            links = [link for link in chosen if link]
            self.listed.append(Pattern(dict(links), sum(self._net_reward[link] for link in links) - profit))
            self._best = max(self._best, profit)
            return
        depth = len(chosen)
        for link, gain in zip(self._choices[depth], gains[0], strict=True):
            if profit + gain + later - best_gains[0] > self.threshold:
                rest = gains[1:]
                if link:
                    rest = [
                        list(map(sub, *both))
                        for both in zip(rest, self._later_excesses(link, depth), strict=True)
                    ]
                self._visit([*chosen, link], profit + gain, rest)

    def _later_excesses(self, link: Link, depth: int) -> list[list[Ticks]]:
        if link not in self._excesses:
            self._excesses[link] = [
                [self._excess(link, depth, other, later) if other else 0 for other in self._choices[later]]
                for later in range(depth + 1, len(self.stations))
            ]
        return self._excesses[link]

    def _excess(self, link: Link, depth: int, other: Link, later: int) -> Ticks:
        """Lemma 5: at least what the two add to their lone costs."""
        if link[0] == other[0]:
            return math.inf
        if (hint := self.given["pairs"].get(f"{_key(link)} {_key(other)}")) is None:
            return 0
        return max(
            0,
            self._added_cost([link, other], [self._weights[link][later], self._weights[other][depth]], hint),
        )

    def _block_profit(self, chosen: list[Link | None], hint: Json) -> Ticks:
        """Lemma 5: one power control stands in for all excesses among the chosen links."""
        links = [link for link in chosen if link]
        weights = [1 - sum(self._weights[link][len(chosen) :], Fraction(0)) for link in links]
        lone_profit = sum(self._net_reward[link] - self.lone_cost[link] for link in links)
        return lone_profit - self._added_cost(links, weights, hint)

    def _added_cost(self, links: list[Link], weights: list[Fraction], hint: Json) -> Ticks:
        self.allowance.steps += STEPS_PER_HINT
        together = self._ticks_below(least_cost(self.network, self.kind, links, weights, hint))
        return together - sum(
            math.ceil(weight * self.lone_cost[link]) for link, weight in zip(links, weights, strict=True)
        )


def _key(link: Link) -> str:
    return f"{link[0]}:{link[1]}"


class Relaxation:
    """The clusters with their lists of patterns, and what these prove."""

    def __init__(self, network: Network, proof: Json) -> None:
        self.network, self.tick, self.allowance = network, network.tick, Allowance()
        self.everyone = frozenset(range(len(network.users)) if network.all_required else ())
        require(len(proof["kinds"]) == len(network.bands), "it has another number of kinds of band")
        self.clusters = []
        for kind, given in enumerate(proof["kinds"]):
            stations = sorted(station for cluster in given for station in cluster["stations"])
            require(
                stations == list(range(len(network.congestion))), "its clusters do not hold each station once"
            )
            require(all(cluster["stations"] for cluster in given), "it has a cluster with no station")
            self.clusters += [Cluster(network, self.tick, kind, cluster, self.allowance) for cluster in given]
        links = {link for cluster in self.clusters for link in cluster.lone_cost}
        self.rising_loads: list[list[Fraction]] = [[] for _ in network.congestion]
        for load, station in sorted((network.users[user].load, station) for user, station in links):
            self.rising_loads[station] += [load] if load else []

        prices = Prices.read(proof["prices"], network, self.everyone)
        reach = math.floor(Fraction(number(proof["reach"], least=0)) / self.tick)
        best_profits = [cluster.search(prices, reach) for cluster in self.clusters]
        self.root_bound = self.lagrangian(prices, best_profits)
        # Lemma 8: a pattern that is not listed falls short of its cluster's best by at least this much.
        shortfall = min(
            reach, *(best - one.threshold for best, one in zip(best_profits, self.clusters, strict=True))
        )
        self.unlisted_bound: Fraction = self.root_bound - shortfall * self.tick

    def lagrangian(self, prices: Prices, best_profits: list[Ticks]) -> Fraction:
        """Lemma 7: weak duality."""
        network = self.network
        bound = sum(prices.user, Fraction(0))
        for cluster, best in zip(self.clusters, best_profits, strict=True):
            bound += network.bands[cluster.kind] * best * self.tick
        for station, loads in enumerate(self.rising_loads):
            congestion, load_price, profits = network.congestion[station], prices.load[station], []
            # Lemma 6: so many users bring a load between that of the lightest and that of the heaviest.
            for count in range(min(len(loads), sum(network.bands)) + 1):
                lightest, heaviest = sum(loads[:count]), sum(loads[len(loads) - count :])
                load = min(max(load_price / (2 * congestion), lightest), heaviest) if count else 0
                profits.append(prices.count[station] * count + load_price * load - congestion * load**2)
            bound += max(profits)
        return bound

    def most_nodes(self) -> int:
        patterns = sum(len(cluster.listed) for cluster in self.clusters)
        steps_per_node = STEPS_PER_NODE + patterns // PATTERNS_PER_STEP
        return min(self.allowance.steps // steps_per_node, MOST_TREE_WORK // max(patterns, 1))

    def bound(self, tree: Json) -> Fraction:
        """Lemma 9. The tree comes in preorder: a question, all that follows on yes, and all that follows on no."""
        if tree == []:
            return self.root_bound
        lists = [cluster.listed for cluster in self.clusters]
        require(len(tree) <= self.most_nodes(), "its tree is too large for its patterns and hints")
        highest, unanswered = self.unlisted_bound, [(lists, self.everyone)]
        for node in tree:
            require(unanswered, "its tree goes on after its last leaf")
            lists, required = unanswered.pop()
            if "prices" in node:
                prices = Prices.read(node["prices"], self.network, required)
                highest = max(highest, self._leaf_bound(prices, lists))
            else:
                forced = frozenset([node["user"]] if "user" in node else [])
                unanswered.append((self._admitted(lists, node, answer=False), required))
                unanswered.append((self._admitted(lists, node, answer=True), required | forced))
        require(not unanswered, "its tree leaves a branch open")
        return min(highest, self.root_bound)

    def _admitted(self, lists: list[list[Pattern]], question: Json, answer: bool) -> list[list[Pattern]]:
        """Does a user take one of these slots? Or: are two users in one pattern, or both unserved?"""
        users = len(self.network.users)
        if "user" not in question:
            first, second = (index(user, users) for user in question["users"])
            forbidden_count = 1 if answer else 2
            return [
                [
                    one
                    for one in listed
                    if (first in one.station_of) + (second in one.station_of) != forbidden_count
                ]
                for listed in lists
            ]
        user = index(question["user"], users)
        kinds, stations = set(question["kinds"]), set(question["stations"])
        return [
            [
                one
                for one in listed
                if user not in one.station_of
                or (cluster.kind in kinds and one.station_of[user] in stations) == answer
            ]
            for cluster, listed in zip(self.clusters, lists, strict=True)
        ]

    def _leaf_bound(self, prices: Prices, lists: list[list[Pattern]]) -> Fraction:
        links = {link for listed in lists for pattern in listed for link in pattern.station_of.items()}
        reward = {link: math.ceil(prices.net_reward(self.network, link) / self.tick) for link in links}
        profits = (
            [sum(map(reward.__getitem__, one.station_of.items())) - one.cost for one in own] for own in lists
        )
        return self.lagrangian(prices, [max([0, *own]) for own in profits])


def network_bound(network: Network, proof: Json) -> Fraction:
    return Relaxation(network, proof).bound(proof["tree"])


# The problems, from their SI fields.


class Uplink:
    """Users in the slots of several cells."""

    def __init__(self, instance: Json) -> None:
        gain = instance["gain"]
        self.users, self.stations = len(gain), len(gain[0])
        self.bands = len(gain[0][0]) if isinstance(gain[0][0], list) else index(instance["subbands"], 10**6)
        require(
            self.bands and all(len(row) == self.stations for row in gain), "the instance's gain is ragged"
        )
        self.gain = [[numbers(entry, self.bands, least=0) for entry in row] for row in gain]
        (self.noise,) = positive(instance["noise_w"])
        self.max_power = positive(instance["max_power_w"], self.users)
        self.weight = balls(instance["weight"], self.users)
        self.time_preference = balls(instance["time_preference"], self.users, most=1)

    def kinds(self) -> tuple[list[list[list[arb]]], list[int]]:
        """The SNRs of each kind of band, in the order of their first bands, and how many bands each has."""
        bands: dict[Any, int] = {}
        for band in range(self.bands):
            gains = tuple(tuple(entry[band] for entry in row) for row in self.gain)
            bands[gains] = bands.get(gains, 0) + 1
        full = [power / self.noise for power in self.max_power]
        snr = [[[gain * full[user] for gain in row] for user, row in enumerate(gains)] for gains in bands]
        return snr, list(bands.values())

    def rates(self, stations: Json, bands: Json, power_w: Json, at_full_power: bool) -> dict[int, arb]:
        """In bit/s/Hz, of each user who has a slot."""
        require(len(stations) == len(bands) == self.users, "its solution has another number of users")
        slot = {
            user: (index(station, self.stations), index(band, self.bands))
            for user, (station, band) in enumerate(zip(stations, bands, strict=True))
            if (station, band) != (None, None)
        }
        require(len(set(slot.values())) == len(slot), "its solution has two users in one slot")
        power = balls(power_w, self.users)
        require(
            all(0 < power[user] <= self.max_power[user] for user in slot),
            "its solution has a power out of range",
        )
        require_idle(power, slot)
        emitted, rates = self.max_power if at_full_power else power, {}
        for user, (station, band) in slot.items():
            others = (other for other in slot if other != user and slot[other][1] == band)
            noise = sum((emitted[other] * self.gain[other][station][band] for other in others), self.noise)
            rates[user] = (power[user] * self.gain[user][station][band] / noise).log1p() / arb(2).log()
        return rates


def require_idle(amounts: list[Any], active: Collection[int]) -> None:
    idle = (amount for user, amount in enumerate(amounts) if user not in active)
    require(
        all(amount == 0 for amount in idle), "its solution gives power or CPU to a user with no use for it"
    )


def require_shared(cpu_hz: list[float], capacity_hz: float) -> None:
    fits = all(share > 0 for share in cpu_hz) and sum(map(Fraction, cpu_hz)) <= capacity_hz
    require(fits, "its solution has CPU shares that are not positive, or exceed their server")


class Jtora(Uplink):
    def __init__(self, instance: Json) -> None:
        super().__init__(instance)
        require(
            instance.get("interference", "exact") in ("exact", "bounded"), "the instance is of another kind"
        )
        self.is_bounded = instance.get("interference") == "bounded"
        self.subband_hz = positive(instance["bandwidth_hz"])[0] / self.bands
        self.server_hz = numbers(instance["server_cpu_hz"], self.stations, least=math.ulp(0))
        self.bits, self.cycles, self.local_hz = (
            positive(instance[name], self.users) for name in ("input_bits", "cycles", "local_cpu_hz")
        )
        (self.kappa,) = positive(instance["kappa"])

    def prices_of(self, user: int) -> tuple[arb, arb]:
        """What a second and a joule take from the user's weighted utility."""
        weight, preference, hz = self.weight[user], self.time_preference[user], self.local_hz[user]
        return weight * preference * hz / self.cycles[user], weight * (1 - preference) / (
            self.kappa * hz**2 * self.cycles[user]
        )

    def network(self) -> Network:
        """Lemma 10: at its best CPU shares, a server costs (Σ √(price of a second × cycles))² / its speed."""
        users = []
        for user in range(self.users):
            per_second, per_joule = self.prices_of(user)
            seconds_at_one_nat = self.bits[user] * arb(2).log() / self.subband_hz
            load = (self.weight[user] * self.time_preference[user] * self.local_hz[user]).sqrt()
            costs = per_second * seconds_at_one_nat, per_joule * self.max_power[user] * seconds_at_one_nat
            users.append(User(lower_end(self.weight[user]), *costs, arb(0), True, lower_end(load)))
        congestion = [1 / Fraction(hz) for hz in self.server_hz]
        return Network(users, *self.kinds(), congestion, False, self.is_bounded)

    def is_bounded_by(self, bound: Fraction, proof: Json) -> bool:
        return network_bound(self.network(), proof) <= bound

    def objective(self, solution: Json) -> tuple[Fraction, Fraction]:
        rates = self.rates(solution["server"], solution["subband"], solution["power_w"], self.is_bounded)
        power, cpu = numbers(solution["power_w"], self.users), numbers(solution["cpu_hz"], self.users)
        require_idle(cpu, rates)
        for server, capacity in enumerate(self.server_hz):
            require_shared([cpu[user] for user in rates if solution["server"][user] == server], capacity)
        utility = arb(0)
        for user, rate in rates.items():
            per_second, per_joule = self.prices_of(user)
            upload = self.bits[user] / (self.subband_hz * rate)
            delay, energy = upload + self.cycles[user] / cpu[user], power[user] * upload
            utility += self.weight[user] - per_second * delay - per_joule * energy
        return lower_end(utility), -lower_end(-utility)


class UltraDense(Uplink):
    def __init__(self, instance: Json) -> None:
        super().__init__(instance)
        flags = instance["offloads"]
        flags = flags if isinstance(flags, list) else [flags] * self.users
        require(
            len(flags) == self.users and all(flag in (0, 1) for flag in flags),
            "the instance's offloads is wrong",
        )
        self.offloaders = [user for user in range(self.users) if flags[user]]
        (self.subchannel_hz,) = positive(instance["subchannel_hz"])
        self.server_hz = number(instance["server_cpu_hz"], least=math.ulp(0))
        (self.min_rate,) = balls(instance["min_rate_bps"], 1)
        self.bits, self.cycles_per_bit = (
            balls(instance[name], self.users) for name in ("input_bits", "cycles_per_bit")
        )

    def network(self) -> Network:
        """Its value is minus the radio cost."""
        min_sinr = (self.min_rate / self.subchannel_hz * arb(2).log()).expm1()
        users = [
            User(Fraction(0), arb(0), arb(0), min_sinr, not min_sinr.is_zero(), Fraction(0))
        ] * self.users
        for user in self.offloaders:
            at_one_nat = self.weight[user] * self.bits[user] * arb(2).log() / self.subchannel_hz
            preference = self.time_preference[user]
            costs = preference * at_one_nat, (1 - preference) * self.max_power[user] * at_one_nat
            users[user] = User(Fraction(0), *costs, arb(0), True, Fraction(0))
        return Network(users, *self.kinds(), [Fraction(0)] * self.stations, all_required=True)

    def headcount(self) -> Network:
        """Lemma 11: its value is the number of users served."""
        network = self.network()
        users = [
            user._replace(reward=Fraction(1), time_cost=arb(0), energy_cost=arb(0)) for user in network.users
        ]
        return replace(network, users=users, all_required=False)

    def _weighted_cycles(self, user: int) -> arb:
        return self.weight[user] * self.time_preference[user] * self.bits[user] * self.cycles_per_bit[user]

    def total_bound(self, of_network: Fraction) -> Fraction:
        """Lemma 10 gives the least compute cost, and no radio cost is negative."""
        load = sum((self._weighted_cycles(user).sqrt() for user in self.offloaders), arb(0))
        return lower_end(load * load / self.server_hz) - min(of_network, Fraction(0))

    def is_bounded_by(self, bound: Fraction, proof: Json) -> bool:
        return self.total_bound(network_bound(self.network(), proof)) >= bound

    def objective(self, solution: Json) -> tuple[Fraction, Fraction]:
        rates = self.rates(solution["cell"], solution["subchannel"], solution["power_w"], at_full_power=False)
        require(len(rates) == self.users, "its solution leaves a user without a slot")
        for user in set(rates) - set(self.offloaders):
            require(
                rates[user] * self.subchannel_hz >= self.min_rate,
                f"its solution misses the rate of user {user}",
            )
        power, cpu = numbers(solution["power_w"], self.users), numbers(solution["cpu_hz"], self.users)
        require_idle(cpu, self.offloaders)
        require_shared([cpu[user] for user in self.offloaders], self.server_hz)
        cost = arb(0)
        for user in self.offloaders:
            upload = self.bits[user] / (self.subchannel_hz * rates[user])
            preference = self.time_preference[user]
            cost += self.weight[user] * upload * (preference + (1 - preference) * power[user])
            cost += self._weighted_cycles(user) / cpu[user]
        return lower_end(cost), -lower_end(-cost)


class IoInterference:
    """In fractions. Long sums are rounded outwards term by term, which keeps their denominators short."""

    def __init__(self, instance: Json) -> None:
        names = ("uplink_bps", "downlink_bps", "service_bps", "output_ratio", "weight")
        self.users = max(len(instance[name]) if isinstance(instance[name], list) else 1 for name in names)
        uplink, downlink, self.service, ratio, self.weight = (
            [Fraction(value) for value in numbers(instance[name], self.users, least=0)] for name in names
        )
        self.seconds_per_bit = [
            1 / up + out / down for up, down, out in zip(uplink, downlink, ratio, strict=True)
        ]
        self.frame = Fraction(number(instance["frame_s"], least=math.ulp(0)))
        self.slowing = 1 + Fraction(number(instance["degradation"], least=0))
        self.count = instance.get("scheduled_count")
        require(self.count is None or self.count in range(1, self.users + 1), "the instance's count is wrong")

    def is_bounded_by(self, bound: Fraction, proof: Json) -> bool:
        """Lemma 12: at no count do the highest revenues exceed bound × slowing^(count − 1)."""
        users = zip(self.service, self.weight, self.seconds_per_bit, strict=True)
        revenues = sorted(
            (_above(service * (weight - bound * seconds)) for service, weight, seconds in users), reverse=True
        )
        revenues = [revenue for revenue in revenues if revenue > 0]
        if self.count is not None:
            count = int(self.count)
            return bound >= 0 and sum(revenues[:count]) <= bound * self.slowing ** (count - 1)
        total, allowed = Fraction(0), bound
        for revenue in revenues:
            total += revenue
            if total > allowed:
                return False
            allowed = min(-_above(-allowed * self.slowing), allowed + len(revenues) * revenues[0])
        return bound >= 0

    def objective(self, solution: Json) -> tuple[Fraction, Fraction]:
        scheduled = {index(user, self.users) for user in solution["scheduled"]}
        require(len(scheduled) == len(solution["scheduled"]), "its solution schedules a user twice")
        require(self.count in (None, len(scheduled)), "its solution schedules another number of users")
        bits = [Fraction(value) for value in numbers(solution["offloaded_bits"], self.users, least=0)]
        compute = Fraction(number(solution["compute_s"], least=0))
        effective = -_above(-compute / self.slowing ** (len(scheduled) - 1))
        capacities = (
            effective * self.service[user] if user in scheduled else 0 for user in range(self.users)
        )
        require(
            all(map(Fraction.__le__, bits, capacities)), "its solution offloads more than can be computed"
        )
        transfers = sum(
            _above(size * seconds) for size, seconds in zip(bits, self.seconds_per_bit, strict=True)
        )
        require(transfers + compute <= self.frame, "its solution overruns the frame")
        rate = sum(weight * size for weight, size in zip(self.weight, bits, strict=True)) / self.frame
        return rate, rate


def _above(value: Fraction) -> Fraction:
    """Rounded up to about a hundred binary digits."""
    place = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - 100)
    return math.ceil(value / place) * place


PROBLEMS: dict[str, Any] = {"jtora": Jtora, "ultra-dense": UltraDense, "io-interference": IoInterference}


def read(path: str | Path, is_trusted: bool = False) -> Json:
    try:
        with Path(path).open("rb") as file:
            text, most = file.read(MOST_BYTES + 1), MOST_BYTES
        if text.startswith(b"\x1f\x8b") and len(text) <= most:
            most = most if is_trusted else min(most, FREE_BYTES + BYTES_PER_PACKED_BYTE * len(text))
            text = gzip.GzipFile(fileobj=io.BytesIO(text)).read(most + 1)
        require(len(text) <= most, f"{path} holds more than {most:,} bytes")
        items = sum(map(text.count, (b",", b'"'))) + 3 * sum(map(text.count, (b"[", b"{")))
        require(is_trusted or items <= FREE_ITEMS + len(text) // 4, f"{path} holds millions of empty items")
        return json.loads(text)
    except (OSError, EOFError, zlib.error, ValueError, RecursionError) as error:
        raise Refused(f"{path} is cut short, or is not JSON ({error!s:.100})") from None


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(str(__doc__).splitlines()[0])
    try:
        verdict = check(read(sys.argv[1], is_trusted=True), read(sys.argv[2]))
        print(json.dumps({"valid": True, **verdict._asdict()}))
    except Refused as refusal:
        print(json.dumps({"valid": False, "reason": str(refusal)}))
        sys.exit(1)
