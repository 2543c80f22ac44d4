"""The description through which everything else knows a problem."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mecmodels.core.arrays import NONE
from mecmodels.core.contract.evaluation import Evaluation, Metrics
from mecmodels.core.contract.flat_problem import with_flat_fields
from mecmodels.core.contract.gap import GapScale, Sense
from mecmodels.core.contract.parts import Completion, Function, Gaps, Generator, Variants
from mecmodels.core.contract.parts import Preset as Preset
from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, NotApplicable, unknown_name
from mecmodels.core.records.fields import Indices
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.runtime.lazy import Lazy as Lazy
from mecmodels.core.runtime.lazy import lazy_within as lazy_within
from mecmodels.core.runtime.lazy import loaded


@dataclass(frozen=True)
class Run:
    """What every method is given beside the instance."""

    deadline: Deadline
    gap: float
    seed: int
    follow: Callable[[Instance, Callable[[], "Outcome"]], None] = lambda instance, snapshot: None
    """Offers the trace a function that returns the present outcome, at any poll of the deadline."""
    threads: int = 1
    start: Solution | None = None
    """A solution that the user has handed in."""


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
    route: str | None = None
    """Under an extension: which way it was solved, and why."""


@dataclass(frozen=True)
class Method:
    """`function(instance, run, *, option=default) -> Outcome`."""

    function: Function
    summary: str = ""
    exact: bool = False
    tolerance: float = 1e-6
    own_continuous: bool = False
    """Whether it sets continuous decisions by a rule that need not give their optimum."""
    is_open_ended: Callable[[Any], bool] = lambda instance: False
    """Whether it may never finish this instance, and so needs a time limit even if none is given."""

    def load(self) -> Callable[..., Outcome]:
        return loaded(self.function)


@dataclass(frozen=True)
class Formulation:
    build: Function
    """`instance -> Pyomo model`"""
    read: Function
    """`(instance, model with values) -> solution`; the discrete decisions are enough."""
    summary: str = ""
    obstacle: Callable[[Any], str | None] | None = None
    """Why it cannot state this instance, if it cannot."""
    read_whole: Function | None = None
    """`(instance, model with values, changes) -> solution`, with the model's own continuous decisions."""
    binaries: Function | None = None
    """`(instance, model, solution) -> Binaries`: the inverse of `read`."""
    build_within: Function | None = None
    """`(instance, solution) -> a smaller model`, that holds only the solution's assignments."""
    strongest: bool = False
    """Whether the method `model` prefers it to the default."""
    linear: bool = False
    """Whether it is a MILP. Then HiGHS solves it to a gap of 1e-6, and else SCIP to 1e-4."""


_MODEL, _EXACT_BY_MODEL = (
    Lazy("mecmodels.solvers.running.method:solve"),
    Lazy("mecmodels.solvers.running.method:exact"),
)


