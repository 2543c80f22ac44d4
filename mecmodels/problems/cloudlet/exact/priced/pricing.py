"""The Lagrangian bound of a region at given prices. See "The pricing bound" in `docs/proofs/cloudlet.md`."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.core.arrays import Bools, Floats
from mecmodels.core.deadline import Deadline
from mecmodels.kernels.heap import Records
from mecmodels.kernels.jit import kernel
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.allocation.uploads import Sender
from mecmodels.problems.cloudlet.exact.priced.columns import Columns
from mecmodels.problems.cloudlet.exact.priced.groups import UPLOAD, Scratch
from mecmodels.problems.cloudlet.exact.priced.intervals import find_cheapest
from mecmodels.problems.cloudlet.exact.priced.regions import Region
from mecmodels.problems.cloudlet.exact.priced.relaxation import OFFER
from mecmodels.problems.cloudlet.exact.priced.rows import Rows

_FEW_STEPS, _MANY_STEPS = 2000, 100_000
"""For one user: at each place at first, and at all places together once that has not been enough."""
_ROUNDING = 1e-13


class Prices(NamedTuple):
    subcarrier: Floats
    row: Floats
    """Neither kind is ever negative."""
    user: Floats
    """A column improves the master if it costs less than this. The bound is valid whatever it is."""


class Pricing(NamedTuple):
    bound: float
    if_local: Floats
    """[user]: the bound on the plans in which it is local."""
    if_running: Floats
    """[user, place]: the bound on those in which it runs there."""
    columns: Columns
    """The best found for each user and place."""
    reduced_costs: Floats


class Pricer:
    def __init__(self, cloudlet: Cloudlet, region: Region, limits: Floats, rows: Rows) -> None:
        self._cloudlet = cloudlet
        self._region = region
        self._limits = limits
        self._rows = rows
        self._gain = np.where(region.may_own, cloudlet.instance.gain_to_noise, 0.0)
        self._scratch = Scratch.of(cloudlet.instance.subcarriers)
        self.thorough = False

    def price(self, prices: Prices, slack: float, reach: float, deadline: Deadline) -> Pricing:
        """The bound may fall short by `slack`. Choices that cost `reach` more than a user's price are not sought."""
        instance, rows = self._cloudlet.instance, self._rows
        users, places = self._limits.shape
        job_price = rows.job_prices(instance, prices.row)
        time_price = rows.per_upload @ prices.row
        uploads = np.zeros((users, places), UPLOAD)
        uploads["cost"] = prices.user[:, None] + reach - job_price
        uploads["bound"] = uploads["energy"] = np.inf
        uploads["steps_left"] = max(_FEW_STEPS, _MANY_STEPS // places) if self.thorough else _FEW_STEPS
        groups = np.zeros((users, places, instance.subcarriers), bool)
        offers, counts = self._offers(prices.subcarrier), np.count_nonzero(self._gain, axis=1)
        for user in np.flatnonzero((self._limits > 0).any(axis=1) & (counts > 0)).tolist():
            deadline.check()
            _price_places(
                offers[user, : counts[user]],
                self._cloudlet.uploads.senders[user],
                self._limits[user],
                time_price,
                slack / users,
                uploads[user],
                groups[user],
                self._scratch,
            )

        running = uploads["bound"] + job_price
        local = np.where(self._region.may_be_local, instance.local_energy_j, np.inf)
        cheapest = np.minimum(local, running.min(axis=1))
        bound = float(cheapest.sum()) + self._constant(prices)
        others = bound - cheapest if bound < math.inf else np.full(users, np.inf)

        has_upload = uploads["energy"] < np.inf
        found, (owner, place) = uploads[has_upload], np.nonzero(has_upload)
        # Rounded up: a high price of time cancels all digits, and a column that seems too cheap is never replaced.
        energy = found["energy"] * (1 + _ROUNDING) - time_price[place] * found["seconds"]
        columns = Columns(owner, place, groups[has_upload], energy, found["seconds"])
        reduced_costs = found["cost"] + job_price[has_upload] - prices.user[owner]
        return Pricing(bound, others + local, others[:, None] + running, columns, reduced_costs)

    def _constant(self, prices: Prices) -> float:
        """The terms that no user's choice affects, lowered for the rounding of all terms."""
        rows = self._rows
        latest_finish = 2 * self._cloudlet.instance.deadline_s[(self._limits > 0).any(axis=1)].max(initial=0)
        finishes = np.minimum(0, rows.per_finish @ prices.row).sum() * latest_finish
        capacities = prices.subcarrier.sum() + rows.capacity @ prices.row
        largest_terms = 1 + np.abs(rows.per_finish).max(axis=0) * latest_finish  # [row]
        magnitude = prices.subcarrier.sum() + len(prices.user) * (largest_terms @ prices.row)
        return float(finishes - capacities - _ROUNDING * magnitude)

    def _offers(self, price: Floats) -> Records:
        """[user, rank]: by falling gain, and then by rising price. The banned ones come last."""
        ranked = np.lexsort((np.broadcast_to(price, self._gain.shape), -self._gain))
        gain = np.take_along_axis(self._gain, ranked, axis=1)
        offers = np.empty(gain.shape, OFFER)
        offers["subcarrier"], offers["gain"], offers["price"] = ranked, gain, price[ranked]
        with np.errstate(all="ignore"):
            offers["floor"], offers["depth"] = 1 / gain, np.log1p((gain[:, :1] - gain) / gain)
        return offers


@kernel
def _price_places(
    offers: Records,
    sender: Sender,
    limits: Floats,
    time_price: Floats,
    slack: float,
    uploads: Records,
    groups: Bools,
    scratch: Scratch,
) -> None:
    """Find one user's cheapest upload at each place, among those below the cost that `uploads` holds at first."""
    # A place with the longest limit and the lowest price of time bounds all others, and often settles them.
    longest, lowest, dearest, first = 0.0, math.inf, -math.inf, 0
    for place in range(len(limits)):
        if limits[place] > 0:
            longest, lowest = max(longest, limits[place]), min(lowest, time_price[place])
            dearest, first = max(dearest, uploads[place].cost), place
    wanted, steps = uploads[first].cost, uploads[first].steps_left
    uploads[first].cost = dearest
    find_cheapest(offers, _charged(sender, lowest), longest, slack, uploads[first:], groups[first], scratch)
    easiest = uploads[first]
    bound, cost, energy, seconds = easiest.bound, easiest.cost, easiest.energy, easiest.seconds
    easiest.cost, easiest.energy, easiest.steps_left = wanted, math.inf, steps

    for place in range(first + 1):
        upload = uploads[place]
        if not limits[place] > 0:
            continue
        upload.bound = bound
        if bound >= upload.cost - slack:
            continue
        surcharge = (time_price[place] - lowest) * seconds
        if energy < math.inf and seconds <= limits[place] and cost + surcharge < upload.cost:
            upload.cost, upload.energy, upload.seconds = cost + surcharge, energy + surcharge, seconds
            for subcarrier in range(groups.shape[1]):
                groups[place, subcarrier] = groups[first, subcarrier]
            if surcharge == 0:
                continue
        charged = _charged(sender, time_price[place])
        find_cheapest(offers, charged, limits[place], slack, uploads[place:], groups[place], scratch)
        upload.bound = max(upload.bound, bound)


@kernel
def _charged(sender: Sender, time_price: float) -> Sender:
    """A price on the upload's time acts as more circuit power."""
    return Sender(sender.nat_seconds, sender.max_power, sender.circuit_power + time_price, sender.grace_s)
