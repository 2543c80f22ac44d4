"""The methods that heed an extension. See docs/extending.md, "How it is solved"."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from mecmodels.core.contract.engine import Engine
from mecmodels.core.contract.evaluation import ACCEPTED, STRICT, Evaluation
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped, StoppedBy
from mecmodels.core.errors import NotApplicable, SolverError, warn
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.extension import enumeration
from mecmodels.extension.completion import complete, is_all_discrete, is_ruled_out, rank, usual_if_as_good
from mecmodels.extension.conflict import conflict
from mecmodels.extension.dropping import with_ever_fewer_tasks
from mecmodels.extension.engine import engine_of
from mecmodels.extension.judge import evaluate, scaling_of
from mecmodels.extension.variant import problem_of
from mecmodels.registry import problem_named
from mecmodels.solvers.running.guidance import Guidance, Scope
from mecmodels.solvers.running.process import Answer, answer_of

# Shares of the time that is left.
_FOR_EXPLORING = 0.5
_FOR_THE_PROOF = 0.85  # The rest is for completing the solver's solution.

_MOST_REPAIR_SECONDS = 20
_MOST_EXPLAINING_SECONDS = 20
_ANY_GAP = 0.99
_SOLVER_NAMES = {"scip": "SCIP", "highs": "HiGHS"}


def exact(instance: Instance, run: Run) -> Outcome:
    search = _Search(instance, run)
    run.follow(instance, search.outcome)
    search.solve()
    return _explained(instance, search.outcome(), run)


def fast(instance: Instance, run: Run) -> Outcome:
    search = _Search(instance, run)
    search.find()
    return Outcome(
        search.best, reason=None if search.best else "it found no solution that meets the extension"
    )


def model(
    instance: Instance,
    run: Run,
    *,
    solver: str | None = None,
    formulation: str | None = None,
    start: bool = True,
) -> Outcome:
    search = _Search(instance, run)
    if start:
        search.find()
    search.prove(solver, formulation)
    return _explained(instance, search.outcome(), run)


def enumerate_all(instance: Instance, run: Run) -> Outcome:
    return _explained(instance, enumeration.enumerate_all(instance, run), run)


def _explained(instance: Instance, outcome: Outcome, run: Run) -> Outcome:
    """If it is infeasible, with the constraints at fault, or the problem's own reason if none is."""
    if not outcome.infeasible:
        return outcome
    deadline = Deadline(min(_MOST_EXPLAINING_SECONDS, run.deadline.remaining / 2), within=run.deadline)
    brief = Run(deadline, _ANY_GAP, run.seed, threads=run.threads)

    def is_infeasible(part: Instance) -> bool:
        search = _Search(part, brief)
        if isinstance(engine_of(part), str):
            search.find()
        if search.best is None:
            search.solve()
        return search.outcome().infeasible

    with suppress(Stopped):
        plain = problem_named(instance.problem).methods["exact"].load()(instance.unextended(), brief)
        if plain.infeasible:
            return replace(outcome, reason=plain.reason or "it is infeasible even without the extension")
    return replace(outcome, reason=conflict(instance, is_infeasible, deadline))


