"""A study's rows on disk: they are appended as they finish, and nothing stored is ever dropped."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.errors import Denied, InputError, warn
from mecmodels.core.files import naming, require_writable, unused_beside, write_whole
from mecmodels.core.records.result import Result, Row, Status
from mecmodels.harness.run.inputs import UNSEEN, state_of
from mecmodels.harness.run.versions import code_versions
from mecmodels.io.codecs.json import strict_json
from mecmodels.io.records.loading import load_result
from mecmodels.report.output.folder import BOOKKEEPING

_ROW_START = b'{"format": "mecmodels/'


class Store:
    """At the end `results.jsonl` holds this study's rows, and `earlier.jsonl` all others that were there."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._results, self._earlier = folder / "results.jsonl", folder / "earlier.jsonl"
        self._discarded = folder / BOOKKEEPING / "discarded"
        """The hashes of the lines that a fresh run has set aside."""
        self._written = folder / BOOKKEEPING / "written"
        """The hashes of the lines that we have written. A folder that was copied in part may lack them."""
        self._ours = set(_lines(self._written))
        self._found, earlier = _lines(self._results), _lines(self._earlier)
        self.had_rows = any(map(_key, self._found))
        if not self.had_rows:
            _require_ours(self._results, self._found)
            _require_ours(self._earlier, earlier)
        discarded = set(_lines(self._discarded))
        trusted = (line for line in (*earlier, *self._found) if _hash(line) not in discarded)
        self._by_key = {key: line for line in trusted if (key := _key(line))}
        self._reused: set[bytes] = set()
        self._versions, self._state_of = code_versions(), cache(state_of)
        self.doubts: Counter[str] = Counter()
        """Why stored rows were not reused."""
        self._unwritten = b""
        whole = b"".join(self._found)
        if not self._results.exists() or self._results.read_bytes() != whole:
            write_whole(self._results, whole)

    def discard(self, keys: Sequence[str]) -> None:
        """Never reuse what is stored of these runs, even if this study is stopped before it has made them again."""
        wanted = set(keys)
        lines = [line for line in (*_lines(self._earlier), *self._found) if _key(line) in wanted]
        hashes = dict.fromkeys([*_lines(self._discarded), *map(_hash, lines)])
        write_whole(self._discarded, b"".join(hashes))
        self._by_key = {key: line for key, line in self._by_key.items() if key not in wanted}

    def reusable(self, key: str, rescored: Callable[[Result], Result | None]) -> Result | None:
        if (line := self._by_key.get(key)) is None:
            return None
        try:
            row = load_result(json.loads(line))
        except InputError:
            return None
        if doubt := self._doubt(row):
            self.doubts[doubt] += 1
            return None
        if (self._ours and _hash(line) not in self._ours) or (scored := rescored(row)) is None:
            self.doubts["they were edited, or disagree with their own solutions"] += 1
            return None
        if not self._ours:
            self._note_written([line])
        self._reused.add(line)
        return scored

    def append(self, row: Row) -> None:
        """While another program holds the file, the rows wait."""
        self._unwritten += (line := _line(row))
        self._note_written([line])
        with suppress(Denied), naming(self._results), self._results.open("ab") as file:
            file.write(self._unwritten)
            self._unwritten = b""

    def finish(self, rows: Sequence[Row]) -> None:
        """Write the rows again, in their order and with their gaps to everything that is now known."""
        content = b"".join(lines := list(map(_line, rows)))
        self._note_written(line for line in lines if _hash(line) not in self._ours)
        try:
            if others := [line for line in self._found if line not in self._reused]:
                write_whole(self._earlier, b"".join(dict.fromkeys([*_lines(self._earlier), *others])))
            write_whole(self._results, content)
        except Denied as error:
            write_whole(free := unused_beside(self._results), content)
            warn(f"{error} This study's rows are in {free.name}")

    def _note_written(self, lines: Iterable[bytes]) -> None:
        with naming(self._written), self._written.open("ab") as file:
            file.write(b"".join(map(_hash, lines)))

    def _doubt(self, row: Result) -> str | None:
        if row.status is Status.ERROR or row.stopped_by is StoppedBy.INTERRUPT:
            return "they failed or were interrupted"
        for name, version in self._versions.items():
            if row.versions.get(name) != version:
                return f"{'our source code' if name == 'source' else name} has changed"
        if UNSEEN in row.inputs:
            return f"we cannot tell what {row.method} reads: {row.inputs[UNSEEN]}"
        for name, state in row.inputs.items():
            if self._state_of(name) != state:
                return f"{name} has changed"
        return None


@contextmanager
def opened(folder: Path) -> Iterator[Store]:
    require_writable(folder / "results.jsonl")
    require_writable(lock_file := folder / BOOKKEEPING / "lock")
    lock = FileLock(lock_file, blocking=False)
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


def _require_ours(path: Path, lines: list[bytes]) -> None:
    if lines and not any(map(_key, lines)):
        raise InputError(
            f"{path}: holds no rows of a study, so it is not ours to write; choose another folder"
        )


def _line(row: Row) -> bytes:
    return f"{strict_json(row.to_dict())}\n".encode()


def _hash(line: bytes) -> bytes:
    return f"{hashlib.sha256(line).hexdigest()[:24]}\n".encode()


def _lines(path: Path) -> list[bytes]:
    """Without a last row that a kill has cut short."""
    with naming(path):
        lines = path.read_bytes().splitlines() if path.exists() else []
    if lines and _ROW_START.startswith(lines[-1][: len(_ROW_START)]) and _parsed(lines[-1]) is None:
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
