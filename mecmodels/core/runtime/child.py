"""A spawned Python process that runs functions for us, and that can be killed when they do not return."""

import io
import math
import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import cloudpickle

from mecmodels.core.deadline import Deadline, preparation
from mecmodels.core.errors import InputError, SolverError
from mecmodels.core.runtime.threads import unforked

Send = Callable[[Any], None]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_WARDEN = Path(__file__).with_name("warden.py")
# Ctrl-C reaches such a process only through us.
_APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


class ChildEnded(Exception):
    """The process crashed or exited. The message says how."""


class Overdue(Exception):
    """The deadline passed, and the process has been killed."""


class Child:
    """It ends with its parent. What it prints goes to `log`, by default our standard error."""

    @unforked()  # A copy of ours would keep a pipe open that starting a process waits on.
    def __init__(self, log: IO[bytes] | None = None, environment: dict[str, str] | None = None) -> None:
        python_path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | python_path | (environment or {}),
            **_APART,
        )
        self._warden = subprocess.Popen(
            [sys.executable, "-P", str(_WARDEN), str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=os.environ | python_path,
            **_APART,
        )
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._relay, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self,
        function: str,
        *arguments: Any,
        deadline: Deadline,
        grace: float = 0,
        on_note: Send = lambda _: None,
    ) -> Any:
        """Run `function(send, *arguments)`, named as "module:function". What it sends goes to `on_note`.

        Its imports and compilation stay off our clock. After the deadline it has `grace` seconds to return.
        """
        assert self._process.stdin is not None
        depth, give_up = preparation.depth, math.inf
        preparation.begin()
        try:
            with suppress(OSError, ValueError):
                _write(self._process.stdin, (function, arguments))
            while time.monotonic() < give_up:
                clock_runs = preparation.depth == depth
                if give_up == math.inf and (clock_runs or deadline.interrupted) and deadline.expired():
                    give_up = time.monotonic() + grace
                    if deadline.interrupted and os.name == "posix":
                        self._process.send_signal(signal.SIGINT)
                    elif deadline.interrupted:
                        break  # Windows has no way to ask it to stop.
                with suppress(queue.Empty):
                    match self._messages.get(timeout=0.05):
                        case "returned", value:
                            return value
                        case "raised", error:
                            raise error
                        case "note", note:
                            on_note(note)
                        case "preparing", True:
                            preparation.begin()
                        case "preparing", False:
                            preparation.end()
            raise Overdue
        except (Overdue, ChildEnded, KeyboardInterrupt):
            self.kill()
            raise
        finally:
            while preparation.depth > depth:
                preparation.end()

    def kill(self) -> None:
        """Also ends whatever the process has started."""
        if self._warden.poll() is None:
            self._warden.communicate(
                b"."
            )  # Closing would not do: a forked copy of ours may hold the pipe too.
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._warden.stdin)):
            with suppress(OSError):
                pipe.close()

    def _relay(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as stream:
            for message in _read(stream):
                self._messages.put(pickle.loads(message))
        self._messages.put(("raised", ChildEnded(_how_it_ended(self._process.wait()))))


def _how_it_ended(code: int) -> str:
    if code < 0:
        return f"was killed by {next((s.name for s in signal.Signals if s == -code), f'signal {-code}')}"
    return (
        f"crashed with the Windows status 0x{code:X}" if code >= 0xC0000000 else f"exited with status {code}"
    )


def serve() -> None:
    """The child's main loop."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if isinstance(
        sys.stdout, io.TextIOWrapper
    ):  # Not `sys.stderr` itself: Pyomo's capture of both would hang.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    for request in _read(incoming):
        try:
            preparation.listener = None
            name, arguments = pickle.loads(request)
            function = pkgutil.resolve_name(name)
            preparation.listener = lambda begun: _write(outgoing, ("preparing", begun))
            _write(outgoing, ("preparing", False))
            value = function(lambda note: _write(outgoing, ("note", note)), *arguments)
            _write(outgoing, ("returned", value))
        except KeyboardInterrupt:
            os._exit(130)
        except (InputError, SolverError) as error:
            _write(outgoing, ("raised", error))
        except Exception as error:
            try:
                _write(outgoing, ("raised", SolverError(f"{type(error).__name__}: {error}")))
            except BrokenPipeError:  # The parent was killed.
                os._exit(1)


def _write(stream: IO[bytes], message: object) -> None:
    data = cloudpickle.dumps(message)
    stream.write(len(data).to_bytes(8) + data)
    stream.flush()


def _read(stream: IO[bytes]) -> Iterator[bytes]:
    while (size := int.from_bytes(stream.read(8))) and len(data := stream.read(size)) == size:
        yield data
