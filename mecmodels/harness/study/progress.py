"""A study's progress, on standard error."""

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from mecmodels.core.records.instance import Instance
from mecmodels.core.wording.text import printable


class Display(Progress):
    """A live line on a terminal; in a log, a line for each twentieth of the instances."""

    def __init__(self, total: int, shown: bool) -> None:
        console = Console(stderr=True, quiet=not shown)
        columns = MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        live = shown and console.is_terminal
        super().__init__(*columns, console=console, transient=True, disable=not live, redirect_stdout=False)
        self._task, self._total, self._done = self.add_task("", total=total), total, 0

    def count(self, instance: Instance) -> None:
        label, self._done = printable(instance.name or instance.size), self._done + 1
        self.update(self._task, completed=self._done, description=label)
        if self.disable and (self._total - self._done) % max(1, self._total // 20) == 0:
            self.console.out(f"[{self._done}/{self._total}] {label}", highlight=False)
