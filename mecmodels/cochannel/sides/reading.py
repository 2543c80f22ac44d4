"""Turn an extension into a `SideModel`, or say why it is outside the linear class."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.network import Network
from mecmodels.cochannel.sides.model import Ranges, SideModel, Tasks
from mecmodels.cochannel.sides.rows import COST, OwnTerms, Rows, Terms
from mecmodels.core.arrays import Bools, Floats, Ints
from mecmodels.core.contract.evaluation import STRICT
from mecmodels.core.contract.gap import Sense
from mecmodels.core.errors import NotApplicable
from mecmodels.core.records.extension import AddedConstraint
from mecmodels.core.records.formulas import name_and_index
from mecmodels.core.records.instance import Solution
from mecmodels.solvers.models.scaling import Scaling

_ROUNDING = 4 * sys.float_info.epsilon
_MOST_COEFFICIENTS = 20_000_000


class Affine(NamedTuple):
    """A quantity of each user. It is `local` if the user is not served, and else linear in its delay and energy."""

    local: Floats | float = 0.0
    served: Floats | float = 0.0
    delay: Floats | float = 0.0
    energy: Floats | float = 0.0


class Uplink(NamedTuple):
    """What a problem tells the engine about an instance."""

    network: Network
    tasks: Tasks
    quantities: Mapping[str, Affine]
    """Those that a row may hold beside `x` and `served`."""
    objective: Affine
    """The problem's own, which is summed over the users."""
    sense: Sense
    solution: Callable[[Ints, Ints, Floats, Floats], Solution]
    """`(station, band, power_w, cpu_hz)`, each over the users."""


class Reading(NamedTuple):
    model: SideModel
    objective_unit: float
    """The true objective is the model's value times this."""
    own_unit: Floats
    """[variable]: likewise, in the extension's order."""


@dataclass
class _Row:
    """The sum of its parts is at most 0. Each part is a list of summands, so that rounding can be told from a value."""

    label: str
    constant: list[float] = field(default_factory=list)
    served: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    delay: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    energy: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    slots: dict[int, list[tuple[int, int, float]]] = field(default_factory=lambda: defaultdict(list))
    own: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    local_size: float = 0.0
    """Of its continuous terms, if no user is served."""

    def add(self, factor: float, quantity: Affine, user: int) -> None:
        local, served, delay, energy = (
            factor * float(part[user] if isinstance(part, np.ndarray) else part) for part in quantity
        )
        self.constant.append(local)
        self.served[user] += [served, -local]
        self.delay[user].append(delay)
        self.energy[user].append(energy)
        self.local_size += abs(local)

    @property
    def users(self) -> list[int]:
        return sorted(self.served.keys() | self.slots.keys())


def read(uplink: Uplink, scaling: Scaling) -> Reading:
    """Raises `NotApplicable`, with the reason, unless the extension is in the linear class."""
    variables = scaling.extension.variables
    own_unit = {symbol: _power_of_2(scaling.size_of(symbol)) for symbol in variables}
    stated = [_cost_row(uplink, scaling), *_constraint_rows(uplink, scaling)]
    network, terms = _terms(uplink.network, stated)
    own_terms = _own_terms(stated, own_unit)
    limit = np.array([-math.fsum(row.constant) for row in stated])
    own_units = np.array(list(own_unit.values()))
    lower, upper = np.reshape([own.range for own in variables.values()], (-1, 2)).T / own_units
    is_integer = np.array([own.integer for own in variables.values()], dtype=bool)

    best_snr = np.maximum(network.radio.snr.max(axis=(0, 2)), 1.0)
    upload_s = uplink.tasks.upload_s / np.log1p(best_snr)
    delay_s = upload_s + uplink.tasks.run_s(network.stations).min(axis=1)
    energy_j = upload_s * uplink.tasks.max_power_w
    continuous = terms.delay * delay_s[terms.user] + terms.energy * energy_j[terms.user]
    discrete = np.abs(terms.link).max(axis=(1, 2), initial=0)
    own_size = np.abs(own_terms.factor)
    sizes = _Sizes(
        row=np.concatenate([terms.row, terms.row, own_terms.row]),
        size=np.concatenate([continuous, discrete, own_size]),
        is_continuous=np.concatenate([continuous > 0, discrete < 0, ~is_integer[own_terms.variable]]),
    )
    unit = sizes.units(len(stated), network.users)

    lenience = _ROUNDING * (np.abs(limit) + np.bincount(sizes.row, sizes.size, len(stated)))
    # The evaluator lets a local task be a hair too slow, and no continuous decision could make up for that.
    local_size = np.array([row.local_size for row in stated])
    lenience += _ROUNDING * local_size + np.where(-limit <= STRICT * local_size, np.maximum(-limit, 0), 0)
    lenience[COST] = 0
    of_term = unit[terms.row]
    rows = Rows(
        terms._replace(
            link=terms.link / of_term[:, None, None],
            delay=terms.delay / of_term,
            energy=terms.energy / of_term,
        ),
        own_terms._replace(factor=own_terms.factor / unit[own_terms.row]),
        limit / unit,
        lenience / unit,
        network.users,
        len(variables),
    )
    model = SideModel(network, uplink.tasks, rows, Ranges(lower, upper), is_integer, delay_s, energy_j)
    objective = scaling.extension.objective
    return Reading(model, -(objective.sense if objective else uplink.sense).sign * unit[COST], own_units)


