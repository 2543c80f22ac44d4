"""The description through which everything else knows a problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import NotApplicable, unknown_name
from mecmodels.core.evaluation import Evaluation, Metrics
from mecmodels.core.extension import Quantity
from mecmodels.core.gap import GapScale, Sense
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.lazy import Lazy as Lazy
from mecmodels.core.lazy import lazy_within as lazy_within
from mecmodels.core.record import Record


@dataclass(frozen=True)
class Run:
    """What every method is given beside the instance."""

    deadline: Deadline
    gap: float
    seed: int
    follow: Callable[[Instance, Callable[[], "Outcome"]], None] = lambda instance, snapshot: None
    """Offers the trace a function that returns the present outcome, at any poll of the deadline."""
    threads: int = 1


@dataclass(frozen=True)
class Outcome:
    """What a method returns. It has no objective: only the evaluator scores a solution."""

    solution: Solution | None = None
    bound: float | None = None
    infeasible: bool = False
    """Whether the method has proved that there is no solution."""
    reason: str | None = None
    completed: bool = False
    """Whether the harness has set the continuous decisions."""


@dataclass(frozen=True)
class Method:
    """`function(instance, run, *, option=default) -> Outcome`."""

    function: Lazy
    summary: str
    exact: bool = False
    tolerance: float = 1e-6
    own_continuous: bool = False
    """Whether it sets continuous decisions by a rule that need not give their optimum."""
    is_open_ended: Callable[[Any], bool] = lambda instance: False
    """Whether it may never finish this instance, and so needs a time limit even if none is given."""


@dataclass(frozen=True)
class Formulation:
    build: Lazy
    """`instance -> Pyomo model`"""
    read: Lazy
    """`(instance, model with values) -> solution`; the discrete decisions are enough."""
    summary: str
    obstacle: Callable[[Any], str | None] | None = None
    """Why it cannot state this instance, if it cannot."""
    read_whole: Lazy | None = None
    """`(instance, model with values, changes) -> solution`, with the model's own continuous decisions."""
    binaries: Lazy | None = None
    """`(instance, model, solution) -> Binaries`: the inverse of `read`."""
    build_within: Lazy | None = None
    """`(instance, solution) -> a smaller model`, that holds only the solution's assignments."""
    strongest: bool = False
    """Whether the method `model` prefers it to the default."""


@dataclass(frozen=True)
class Preset:
    summary: str
    values: Mapping[str, Any]
    """Generator keys and instance fields."""


@dataclass(frozen=True)
class Problem:
    name: str
    summary: str
    paper: str
    sense: Sense
    instance_type: type[Instance]
    solution_type: type[Solution]
    evaluate: Callable[[Any, Any], Evaluation]
    objective_scale: Callable[[Any], float]
    methods: Mapping[str, Method]
    formulations: Mapping[str, Formulation]
    """The first that applies is the default."""
    generator_keys: type[Record]
    draw: Callable[[Any, dict[str, Any], np.random.Generator], Instance]
    """`(generator keys, instance fields, random) -> instance`."""
    presets: Mapping[str, Preset]
    """The first is the default."""
    complete: Lazy | None = None
    """`(instance, solution) -> solution`, with the missing continuous decisions, if it has any, at their optimum."""
    plot: Lazy | None = None
    """`(figure, instance, result) -> None`"""
    gap_metrics: tuple[str, ...] = ()
    """Parts of the objective, among the metrics, on which gaps are reported as well."""
    on_terrain: Callable[..., Instance] | None = None
    """`draw` on real sites: `(keys, fields, random, terrain, the keys that the user set)`."""
    site_key: str | None = None
    """The generator key that counts those sites."""
    gap_unit: str | None = None
    """For an objective that can cross zero: the metric of the best solution by which gaps are divided."""
    search_completion: Lazy | None = None
    """In place of `complete`, where that is a hard problem itself: `(instance, solution, run) -> Outcome`."""
    scorer: Lazy | None = None
    """A fast path for `score`: `instance -> (each assignment field, as [candidate, user]) -> objectives or NaN`."""
    implied_keys: Callable[[dict[str, int], Mapping[str, Any]], dict[str, Any]] | None = None
    """`(lengths of the user's own arrays, all changes) -> generator keys`, if they are not just those lengths."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    """What an extension may speak of."""
    relaxations: Lazy | None = None
    """`(extended instance, run, prove) -> outcomes` of our own search, on problems that heed some of the extension."""
    certified: Lazy | None = None
    """`(instance, run) -> Certified`: the method `exact`, with a proof that the checker accepts."""

    def method(self, name: str) -> Method:
        if not isinstance(name, str) or name not in self.methods:
            raise unknown_name(f"{self.name} method", name, self.methods)
        return self.methods[name]

    def gap_scale(self, instance: Instance, best: Metrics) -> GapScale:
        """`best` is the metrics of the best solution at hand, if there is one."""
        unit = float(best[self.gap_unit]) if self.gap_unit and self.gap_unit in best else None
        return GapScale(self.sense, self.objective_scale(instance), unit)

    def completion(self, instance: Instance, solution: Solution, run: Run) -> Outcome:
        """The whole solution. A search adds a bound on all completions, and a reason if it failed."""
        if solution.missing and self.search_completion:
            outcome: Outcome = self.search_completion.load()(instance, solution, run)
            return outcome
        if solution.missing and self.complete:
            return Outcome(self.complete.load()(instance, solution))
        return Outcome(solution)

    def completed(self, instance: Instance, solution: Solution, run: Run) -> tuple[Solution, float | None]:
        """The solution and the bound of `completion`."""
        outcome = self.completion(instance, solution, run)
        assert outcome.solution is not None
        return outcome.solution, outcome.bound

    def formulation(self, name: str | None, instance: Instance, strongest: bool = False) -> str:
        """Check a formulation's name against the instance, or choose the default or the `strongest`."""
        obstacles = {key: f.obstacle and f.obstacle(instance) for key, f in self.formulations.items()}
        if name is None:
            usable = [key for key, obstacle in obstacles.items() if not obstacle]
            return next((key for key in usable if strongest and self.formulations[key].strongest), usable[0])
        if not isinstance(name, str) or name not in obstacles:
            raise unknown_name(f"{self.name} formulation", name, obstacles)
        if obstacles[name]:
            raise NotApplicable(f"formulation: {name} {obstacles[name]}")
        return name


def not_when_extended(instance: Instance) -> str | None:
    """The obstacle of a formulation whose reductions an extension could invalidate."""
    return "leaves out solutions that an extension may need" if instance.extension else None
