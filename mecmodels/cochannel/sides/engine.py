"""The entry point for an extended instance: its search, the completion of one solution, and the scores of many."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mecmodels.cochannel.master.patterns import Patterns
from mecmodels.cochannel.network import Placement
from mecmodels.cochannel.proof.tree import until_stopped
from mecmodels.cochannel.scoring import Scorer
from mecmodels.cochannel.sides.completion import Completion, GridProblem
from mecmodels.cochannel.sides.model import Ranges
from mecmodels.cochannel.sides.propagation import SideRules, implied
from mecmodels.cochannel.sides.reading import Uplink, read
from mecmodels.cochannel.sides.rows import COST, Usage
from mecmodels.cochannel.sides.search import SideSearch
from mecmodels.core.arrays import NONE, Floats, Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.records.instance import Solution
from mecmodels.core.runtime.threads import cached_property
from mecmodels.solvers.models.scaling import Scaling

_CLOSE_CALL = 1e-4
"""The evaluator may forgive a smaller violation of a row."""
_TERMS_PER_BATCH = 200_000
_GAP_OF_SCORES = 1e-7
_NOISE = 1e-10
_SECONDS_FOR_A_SCORE = 20


class SideEngine:
    """Raises `NotApplicable`, with the reason, unless the extension is in the linear class."""

    def __init__(self, uplink: Uplink, scaling: Scaling) -> None:
        self._uplink = uplink
        self._model, self._objective_unit, self._own_unit = read(uplink, scaling)

    def search(
        self,
        run: Run,
        accepts: Callable[[Solution], bool],
        follow: Callable[[Callable[[], float | None]], None] | None,
    ) -> Outcome:
        search = SideSearch(self._model, self._root, run, lambda found: accepts(self._solution(found)))
        if follow:
            follow(lambda: self._objective(search.bound))
        with until_stopped():
            if run.start is not None and run.start.own_values is not None:
                search.primal.consider(self._grid(run.start), run.start.own_values / self._own_unit)
            search.explore()
            if follow:
                search.prove()
        return self._outcome(search.primal.best, search.bound if follow else math.inf)

    def complete(self, solution: Solution, run: Run) -> Outcome:
        grid, ranges = self._grid(solution), self._ranges(solution.own_values)
        with suppress(Stopped):
            if self._has_free_integers(ranges):
                return self._outcome(*self._searched(grid, ranges, run))
            problem = GridProblem(self._model, grid, ranges)
            if (found := problem.completed(run.deadline)).value == -math.inf:
                return Outcome(infeasible=found.is_sure)
            # A bound needs finite ranges. Only the better completions matter, and those often have them.
            narrowed = implied(self._model, self._fixing(grid, ranges), found.value)
            bound = problem.bound(found.multiplier, narrowed.rules.ranges if narrowed else ranges)
            return self._outcome(found, max(bound, found.value))
        return Outcome()

    def scores(self, *indices: Ints, own_values: Floats) -> Floats:
        model, own, (stations, bands) = self._model, own_values / self._own_unit, indices
        scorer, fixed_cost = self._unconstrained
        cost, excess = self._settled_rows(stations, bands, own)
        values = scorer(stations, bands) - fixed_cost - cost
        values[~np.isnan(values) & (excess > 0)] = math.inf
        values[excess > _CLOSE_CALL + model.rows.lenience.max()] = math.nan
        if model.rows.is_continuous[1:].any() or np.isnan(own).any():
            for candidate in np.flatnonzero(np.isfinite(values)):
                grid = model.network.grid(Placement(stations[candidate], bands[candidate]))
                values[candidate] = self._score(grid, self._ranges(own_values[candidate]))
        return values * self._objective_unit + 0.0

    def _settled_rows(self, stations: Ints, bands: Ints, own: Floats) -> tuple[Floats, Floats]:
        """[candidate]: the cost, and the largest excess, with every delay and energy at 0.

        A row that holds an own variable which is not given counts as 0.
        """
        model, rows = self._model, self._model.rows
        cost, excess = np.empty((2, len(stations)))
        step = max(1, _TERMS_PER_BATCH // max(len(rows.terms.row), 1))
        for batch in (slice(first, first + step) for first in range(0, len(stations), step)):
            nothing = np.zeros(stations[batch].shape)
            usage = Usage(model.network.kind_of_band[bands[batch]], stations[batch], nothing, nothing)
            activity = rows.activity(usage) + (rows.own @ own[batch].T).T - rows.limit
            activity[np.isnan(activity)] = 0
            cost[batch], excess[batch] = activity[:, COST], activity[:, 1:].max(axis=1, initial=0)
        outside = np.hstack([model.ranges.lower - own, own - model.ranges.upper, model.fractionality(own)])
        return cost, np.fmax(excess, np.fmax.reduce(outside, axis=1, initial=0))

    def _score(self, grid: Ints, ranges: Ranges) -> float:
        deadline = Deadline(_SECONDS_FOR_A_SCORE)
        with suppress(Stopped):
            if self._has_free_integers(ranges):
                best, bound = self._searched(grid, ranges, Run(deadline, _GAP_OF_SCORES, seed=0))
                value = best.value if best else -math.inf
                is_sure = bound == value or (
                    best is not None and bound - value <= _GAP_OF_SCORES * abs(value) + _NOISE
                )
            else:
                found = GridProblem(self._model, grid, ranges).completed(deadline)
                value = found.value
                is_sure = found.is_sure and (value > -math.inf or found.violation > _CLOSE_CALL)
            if is_sure:
                return value if value > -math.inf else math.nan
        return math.inf

    def _has_free_integers(self, ranges: Ranges) -> bool:
        return bool((self._model.is_integer & (ranges.lower < ranges.upper)).any())

    def _searched(self, grid: Ints, ranges: Ranges, run: Run) -> tuple[Completion | None, float]:
        """The best completion over all values of the own integers, and a bound."""

        def bands_in(one: Ints) -> list[list[int]]:
            """The search may reorder the bands of one kind."""
            return sorted(np.column_stack([self._model.network.kind_of_band, one]).tolist())

        model, rules = replace(self._model, ranges=ranges), self._fixing(grid, ranges)
        search = SideSearch(model, rules, run, lambda found: bands_in(found.grid) == bands_in(grid))
        with until_stopped():
            search.primal.consider(grid, np.zeros(model.rows.variables))
            search.prove()
        best = search.primal.best
        return best._replace(grid=grid) if best else None, search.bound

    def _fixing(self, grid: Ints, ranges: Ranges) -> SideRules:
        network, is_used = self._model.network, (grid != NONE).any(axis=1)
        patterns = Patterns(network.kind_of_band, grid, np.zeros(network.bands))[is_used]
        rules = replace(self._root, ranges=ranges).fixing(patterns)
        return replace(rules, allowed=rules.allowed & ~rules.is_free[:, None])

    def _ranges(self, given: Floats | None) -> Ranges:
        """A given value is its variable's whole range. The evaluator will say if it lies outside."""
        if given is None:
            return self._model.ranges
        return Ranges(*np.where(np.isnan(given), self._model.ranges, given / self._own_unit))

    def _grid(self, solution: Solution) -> Ints:
        return self._model.network.grid(Placement(*(solution[name] for name in solution.assignment_fields)))

    def _solution(self, found: Completion) -> Solution:
        tasks, (station, band) = self._model.tasks, self._model.network.placement(found.grid)
        cpu_hz = found.share * tasks.server_hz[tasks.server_of(station)]
        solution = self._uplink.solution(station, band, found.power * tasks.max_power_w, cpu_hz)
        return solution.with_own_values(found.own * self._own_unit)

    def _objective(self, value: float) -> float | None:
        return float(value * self._objective_unit) + 0.0 if math.isfinite(value) else None

    def _outcome(self, best: Completion | None, bound: float) -> Outcome:
        return Outcome(
            self._solution(best) if best else None,
            self._objective(bound),
            infeasible=bool(bound == -math.inf),
        )

    @cached_property
    def _root(self) -> SideRules:
        return SideRules.at_root(self._model)

    @cached_property
    def _unconstrained(self) -> tuple[Scorer, float]:
        """For the least cost of the objective's delays and energies, and a fixed cost beside it."""
        network, fixed_cost = self._model.weighted(self._model.objective)
        return Scorer(network), fixed_cost