@with_flat_fields
@dataclass(frozen=True, kw_only=True)
class Problem:
    """The first five are enough. With a formulation, the methods `model` and `exact` come by themselves."""

    instance_type: type[Instance]
    solution_type: type[Solution]
    sense: Sense
    evaluate: Callable[[Any, Any], Evaluation]
    formulations: Mapping[str, Formulation] = field(default_factory=dict)
    """The first that applies is the default."""

    name: str = ""
    """By default, the `problem` of the instances."""
    summary: str = ""
    paper: str = ""
    methods: Mapping[str, Method] = field(default_factory=dict)
    generator: Generator | None = None
    completion: Completion = field(default_factory=Completion)
    gaps: Gaps = field(default_factory=Gaps)
    variants: Variants = field(default_factory=Variants)
    scorer: Function | None = None
    """A fast path for `score`: `instance -> (each assignment field, as [candidate, user]) -> objectives or NaN`."""
    plot: Function | None = None
    """`(figure, instance, result) -> None`"""
    certified: Function | None = None
    """`(instance, run) -> Certified`: the method `exact`, with a proof that the checker accepts."""

    def __post_init__(self) -> None:
        if not isinstance(name := self.name or getattr(self.instance_type, "problem", None), str):
            raise InputError('instance_type: must name its problem, as in problem: ClassVar[str] = "mine"')
        if not self.formulations and "exact" not in self.methods:
            raise InputError(f"{name}: needs a formulation, or a method called exact")
        self._require_parts_of_their_types()
        methods = {}
        if self.formulations:
            summary = "The Pyomo MILP on HiGHS" if self.is_linear else "The Pyomo MINLP on SCIP"
            model = Method(_MODEL, summary, exact=True, tolerance=self.model_tolerance)
            methods = {"exact": replace(model, function=_EXACT_BY_MODEL), "model": model}
        methods |= self.methods
        for key, method in methods.items():
            if not method.exact:  # It counts as optimal where `exact` would.
                methods[key] = replace(method, tolerance=max(method.tolerance, methods["exact"].tolerance))
        vars(self).update(name=name, sense=Sense(self.sense), methods=methods)

    def _require_parts_of_their_types(self) -> None:
        parts: list[tuple[str, Iterable[object], type]] = [
            ("formulations", self.formulations.values(), Formulation),
            ("methods", self.methods.values(), Method),
            ("generator", filter(None, [self.generator]), Generator),
            ("presets", getattr(self.generator, "presets", {}).values(), Preset),
            ("completion", [self.completion], Completion),
            ("gaps", [self.gaps], Gaps),
            ("variants", [self.variants], Variants),
        ]
        for name, given, kind in parts:
            if not all(isinstance(part, kind) for part in given):
                raise InputError(f"{name}: must be given as {kind.__name__}(...)")

    @property
    def is_linear(self) -> bool:
        return all(formulation.linear for formulation in self.formulations.values())

    @property
    def solver(self) -> str:
        return "highs" if self.is_linear else "scip"

    @property
    def model_tolerance(self) -> float:
        """The finest gap that a proof by the solver can claim."""
        return 1e-6 if self.is_linear else 1e-4

    @property
    def has_own_search(self) -> bool:
        return self.methods["exact"].function != _EXACT_BY_MODEL

    def method(self, name: str) -> Method:
        if not isinstance(name, str) or name not in self.methods:
            raise unknown_name(f"{self.name} method", name, self.methods)
        return self.methods[name]

    def gap_scale(self, instance: Instance, best: Metrics) -> GapScale:
        """`best` is the metrics of the best solution at hand, if there is one."""
        unit = float(best[self.gaps.unit]) if self.gaps.unit and self.gaps.unit in best else None
        return GapScale(self.sense, self.gaps.scale(instance) if self.gaps.scale else 0.0, unit)

    def whole(self, instance: Instance, solution: Solution, run: Run) -> Outcome:
        """With the missing continuous decisions. A search adds a bound on them, and a reason if it failed."""
        if solution.missing and self.completion.search:
            outcome: Outcome = self.completion.search(instance, solution, run)
            return outcome
        if solution.missing and self.completion.direct:
            return Outcome(self.completion.direct(instance, solution))
        return Outcome(solution)

    def completed(self, instance: Instance, solution: Solution, run: Run) -> tuple[Solution, float | None]:
        """The solution and the bound of `whole`."""
        outcome = self.whole(instance, solution, run)
        assert outcome.solution is not None
        return outcome.solution, outcome.bound

    def idle(self, instance: Instance, run: Run) -> Solution | None:
        """The solution that takes on nothing, if the fields allow one: each index is none, and each decision 0."""
        kind = self.solution_type
        decisions = {
            name: np.full(
                [instance.sizes[axis] for axis in spec.axes], NONE if isinstance(spec, Indices) else 0
            )
            for name, spec in kind.array_fields().items()
            if kind.model_fields[name].is_required()
        }
        try:
            return self.completed(instance, kind(**decisions), run)[0]
        except InputError:
            return None

    def formulation(self, name: str | None, instance: Instance, strongest: bool = False) -> str:
        """Check a formulation's name against the instance, or choose the default or the `strongest`."""
        if not self.formulations:
            raise NotApplicable(f"{self.name} has no Pyomo model: its Problem gives no formulations")
        obstacles = {key: f.obstacle and f.obstacle(instance) for key, f in self.formulations.items()}
        if name is None:
            usable = [key for key, obstacle in obstacles.items() if not obstacle]
            if not usable:
                raise NotApplicable("; ".join(f"formulation {key} {why}" for key, why in obstacles.items()))
            return next((key for key in usable if strongest and self.formulations[key].strongest), usable[0])
        if not isinstance(name, str) or name not in obstacles:
            raise unknown_name(f"{self.name} formulation", name, obstacles)
        if obstacles[name]:
            raise NotApplicable(f"formulation: {name} {obstacles[name]}")
        return name


def not_when_extended(instance: Instance) -> str | None:
    """The obstacle of a formulation whose reductions an extension could invalidate."""
    return "leaves out solutions that an extension may need" if instance.extension else None
