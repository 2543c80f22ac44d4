"""The process behind `solve_model`: it reads one request, and writes ever better answers."""

import os
import pickle
import sys
import threading
from functools import partial
from typing import IO

from mecmodels.core.deadline import Deadline
from mecmodels.core.errors import InputError, SolverError
from mecmodels.solvers import highs_mip, other, scip
from mecmodels.solvers.process import Request
from mecmodels.solvers.reporter import Reporter

_OUR_INTERFACES = {"scip": scip.solve, "highs": highs_mip.solve}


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
    solve = _OUR_INTERFACES.get(request.solver) or other.solver_named(request.solver)
    build, read = request.build.load(), request.read.load()
    _send(channel, "ready")
    deadline = Deadline(request.seconds)
    model = build(request.instance)
    reporter = Reporter(model, partial(read, request.instance), partial(_send, channel))
    if model.nvariables():
        solve(model, request, deadline, reporter)
    else:  # Solvers refuse a model with nothing to decide.
        reporter.found()
        reporter.ended(model.objective(), infeasible=False, timed_out=False)
    _send(channel, None)


def _send(channel: IO[bytes], message: object) -> None:
    pickle.dump(message, channel)
    channel.flush()


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main()
