"""Exit statuses, and facts for a person to read."""

from enum import IntEnum
from typing import NoReturn

import typer

from mecmodels.core.wording.text import printable


class Exit(IntEnum):
    ANSWER = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def leave(*, interrupted: bool, failed: bool) -> NoReturn:
    if interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.FAILED if failed else Exit.ANSWER)


def print_facts(facts: dict[str, object]) -> None:
    """Print the facts that have a value, one per line."""
    for name, value in facts.items():
        if value is not None:
            text = f"{value:.10g}" if isinstance(value, float) else printable(str(value))
            print(f"{name:<15} {text}")
