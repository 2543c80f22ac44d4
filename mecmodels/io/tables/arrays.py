"""One array, such as a user's own gains, from a file that holds it bare or among other variables."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.files import naming, read_whole
from mecmodels.io.codecs.archives import zipped_names
from mecmodels.io.codecs.kinds import TEXT, kind_of, wrong_kind
from mecmodels.io.codecs.npz import parse_npy
from mecmodels.io.codecs.suffixes import SUFFIXES, read_fields, suffix_of
from mecmodels.io.tables.matrix import parse_matrix

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_ARRAYS_READ = f"an array is read from a file named .npy, {', '.join((*SUFFIXES, *_TEXT_SUFFIXES))}"
_FILE = re.compile(
    r"(?P<file>.+\.(npy|npz|mat|json|json\.gz|csv|tsv|txt|dat))(:(?P<variable>[^:/\\]+))?",
    re.IGNORECASE | re.DOTALL,
)
_OTHER_FILE = re.compile(r"(?P<file>.+?\.[a-z]\w*)(:(?P<variable>.+))?", re.IGNORECASE)


def array_file(value: object) -> tuple[str, str | None] | None:
    """The file and the variable or column, if `value` is FILE or FILE:VARIABLE."""
    if isinstance(value, str | os.PathLike) and (match := _FILE.fullmatch(os.fspath(value))):
        return match["file"], match["variable"]
    if isinstance(value, str) and (match := _OTHER_FILE.fullmatch(value)):
        return match["file"], match["variable"]
    return (os.fspath(value), None) if isinstance(value, os.PathLike) else None


def read_array(path: Path, variable: str | None, field: str, axes: tuple[str, ...]) -> Any:
    """Without `variable`: the one called `field`, or else the only array."""
    with naming(path):
        if suffix_of(path):
            return _among(read_fields(path), variable, field)
        if path.suffix.lower() != ".npy":
            return _from_text(path, variable, field, axes)
        if variable:
            raise InputError(f"holds one array with no name, so leave out :{variable}")
        return parse_npy(read_whole(path))


def _from_text(path: Path, column: str | None, field: str, axes: tuple[str, ...]) -> Any:
    content = read_whole(path)
    if (kind := kind_of(content, zipped_names(content))) != TEXT:
        raise wrong_kind(kind, _ARRAYS_READ)
    try:
        return parse_matrix(content, column, field, axes)
    except InputError as error:
        if path.suffix.lower() in _TEXT_SUFFIXES:
            raise
        raise wrong_kind(f"no table of numbers ({error})", _ARRAYS_READ) from None


def _among(variables: dict[str, Any], variable: str | None, field: str) -> Any:
    if variable:
        value: Any = variables
        for name in variable.split("."):
            if not isinstance(value, dict) or name not in value:
                raise unknown_name("variable", name, value if isinstance(value, dict) else ())
            value = value[name]
        return value
    # A struct or a cell may hold the array that was meant.
    arrays = [
        name for name, value in variables.items() if isinstance(value, dict | list) or np.size(value) > 1
    ]
    if field in arrays or (field in variables and not arrays):
        return variables[field]
    if len(arrays) != 1 or field in variables:
        choices = ", ".join(arrays or variables)
        raise InputError(f"has no array {field}; name the one to use as FILE:VARIABLE, among {choices}")
    return variables[arrays[0]]