class _Search:
    """The incumbent, and the best bound of any relaxation."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self._instance, self._run = instance, run
        self._plain, self._problem = problem_named(instance.problem), problem_of(instance)
        self._solver = self._problem.solver
        self._scaling = scaling_of(instance)
        self.best: Solution | None = None
        self._evaluation: Evaluation | None = None
        self._bound: float | None = None
        self._infeasible: str | None = None
        """Why, once that is proved."""
        self._reason: str | None = None
        self._engine = engine_of(instance)
        self._bound_of_engine: Callable[[], float | None] = lambda: None
        self._route: str | None = None
        self._has_objective = self._scaling.extension.objective is not None
        """Then no relaxation of the problem gives a bound, and no solution of one is the best of its kind."""
        if run.start is not None:
            with suppress(Stopped):
                self._consider(run.start if not run.start.missing else None)
                self._consider_completed(run.start, self._part(_FOR_EXPLORING))
            if self.best is None:
                warn("start: is not feasible under the extension, so it is not used")

    @property
    def _value(self) -> float | None:
        return self._evaluation.objective if self._evaluation else None

    @property
    def is_closed(self) -> bool:
        if self._evaluation is None:
            return self._infeasible is not None
        gap_scale = self._problem.gap_scale(self._instance, self._evaluation.metrics)
        gap = gap_scale.gap(self._evaluation.objective, self._bound)
        return self._is_strict and gap is not None and gap <= self._run.gap

    def find(self) -> None:
        """A good solution, soon."""
        if not isinstance(self._engine, str):
            self._by_engine(self._engine, proves=False)
        if (isinstance(self._engine, str) or self.best is None) and "fast" in self._plain.methods:
            self._explore("fast")

    def solve(self) -> None:
        """By the problem's engine if that takes the extension, and else by a general solver."""
        solver = _SOLVER_NAMES[self._solver]
        if isinstance(self._engine, str):
            self._route = f"{solver} and our relaxations, since {self._engine}"
        else:
            self._route = (
                "our engine, since the extension is linear and never gains from more delay or energy"
            )
            self._by_engine(self._engine, proves=True)
            if self.is_closed or self._run.deadline.expired():
                return
            self._route = f"our engine, and then {solver}, since numerical accuracy ended the engine's proof"
        self._explore("exact")
        if not self.is_closed:
            self.prove(solver=None, formulation=None)

    def _by_engine(self, engine: Engine, proves: bool) -> None:
        def follow(bound: Callable[[], float | None]) -> None:
            self._bound_of_engine = bound

        def accepts(solution: Solution) -> bool:
            return self._consider(solution, most_violation=STRICT)

        start = None
        if self.best is not None and self._evaluation is not None:
            start = self.best.with_own_values(
                self._scaling.extension.layout.vector(self._evaluation.variables)
            )
        outcome = engine.search(replace(self._run, start=start), accepts, follow if proves else None)
        self._bound, self._bound_of_engine = outcome.bound, lambda: None
        if outcome.infeasible and not self._is_strict:
            self.best, self._evaluation, self._infeasible = None, None, "no solution meets the extension"
        if self.best is not None:
            self.best = usual_if_as_good(self._instance, self.best, self._run)
            self._evaluation = evaluate(self._instance, self.best)

    def _explore(self, method: str) -> None:
        """Run `method` on the unextended problem and on the problem's own relaxations, and repair what they find."""
        run = self._part(_FOR_EXPLORING)
        starts = []
        with suppress(Stopped):
            for relaxed in self._relaxations(method, run):
                if not self._has_objective:
                    self._bound = self._problem.sense.worst([self._bound, relaxed.bound])
                if relaxed.infeasible:
                    self._infeasible = relaxed.reason or "it is infeasible even without the extension"
                if relaxed.solution is not None:
                    starts.append(relaxed.solution)
                    whole, _ = self._plain.completed(self._instance.unextended(), relaxed.solution, run)
                    if self._consider(whole) and not self._has_objective:
                        break  # Those that follow are no better.
                if self.is_closed:
                    break
        starts = starts[1:] or starts
        # With a solution at hand, a completion may end the search, and sooner than dropping tasks would.
        if repairs_first := self.best is None and not self.is_closed:
            self._repair_simply(starts[:1], run)
        for start in starts:
            if self._could_gain(start, run):
                self._consider_completed(start, run)
        if not (repairs_first or self.is_closed):
            self._repair_simply(starts[:1], run)
        if starts:
            self._consider_part_of(starts[0], run)

    def _repair_simply(self, starts: list[Solution], run: Run) -> None:
        """So that there is an answer, however the solver fares."""
        part = replace(run, deadline=Deadline(run.deadline.remaining / 2, within=run.deadline))
        self._consider(self._plain.idle(self._instance.unextended(), part))
        with suppress(Stopped):
            for start in starts:
                for fewer in with_ever_fewer_tasks(self._instance, start, part):
                    self._consider(fewer)

    def _consider_part_of(self, start: Solution, run: Run) -> None:
        if self._could_gain(start, run) and start.discrete() != (self.best and self.best.discrete()):
            brief = replace(run, deadline=Deadline(_MOST_REPAIR_SECONDS, within=run.deadline))
            part = self._solve(brief, self._solver, None, Guidance(start, Scope.PART_OF_START))
            self._polish(part, self._part(_FOR_EXPLORING))

    def _relaxations(self, method: str, run: Run) -> Iterator[Outcome]:
        """No relaxation excludes a solution of the extended problem, so its bound holds for that too."""
        plain = self._plain.methods[method]
        gap = run.gap if run.gap > 1e-4 else min(run.gap, plain.tolerance)
        first = replace(run, deadline=Deadline(run.deadline.remaining / 2, within=run.deadline), gap=gap)
        with suppress(Stopped, NotApplicable):
            yield plain.load()(self._instance.unextended(), first)
        if self._problem.variants.relaxations:
            yield from self._problem.variants.relaxations(
                self._instance, replace(run, gap=gap), method == "exact"
            )

    def _could_gain(self, start: Solution, run: Run) -> bool:
        """No repair of a relaxed solution is better than it was."""
        if self.is_closed or run.deadline.expired():
            return False
        if self._evaluation is None or self._has_objective:
            return True
        relaxed = self._plain.evaluate(self._instance, start)
        gap_scale = self._problem.gap_scale(self._instance, self._evaluation.metrics)
        return gap_scale.beats(relaxed.objective or 0, self._evaluation.objective or 0, run.gap / 10)

    def prove(self, solver: str | None, formulation: str | None) -> None:
        """The model is a relaxation. If the evaluator rules its solution out, it runs again without that."""
        solver, excluded = solver or self._solver, list[Solution]()
        has_excluded_feasible = False
        while not self._run.deadline.expired():
            run, known = self._part(_FOR_THE_PROOF), self._value
            answer = self._solve(run, solver, formulation, Guidance(self.best, excluded=tuple(excluded)))
            # What is excluded is infeasible, or was scored in full and is no better than the incumbent.
            scored = self._value if has_excluded_feasible else None
            if answer.infeasible and scored is None:
                self._infeasible = f"{solver} proves that no solution meets the extension"
                return
            if answer.infeasible or answer.bound is not None:
                self._bound = self._problem.sense.worst(
                    [self._bound, self._problem.sense.best([answer.bound, scored])]
                )
            self._polish(answer, self._run)
            if run.deadline.stopped_by and not self.is_closed:
                self._run.deadline.stopped_by = self._run.deadline.stopped_by or StoppedBy.TIME_LIMIT
            if self.is_closed or answer.solution is None or run.deadline.stopped_by:
                return
            if (
                self._value is not None
                and self._value != known
                and (not known or abs(self._value) < abs(known) / 2)
            ):
                continue  # The model's objective was scaled for a value of another size.
            is_scored = self._scores_in_full(answer.solution) and self._consider(answer.solution)
            has_excluded_feasible |= is_scored
            if answer.solution in excluded or not (
                is_scored or is_ruled_out(self._instance, answer.solution)
            ):
                self._reason = self._why_unproved()
                return
            excluded.append(answer.solution)

    def _why_unproved(self) -> str:
        if self._value == 0:
            return "the optimum may be 0, and no relative gap to a solver's bound can prove that"
        advice = "; if the extension has a big-M, make that as small as you can"
        reason = "the solver's optimum could not be made exactly feasible at its value"
        return reason + advice if self._scaling.extension.variables else reason

    def _scores_in_full(self, solution: Solution) -> bool:
        """Whether the evaluator's value is the best that its binaries allow, with nothing left to a solver."""
        return is_all_discrete(solution) and not self._scaling.extension.objective_has_own_variables

    def outcome(self) -> Outcome:
        bound = self._problem.sense.worst([self._bound, self._bound_of_engine()])
        if self._evaluation is None or self._evaluation.objective is None:
            if self._infeasible:
                return Outcome(infeasible=True, reason=self._infeasible, route=self._route)
            reason = self._reason or "no solution was found that meets the extension"
            return Outcome(bound=bound, reason=reason, route=self._route)
        if self._infeasible:
            raise SolverError(
                f"{self._infeasible}, which a solution of {self._evaluation.objective!r} refutes"
            )
        return Outcome(self.best, bound, reason=None if self.is_closed else self._reason, route=self._route)

    def _part(self, share: float) -> Run:
        deadline = self._run.deadline
        return replace(self._run, deadline=Deadline(share * deadline.remaining, within=deadline))

    def _solve(self, run: Run, solver: str, formulation: str | None, guidance: Guidance) -> Answer:
        chosen = self._problem.formulation(formulation, self._instance, strongest=True)
        guidance = replace(guidance, known_value=self._value)
        return answer_of(self._problem, self._instance, run, solver, chosen, guidance, self._scaling)

    def _polish(self, answer: Answer, run: Run) -> None:
        """A solver's own continuous values are feasible only to its tolerances."""
        if answer.solution is not None:
            self._consider(answer.solution)
            is_new = self.best is None or self.best.discrete() != answer.solution.discrete()
            if not self.is_closed and (
                is_new or not self._is_strict or self._could_gain(answer.solution, run)
            ):
                self._consider_completed(answer.solution, run)

    @property
    def _is_strict(self) -> bool:
        return self._evaluation is not None and self._evaluation.max_violation <= STRICT

    def _consider_completed(self, solution: Solution, run: Run) -> None:
        can_complete = self._plain.completion.direct or self._plain.completion.search
        if can_complete and (discrete := solution.discrete()).missing:
            deadline = Deadline(_MOST_REPAIR_SECONDS, within=run.deadline)
            with suppress(Stopped):
                self._consider(complete(self._instance, discrete, replace(run, deadline=deadline)).solution)
            run.deadline.stopped_by = run.deadline.stopped_by or deadline.stopped_by

    def _consider(self, solution: Solution | None, most_violation: float = ACCEPTED) -> bool:
        """Whether it is feasible. One that uses the evaluator's slack stands only until there is one that does not."""
        if (
            solution is None
            or (evaluation := evaluate(self._instance, solution)).max_violation > most_violation
        ):
            return False
        if self._evaluation is None or rank(self._problem, evaluation) < rank(
            self._problem, self._evaluation
        ):
            self.best, self._evaluation = solution, evaluation
        return True