class _Sizes(NamedTuple):
    """The typical size of each summand of the rows."""

    row: Ints
    size: Floats
    is_continuous: Bools

    def units(self, rows: int, users: int) -> Floats:
        """A constraint's is its largest summand, and a continuous one if it has any, since another may be a big-M."""
        largest, largest_continuous = np.zeros(rows), np.zeros(rows)
        np.maximum.at(largest, self.row, self.size)
        np.maximum.at(largest_continuous, self.row, self.size * self.is_continuous)
        unit = np.where(largest_continuous > 0, np.maximum(largest_continuous, 1e-6 * largest), largest)
        unit[COST] = self.size[self.row == COST].sum() / users
        return np.array([_power_of_2(size) for size in unit])


def _power_of_2(size: float) -> float:
    """Dividing by it rounds nothing."""
    return float(2.0 ** round(math.log2(size))) if size else 1.0


def _cost_row(uplink: Uplink, scaling: Scaling) -> _Row:
    if objective := scaling.extension.objective:
        return _row("the objective", objective.as_row, objective.sense.sign, 0.0, uplink, scaling)
    row = _Row("the objective")
    for user in range(uplink.network.users):
        row.add(uplink.sense.sign, uplink.objective, user)
    return row


def _constraint_rows(uplink: Uplink, scaling: Scaling) -> Iterator[_Row]:
    for constraint in scaling.extension.constraints:
        for sign, limit in ((1, constraint.upper), (-1, constraint.lower)):
            if limit is not None:
                yield _row(f"the constraint {constraint.label}", constraint, sign, limit, uplink, scaling)


def _row(
    label: str, stated: AddedConstraint, sign: int, limit: float, uplink: Uplink, scaling: Scaling
) -> _Row:
    row = _Row(label, [-sign * limit])
    for factor, term in stated.terms:
        if isinstance(term, list):
            raise NotApplicable(f"{label} is not linear")
        if not isinstance(term, str):
            row.constant.append(sign * factor * term)
            continue
        name, index = name_and_index(term)
        if term in scaling.extension.variables:
            row.own[term].append(sign * factor)
        elif name == "x":
            row.slots[index[0]].append((index[1], index[2], sign * factor))
        elif name == "served":
            row.served[index[0]].append(sign * factor)
        elif name in uplink.quantities:
            row.add(sign * factor, uplink.quantities[name], index[0])
        else:
            raise NotApplicable(f"{label} holds {name}")
    for noun, coefficients in (("a longer delay", row.delay), ("more energy", row.energy)):
        if wasteful := [user for user, summands in coefficients.items() if _sum(summands) < 0]:
            raise NotApplicable(f"{label} can gain from {noun} of user {wasteful[0]}")
    return row


def _sum(summands: list[float]) -> float:
    """0 if they cancel but for rounding."""
    total = math.fsum(summands)
    return total if abs(total) > _ROUNDING * max(map(abs, summands), default=0) else 0.0


def _terms(network: Network, stated: list[_Row]) -> tuple[Network, Terms]:
    """Bands stay of one kind only if no row tells them apart, so the network may get more kinds."""
    pairs = [(number, user) for number, row in enumerate(stated) for user in row.users]
    if len(pairs) * network.bands * network.stations > _MOST_COEFFICIENTS:
        raise NotApplicable("its rows are too many for a network of this size")
    link = np.zeros((len(pairs), network.bands, network.stations))
    for term, (number, user) in enumerate(pairs):
        link[term] = _sum(stated[number].served.get(user, []))
        for station, band, factor in stated[number].slots.get(user, []):
            link[term, band, station] += factor
    kinds: dict[tuple[int, bytes], int] = {}
    kind_of_band = np.array(
        [
            kinds.setdefault((kind, link[:, band].tobytes()), len(kinds))
            for band, kind in enumerate(network.kind_of_band)
        ]
    )
    _, first_band = np.unique(kind_of_band, return_index=True)
    radio = network.radio._replace(snr=network.radio.snr[network.kind_of_band[first_band]])
    terms = Terms(
        row=np.array([number for number, _ in pairs], dtype=np.int64),
        user=np.array([user for _, user in pairs], dtype=np.int64),
        link=link[:, first_band],
        delay=np.array([_sum(stated[number].delay.get(user, [])) for number, user in pairs]),
        energy=np.array([_sum(stated[number].energy.get(user, [])) for number, user in pairs]),
    )
    return replace(network, radio=radio, kind_of_band=kind_of_band), terms


def _own_terms(stated: list[_Row], own_unit: dict[str, float]) -> OwnTerms:
    place = {symbol: variable for variable, symbol in enumerate(own_unit)}
    entries = [
        (number, place[symbol], factor * own_unit[symbol])
        for number, row in enumerate(stated)
        for symbol, summands in row.own.items()
        if (factor := math.fsum(summands))
    ]
    row, variable, factor = np.reshape(entries, (-1, 3)).T
    return OwnTerms(row.astype(np.int64), variable.astype(np.int64), factor)
