"""File access with errors that a user can act on."""

import itertools
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mecmodels.core.errors import Denied, InputError

PathLike = str | os.PathLike[str]

MOST_BYTES = 500_000_000


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        error.args = (f"{os.fspath(path)}: {error}",)
        raise
    except OSError as error:
        kind = Denied if isinstance(error, PermissionError) else InputError
        raise kind(f"{os.fspath(path)}: {error.strerror or error}") from None


def read_whole(path: PathLike) -> bytes:
    require_small(Path(path).stat().st_size)
    with Path(path).open("rb") as file:
        content = file.read() if Path(path).is_file() else file.read(MOST_BYTES + 1)
    require_small(len(content))
    if not content:
        raise InputError("the file is empty")
    return content


def require_small(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"holds more than the limit of {MOST_BYTES // 10**6} MB, once unpacked")


def decoded(content: bytes, kind: str) -> str:
    """UTF-8, -16 or -32, told apart by a byte-order mark or by where the zero bytes are."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not valid text; save the file as UTF-8 {kind}") from None


def numbered(name: str) -> Iterator[str]:
    """`summary.csv`, `summary-2.csv`, and so on."""
    stem, dot, suffix = name.partition(".")
    yield name
    yield from (f"{stem}-{number}{dot}{suffix}" for number in itertools.count(2))


def unused_beside(path: PathLike) -> Path:
    """The path itself if there is no such file, and else the first numbered one that is free."""
    candidates = map(Path(path).with_name, numbered(Path(path).name))
    return next(candidate for candidate in candidates if not candidate.exists())


def make_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, not a folder")
    path.mkdir(parents=True, exist_ok=True)


def require_writable(path: PathLike) -> None:
    """Fail now, rather than after the work whose output would be lost."""
    with naming(path):
        target = Path(path)
        if target.is_dir():
            raise InputError("is a folder, not a file")
        make_folder(target.parent)
        if not os.access(target.parent, os.W_OK):
            raise InputError("its folder is not writable")


def write_whole(path: PathLike, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one intact."""
    require_writable(path)
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: is not a regular file")
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    with naming(path):
        try:
            partial.write_bytes(content)
            try:
                partial.replace(target)
            except PermissionError:
                raise Denied("cannot be replaced; is it open in another program?") from None
        finally:
            partial.unlink(missing_ok=True)
