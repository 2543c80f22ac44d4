"""Run jobs here, in spawned workers, or on a Dask cluster. Results reach `on_result` in the calling thread."""

import pickle
import pkgutil
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

import cloudpickle

from mecmodels.core.deadline import Deadline, StoppedBy
from mecmodels.core.errors import InputError, SolverError, warn
from mecmodels.core.records.result import Result, Status
from mecmodels.core.runtime.child import ONE_THREAD, Child, ChildEnded, Overdue, Send
from mecmodels.core.runtime.threads import loading
from mecmodels.harness.own import OwnMethod, end_children
from mecmodels.harness.run.inputs import UNSEEN, state_of
from mecmodels.harness.run.job import Job
from mecmodels.harness.run.versions import versions
from mecmodels.harness.study.plan import CasePlan
from mecmodels.registry.parcels import with_problem

_CONNECT_SECONDS = 10
_LOOK_EVERY_SECONDS = 15
_MOST_SUBMITTED = 2_000


OnResult = Callable[[str, Result], None]


def run_here(plans: Sequence[CasePlan], on_result: OnResult, stop: Deadline) -> None:
    for case_plan in plans:
        for key, result in _results(case_plan):
            stop.interrupted |= result.stopped_by is StoppedBy.INTERRUPT
            on_result(key, result)
            if stop.interrupted:
                return


def run_in_workers(plans: Sequence[CasePlan], on_result: OnResult, stop: Deadline, count: int) -> None:
    waiting: queue.SimpleQueue[CasePlan] = queue.SimpleQueue()
    finished: queue.SimpleQueue[tuple[str, Result] | None] = queue.SimpleQueue()
    for case_plan in plans:
        waiting.put(case_plan)
    running = min(count, len(plans))
    for _ in range(running):
        threading.Thread(target=_feed_worker, args=(waiting, finished, stop), daemon=True).start()
    try:
        while running:
            with suppress(queue.Empty):  # On Windows, Ctrl-C cannot end a wait that has no limit.
                if (message := finished.get(timeout=0.1)) is None:
                    running -= 1
                else:
                    on_result(*message)
    except BaseException:
        stop.interrupted = True
        raise


def run_on_cluster(plans: Sequence[CasePlan], on_result: OnResult, stop: Deadline, address: str) -> None:
    """Dask runs the work of a lost worker again elsewhere."""
    try:
        with loading():
            import distributed
    except ImportError:
        raise InputError(
            "scheduler: this needs Dask; install it with pip install 'mecmodels[cluster]'"
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot reach a Dask scheduler at {address} ({error})") from None
    with client:
        # Ask first, since another version may fail to read the work. Workers that join later show in their rows.
        for found in client.run(pkgutil.resolve_name, "mecmodels:__version__", on_error="return").values():
            if isinstance(found, str):
                _warn_of_other_code({"mecmodels": found})
            elif isinstance(found, ImportError):
                warn(f"scheduler: a worker cannot import mecmodels ({found})")
        waiting, submitted = iter(plans), dict[Any, CasePlan]()
        next_look, state_here = time.monotonic() + _LOOK_EVERY_SECONDS, cache(state_of)
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while not stop.interrupted:
            for case_plan in islice(waiting, _MOST_SUBMITTED - len(submitted)):
                submitted[future := client.submit(_Remote(case_plan), pure=False)] = case_plan
                future.add_done_callback(done.put)
            if not submitted:
                return
            if time.monotonic() > next_look:
                next_look = time.monotonic() + _LOOK_EVERY_SECONDS
                if client.status == "running" and not client.nthreads():
                    warn(
                        "scheduler: it has no workers, so the study is waiting; Ctrl-C keeps the rows so far"
                    )
            with suppress(queue.Empty):
                future = done.get(timeout=0.1)
                for key, result in _collected(client, future, submitted.pop(future)):
                    on_result(key, result)
                    _warn_of_other_code(result.versions)
                    _warn_of_other_inputs(result, state_here)


def _warn_of_other_code(theirs: Mapping[str, str]) -> None:
    ours = versions()
    if (version := theirs.get("mecmodels")) != ours["mecmodels"]:
        warn(
            f"scheduler: a worker has mecmodels {version}, and this is {ours['mecmodels']}; install the same"
        )
    elif theirs.get("source", ours["source"]) != ours["source"]:
        warn(
            f"scheduler: a worker's mecmodels {version} has other source code than this one; install the same"
        )


def _warn_of_other_inputs(result: Result, state_here: Callable[[str], str]) -> None:
    """A worker has a folder and an environment of its own. Data that only the workers have is no surprise."""
    for name, state in result.inputs.items():
        if name != UNSEEN and state_here(name) not in (state, "absent"):
            warn(f"method {result.method}: on the cluster's worker, {name} is not what it is here")


class _Remote:
    """A plan as a callable. It is pickled here, so that the scheduler neither searches it nor imports its code."""

    def __init__(self, case_plan: CasePlan) -> None:
        self._pickled = cloudpickle.dumps(_for_sending(case_plan))

    def __call__(self) -> list[tuple[str, Result]]:
        case_plan = pickle.loads(self._pickled)
        methods = (job.function for job in case_plan.jobs.values())
        end_children(keep=[method.identity for method in methods if isinstance(method, OwnMethod)])
        return list(_results(case_plan))


def _for_sending(case_plan: CasePlan) -> object:
    return with_problem(case_plan.case.instance.problem, case_plan)


def _collected(client: Any, future: Any, case_plan: CasePlan) -> list[tuple[str, Result]]:
    try:
        results: list[tuple[str, Result]] = future.result()
    except Exception as error:
        if client.status != "running":
            raise InputError(
                "scheduler: the connection was lost; run again with the same --out to resume"
            ) from None
        reason = f"the cluster could not run it: {type(error).__name__}: {error}"
        instance, jobs = case_plan.case.instance, case_plan.jobs
        return [(key, job.result(instance, Status.ERROR, reason=reason)) for key, job in jobs.items()]
    return results


def _results(case_plan: CasePlan) -> Iterator[tuple[str, Result]]:
    return ((key, job.run_safely(case_plan.case.instance)) for key, job in case_plan.jobs.items())


def serve_plan(send: Send, case_plan: CasePlan) -> None:
    """Runs in a worker."""
    run_here([case_plan], lambda *message: send(message), Deadline())


def _feed_worker(
    waiting: queue.SimpleQueue[CasePlan],
    finished: queue.SimpleQueue[tuple[str, Result] | None],
    stop: Deadline,
) -> None:
    child, left = Child(environment=ONE_THREAD), dict[str, Job]()

    def pass_on(message: tuple[str, Result]) -> None:
        del left[message[0]]
        finished.put(message)

    try:
        with suppress(queue.Empty, Overdue):
            while not stop.interrupted:
                if not left:
                    case_plan = waiting.get_nowait()
                    left.update(case_plan.jobs)
                child = child if child.alive else Child(environment=ONE_THREAD)
                try:
                    child.call(
                        f"{__name__}:serve_plan",
                        _for_sending(replace(case_plan, jobs=left)),
                        deadline=stop,
                        grace=1.5,
                        on_note=pass_on,
                    )
                except (ChildEnded, SolverError) as error:
                    if left and not stop.interrupted:
                        key, job = next(iter(left.items()))
                        reason = f"its worker failed: {error}"
                        pass_on((key, job.result(case_plan.case.instance, Status.ERROR, reason=reason)))
    finally:
        child.kill()
        finished.put(None)
