"""A study's output folder: rows are appended as they finish, and nothing stored is ever dropped."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.errors import InputError
from mecmodels.core.result import Result, Row, Status
from mecmodels.formats.files import naming, require_writable, write_whole
from mecmodels.formats.json import strict_json
from mecmodels.formats.records import load_result


class Store:
    """At the end `results.jsonl` holds this study's rows, and `earlier.jsonl` all others that were there."""

    def __init__(self, folder: Path) -> None:
        self._results, self._earlier = folder / "results.jsonl", folder / "earlier.jsonl"
        self._found = _lines(self._results)
        self._by_key = {key: line for line in (*_lines(self._earlier), *self._found) if (key := _key(line))}
        self._reused: set[str] = set()
        write_whole(self._results, b"".join(self._found))

    def reusable(self, key: str) -> Result | None:
        """An error, and a run that Ctrl-C cut short, are tried again."""
        with suppress(KeyError, InputError):
            row = load_result(json.loads(self._by_key[key]))
            if row.status is not Status.ERROR and row.stopped_by is not StoppedBy.INTERRUPT:
                self._reused.add(key)
                return row
        return None

    def append(self, row: Row) -> None:
        with naming(self._results), self._results.open("ab") as file:
            file.write(_line(row))

    def finish(self, rows: Sequence[Row]) -> None:
        """Write the rows again, in their order and with their gaps to everything that is now known."""
        if others := [line for line in self._found if _key(line) not in self._reused]:
            write_whole(self._earlier, b"".join(dict.fromkeys([*_lines(self._earlier), *others])))
        write_whole(self._results, b"".join(map(_line, rows)))


@contextmanager
def opened(folder: Path) -> Iterator[Store]:
    require_writable(folder / "results.jsonl")
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        with naming(folder):
            try:
                lock.acquire()
            except Timeout:
                raise InputError(
                    "another run is writing to this folder; wait for it, or choose another"
                ) from None
        yield Store(folder)
    finally:
        lock.release()


def _line(row: Row) -> bytes:
    return f"{strict_json(row.to_dict())}\n".encode()


def _lines(path: Path) -> list[bytes]:
    """Without a last row that a kill has cut short."""
    with naming(path):
        lines = path.read_bytes().splitlines() if path.exists() else []
    if lines and lines[-1].startswith(b"{") and _parsed(lines[-1]) is None:
        lines.pop()
    return [line + b"\n" for line in lines if line.strip()]


def _parsed(line: bytes) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _key(line: bytes) -> str | None:
    data = _parsed(line)
    return str(data["run_key"]) if isinstance(data, dict) and "run_key" in data else None
