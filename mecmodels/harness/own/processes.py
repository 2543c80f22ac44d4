"""The worker processes of own methods. Each thread keeps one for each method, between its runs."""

import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from mecmodels.core.deadline import Deadline
from mecmodels.core.runtime.child import Child


class MethodProcess:
    """A process that has imported one method, with all that the method has read in it so far."""

    def __init__(self) -> None:
        self.child = Child()
        self.inputs: dict[str, str] = {}

    def call(self, function: str, *arguments: Any, deadline: Deadline, grace: float = 0) -> Any:
        return self.child.call(
            f"mecmodels.harness.own.worker:{function}",
            *arguments,
            deadline=deadline,
            grace=grace,
            on_note=self._note_input,
        )

    def _note_input(self, note: tuple[str, str | None]) -> None:
        name, state = note
        if state is None:
            self.inputs.pop(name, None)
        else:
            self.inputs[name] = state


class _Running(threading.local):
    def __init__(self) -> None:
        self.by_identity: dict[str, MethodProcess] = {}


running = _Running()


def end_children(keep: Collection[str] = ()) -> None:
    """End this thread's processes, but for the methods whose identities are in `keep`."""
    for identity in running.by_identity.keys() - set(keep):
        running.by_identity.pop(identity).child.kill()


@contextmanager
def ending_children() -> Iterator[None]:
    try:
        yield
    finally:
        end_children()
