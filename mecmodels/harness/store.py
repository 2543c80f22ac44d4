"""A study's output folder."""

import itertools
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from mecmodels.core.record import PathLike
from mecmodels.core.result import Row
from mecmodels.formats.files import naming, require_writable
from mecmodels.formats.json import strict_json
from mecmodels.formats.table import write_csv
from mecmodels.harness.summary import Summary


class Store:
    """Appends to `results.jsonl`. An earlier study's rows move to `results.1.jsonl`, `results.2.jsonl`, ..."""

    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)
        self._results = self._folder / "results.jsonl"
        require_writable(self._results)
        with naming(self._results):
            if self._results.exists():
                names = (self._folder / f"results.{n}.jsonl" for n in itertools.count(1))
                self._results.rename(next(name for name in names if not name.exists()))

    def append(self, rows: Sequence[Row]) -> None:
        with naming(self._results), self._results.open("a", encoding="utf-8") as file:
            file.writelines(strict_json(row.to_dict()) + "\n" for row in rows)

    def write_summary(self, summaries: Sequence[Summary]) -> None:
        write_csv(self._folder / "summary.csv", [f.name for f in fields(Summary)], map(astuple, summaries))
