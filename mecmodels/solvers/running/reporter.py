"""Turns a solver's progress into answers about the true problem."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import pyomo.environ as pyo

from mecmodels.core.records.instance import Solution
from mecmodels.solvers.modelling import INCOMPLETE, Model, has_whole_objective, is_complete, is_linear
from mecmodels.solvers.running.process import Answer

_NONLINEAR_ERROR = 2e-5  # Measured: how far SCIP's own numbers stray on a well-scaled MINLP.
_LINEAR_ERROR = 1e-7
_BOUND_EVERY_SECONDS = 0.1
_NO_BOUND = 1e19


class Reporter:
    def __init__(
        self, model: Model, read: Callable[[Model], Solution], send: Callable[[Answer], None]
    ) -> None:
        self._model, self._read, self._send = model, read, send
        self.linear = is_linear(model)
        self._is_whole = has_whole_objective(model)
        self._answer, self._bound_sent = Answer(), 0.0
        if not is_complete(model):
            self._update(reason=INCOMPLETE)

    def found(self) -> None:
        """The model's variables now hold a better solution."""
        self._update(solution=self._read(self._model))

    def bounded(self, bound: float) -> None:
        if abs(bound) < _NO_BOUND and time.monotonic() > self._bound_sent + _BOUND_EVERY_SECONDS:
            self._bound_sent = time.monotonic()
            self._update(bound=self._true_bound(bound))

    def ended(self, bound: float | None, *, infeasible: bool, timed_out: bool) -> None:
        self._update(bound=self._true_bound(bound), infeasible=infeasible, timed_out=timed_out)

    def unproven(self, solver: str) -> None:
        reason = f"{solver} proves no bound that we can rely on"
        self._update(reason="; ".join(filter(None, [self._answer.reason, reason])))

    def _update(self, **changes: object) -> None:
        self._answer = replace(self._answer, **changes)  # type: ignore[arg-type]
        self._send(self._answer)

    def _true_bound(self, bound: float | None) -> float | None:
        """Unscale the bound, and weaken it by the solver's error. A restricted model bounds nothing."""
        model = self._model
        if bound is None or not abs(bound) < _NO_BOUND or not is_complete(model):
            return None
        if not model.objective.is_fixed():
            error = (_LINEAR_ERROR if self.linear else _NONLINEAR_ERROR) * max(abs(bound), 0.5)
            sign = int(model.objective.sense)
            bound -= sign * error
            if self._is_whole:
                bound = sign * math.ceil(sign * bound)
        bound = float(bound * model.objective_scale + model.objective_offset)
        # Lowered caps cut off solutions, and only the search that chose them speaks for those.
        weaker = max if model.objective.sense == pyo.maximize else min
        bound = weaker(bound, getattr(model, "bound_beyond_caps", bound))
        return bound if math.isfinite(bound) else None
