"""Solve a Pyomo model in a process of its own.

Building a large model, and a solver's presolve, heed neither a time limit nor Ctrl-C, but a process can be
killed. It reports each better solution and bound as it goes, so killing it loses nothing.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
import pyomo.environ as pyo

from mecmodels.core.arrays import NONE, Ints
from mecmodels.core.deadline import Deadline, StoppedBy, preparation
from mecmodels.core.errors import InputError, SolverError
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Run

Model = Any
"""A `pyomo.environ.ConcreteModel`; Pyomo has no type information."""

_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Request:
    build: Callable[[Any], Model]
    instance: Instance
    solver: str
    seconds: float
    gap: float
    seed: int
    nonlinear: bool


@dataclass
class Answer:
    ones: dict[str, list[Any]] = field(default_factory=dict)
    """For each binary variable, the indices at which it is 1 in the best solution. Empty if there is none."""
    bound: float | None = None
    """On the true objective."""
    infeasible: bool = False
    timed_out: bool = False

    def choice(self, variable: str, rows: int, width: int) -> Ints:
        """For each first index of a binary variable, the other `width` indices where it is 1, or NONE."""
        chosen = np.full((rows, width), NONE)
        for row, *rest in self.ones.get(variable, []):
            chosen[row] = rest
        return chosen


def binaries_at_one(values: Iterable[tuple[Any, float]]) -> dict[str, list[Any]]:
    """`Answer.ones` from pairs of a Pyomo variable and its value."""
    ones: dict[str, list[Any]] = {}
    for variable, value in values:
        ones.setdefault(variable.parent_component().local_name, []).extend([variable.index()] * (value > 0.5))
    return ones


def constraint(model: Model, *indices: Any) -> Callable[[Callable[..., Any]], Any]:
    """Decorate a rule to add it to the model as a constraint family of the same name."""
    add: Callable[[Callable[..., Any]], Any] = model.Constraint(*indices)
    return add


def set_objective(model: Model, expression: Any, sense: Any, magnitude: float, offset: float = 0.0) -> None:
    """Set `objective`, `objective_scale` and `objective_offset`.

    `magnitude` is a lower estimate of the optimum's size. Solvers' tolerances are absolute, so the objective
    is rescaled unless that lies from 0.5 to 1000.
    """
    in_range = magnitude <= 0 or 0.5 <= magnitude <= 1000
    model.objective_scale = 1.0 if in_range else 10.0 ** math.floor(math.log10(magnitude))
    model.objective_offset = offset
    model.objective = pyo.Objective(expr=expression / model.objective_scale, sense=sense)


def solve_model(
    build: Callable[[Any], Model], instance: Instance, run: Run, solver: str, *, nonlinear: bool
) -> Answer:
    """Solve `build(instance)`. Only SCIP reports on the way; another solver must stop in time."""
    if nonlinear and solver == "highs":
        raise InputError("solver: highs cannot solve a nonlinear model; use scip")
    # Half the gap is left for the solver's own error.
    request = Request(build, instance, solver, run.deadline.remaining, run.gap / 2, run.seed, nonlinear)
    messages: queue.Queue[Any] = queue.Queue()
    command = [sys.executable, "-P", "-m", "mecmodels.solvers.worker"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=log, env=environment, start_new_session=True
        ) as worker,
    ):
        reader = threading.Thread(target=_relay, args=(worker.stdout, log, messages), daemon=True)
        reader.start()
        try:
            _start(worker, messages, request)
            return _follow(worker, messages, run.deadline)
        finally:
            worker.kill()
            reader.join()


def _relay(stream: IO[bytes], log: IO[bytes], messages: queue.Queue[Any]) -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    log.seek(0)
    last_words = log.read()[-300:].decode(errors="replace").strip()
    messages.put(SolverError(f"the solver's process ended unexpectedly. {last_words}".strip()))


def _start(worker: subprocess.Popen[bytes], messages: queue.Queue[Any], request: Request) -> None:
    """Hand over the request, and wait off the clock until the worker has imported what it needs."""
    assert worker.stdin is not None
    preparation.begin()
    try:
        with suppress(BrokenPipeError):
            pickle.dump(request, worker.stdin)
            worker.stdin.flush()
        if isinstance(greeting := messages.get(), Exception):
            raise greeting
    finally:
        preparation.end()


def _follow(worker: subprocess.Popen[bytes], messages: queue.Queue[Any], deadline: Deadline) -> Answer:
    answer, give_up = Answer(), math.inf
    while time.monotonic() < give_up:
        if give_up == math.inf and deadline.expired():
            give_up = time.monotonic() + _GRACE_SECONDS
            if deadline.interrupted and os.name == "posix":
                worker.send_signal(signal.SIGINT)
        try:
            message = messages.get(timeout=0.05)
        except queue.Empty:
            continue
        if message is None or (isinstance(message, Exception) and deadline.interrupted):
            break
        if isinstance(message, Exception):
            raise message
        answer = message
    if answer.timed_out:
        deadline.stopped_by = StoppedBy.TIME_LIMIT
    return answer
