"""A long solve's solution, bound and gap as they move, on a terminal's standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from mecmodels.harness.run.trace import Listener, Sample
from mecmodels.report.tabulation.text import percent

_QUIET_SECONDS = 1


@contextmanager
def live_line() -> Iterator[Listener | None]:
    """The line vanishes when the block ends. A file, a pipe and any thread but the main one get nothing."""
    if (
        sys.stderr is None
        or not sys.stderr.isatty()
        or threading.current_thread() is not threading.main_thread()
    ):
        yield None
        return
    live = Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False)

    def show(sample: Sample) -> None:
        if sample.seconds >= _QUIET_SECONDS:
            live.start()
            live.update(Text(_line(sample), no_wrap=True), refresh=True)

    try:
        yield show
    finally:
        live.stop()


def _line(sample: Sample) -> str:
    objective, bound = (
        "-" if value is None else f"{value:.8g}" for value in (sample.objective, sample.bound)
    )
    return f"{sample.seconds:5.0f} s   solution {objective}   bound {bound}   gap {percent(sample.gap)}"
