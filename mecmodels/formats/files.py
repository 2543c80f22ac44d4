"""File access with errors that a user can act on."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mecmodels.core.errors import InputError
from mecmodels.core.record import PathLike


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from None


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
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    with naming(path):
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
