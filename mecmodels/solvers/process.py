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
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from mecmodels.core.deadline import Deadline, StoppedBy, preparation
from mecmodels.core.errors import SolverError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.problem import Lazy, Problem, Run

_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Request:
    build: Lazy
    read: Lazy
    instance: Instance
    solver: str
    seconds: float
    gap: float
    seed: int


@dataclass(frozen=True)
class Answer:
    solution: Solution | None = None
    """As the formulation reads it, so feasible only to the solver's tolerances."""
    bound: float | None = None
    """On the true objective."""
    infeasible: bool = False
    timed_out: bool = False


def solve_model(
    problem: Problem, instance: Instance, run: Run, solver: str, formulation: str | None
) -> Answer:
    """SCIP and HiGHS report on the way; another solver must stop in time."""
    chosen = problem.formulations[problem.formulation(formulation, instance)]
    # Half the gap is left for the solver's own error.
    request = Request(
        chosen.build, chosen.read, instance, solver, run.deadline.remaining, run.gap / 2, run.seed
    )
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
