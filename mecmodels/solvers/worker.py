"""The process behind `solve_model`: it reads one request, and writes ever better answers."""

import os
import pickle
import sys
import threading
from dataclasses import replace
from typing import IO

import pyomo.environ as pyo

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, SolverError
from mecmodels.solvers import other, scip
from mecmodels.solvers.models import Answer, Model, Request

_NONLINEAR_ERROR = 2e-5  # Measured: how far SCIP's own numbers stray on a well-scaled MINLP.
_LINEAR_ERROR = 1e-7


def main() -> None:
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Solvers print to standard output.
    request = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        _serve(request, channel)
    except (InputError, SolverError) as error:
        _send(channel, error)
    except KeyboardInterrupt:
        _send(channel, None)
    except Exception as error:
        _send(channel, SolverError(f"{request.solver} failed: {type(error).__name__}: {error}"))


def _serve(request: Request, channel: IO[bytes]) -> None:
    solve = scip.solve if request.solver == "scip" else other.solver_named(request.solver)
    _send(channel, "ready")
    deadline = Deadline(request.seconds)
    model = request.build(request.instance)
    solve(
        model,
        request,
        deadline,
        lambda answer: _send(channel, _in_true_units(answer, model, request.nonlinear)),
    )
    _send(channel, None)


def _in_true_units(answer: Answer, model: Model, nonlinear: bool) -> Answer:
    """Unscale the bound, and weaken it by the solver's error."""
    if answer.bound is None or not abs(answer.bound) < 1e19:
        return replace(answer, bound=None)
    outwards = 1 if model.objective.sense == pyo.maximize else -1
    error = (_NONLINEAR_ERROR if nonlinear else _LINEAR_ERROR) * max(abs(answer.bound), 0.5)
    bound = answer.bound + (0 if model.objective.is_fixed() else outwards * error)
    return replace(answer, bound=bound * model.objective_scale + model.objective_offset)


def _send(channel: IO[bytes], message: object) -> None:
    pickle.dump(message, channel)
    channel.flush()


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main()
