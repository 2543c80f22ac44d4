"""What a run read beside its instance, by name and state. A stored row stands only while each is as it was.

A name is a file's path, a folder's, "$NAME" for an environment variable, or `UNSEEN`.
"""

import hashlib
import os
from pathlib import Path

UNSEEN = "?"
"""Stands for input that we cannot follow. Its state says why."""

_DIGITS = 16


def state_of(name: str) -> str:
    """A hash of a file's content, of a folder's list of names, or of a variable's value; or else "absent"."""
    if name.startswith("$"):
        value = os.environ.get(name[1:])
        return "absent" if value is None else _hash(os.fsencode(value))
    path = Path(name)
    try:
        if path.is_dir():
            return _hash(repr(sorted(entry.name for entry in path.iterdir())).encode())
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]
    except (OSError, ValueError):
        return "unreadable"
    return "absent"


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]
