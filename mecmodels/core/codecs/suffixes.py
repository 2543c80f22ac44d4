"""The file formats, chosen by a file's suffix."""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mecmodels.core.codecs.files import PathLike, read_whole, write_whole
from mecmodels.core.codecs.json import parse_json
from mecmodels.core.codecs.matlab import mat_bytes, parse_mat
from mecmodels.core.codecs.npz import npz_bytes, parse_npz
from mecmodels.core.errors import InputError

SUFFIXES = (".json", ".json.gz", ".mat", ".npz")
BARE_ARRAY_ADVICE = (
    "to use an array as the gains, run `mecmodels generate PROBLEM --set gain=FILE -o instance.json`, "
    "or `mec.generate(PROBLEM, gain=array)`"
)
_NPY_START = b"\x93NUMPY"
_AS_JSON_TEXT = (
    "meta",
    "extension",
    "options",
    "trace",
    "versions",
    "inputs",
    "parameters",
    "metric_gaps",
    "metric_shapes",
)
"""Free-form dicts, which `.mat` and `.npz` files hold as JSON text."""


def suffix_of(path: PathLike) -> str | None:
    return next((suffix for suffix in SUFFIXES if str(path).lower().endswith(suffix)), None)


def stem_of(path: PathLike) -> str:
    name = Path(path).name
    return name[: -len(suffix)] if (suffix := suffix_of(path)) else Path(name).stem


def require_known_suffix(path: PathLike) -> str:
    if not (suffix := suffix_of(path)):
        raise InputError(f"{path}: the file name must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}")
    return suffix


def read_fields(path: PathLike) -> dict[str, Any]:
    """A file with an unknown suffix is taken for JSON. A workspace's values may be `Unreadable`."""
    if (suffix := suffix_of(path)) not in (".mat", ".npz"):
        _require_names(content := read_whole(path))
        return parse_json(content)
    with _seekable(Path(path)) as file:
        _require_names(file.read(len(_NPY_START)))
        file.seek(0)
        return with_json_read(parse_mat(file) if suffix == ".mat" else parse_npz(file))


def with_json_read(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Text that only looks like JSON stays text: it may be a namesake of ours."""
    fields = dict(variables)
    for name in _AS_JSON_TEXT:
        if isinstance(text := fields.get(name), str) and text.startswith("{"):
            with suppress(InputError, UnicodeError):
                fields[name] = parse_json(text.encode())
    return fields


def _seekable(path: Path) -> IO[bytes]:
    """A workspace may be larger than the limit, since only the variables that are read count."""
    return path.open("rb") if path.is_file() and path.stat().st_size else io.BytesIO(read_whole(path))


def _require_names(start: bytes) -> None:
    if start.startswith(_NPY_START):
        raise InputError(f"this is one bare array, and not a set of named fields; {BARE_ARRAY_ADVICE}")


def write_variables(path: PathLike, variables: dict[str, Any]) -> None:
    """To a `.mat` or `.npz` file."""
    write_whole(path, mat_bytes(variables) if suffix_of(path) == ".mat" else npz_bytes(variables))
