"""The file formats, chosen by a file's suffix."""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mecmodels.core.errors import InputError
from mecmodels.core.files import PathLike, read_whole, write_whole
from mecmodels.io.codecs.archives import decompressed, zipped_names
from mecmodels.io.codecs.json import parse_json
from mecmodels.io.codecs.kinds import BINARY, GEOJSON, JSON, NPY, TEXT, ZIP, kind_of, wrong_kind
from mecmodels.io.codecs.matlab import mat_bytes, parse_mat
from mecmodels.io.codecs.npz import npz_bytes, parse_npz

SUFFIXES = (".json", ".json.gz", ".mat", ".npz")
BARE_ARRAY_ADVICE = (
    "to use an array as the gains, run `mecmodels generate PROBLEM --set gain=FILE -o instance.json`, "
    "or `mec.generate(PROBLEM, gain=array)`"
)
_LISTED = f"{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}"
_AS_JSON_TEXT = (
    "meta",
    "extension",
    "options",
    "trace",
    "variables",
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
        raise InputError(f"{path}: the file name must end in {_LISTED}")
    return suffix


def read_fields(path: PathLike) -> dict[str, Any]:
    """A file with an unknown suffix is taken for JSON. A workspace's values may be `Unreadable`."""
    if (suffix := suffix_of(path)) not in (".mat", ".npz"):
        content = decompressed(read_whole(path))
        if (kind := kind_of(content, zipped_names(content))) not in (TEXT, JSON, GEOJSON):
            raise _not_fields(kind)
        if kind == TEXT and not suffix and b"{" not in content[:64]:
            is_solution = Path(path).suffix.lower() == ".sol"
            raise _not_fields(
                "a solver's solution, which goes after the instance" if is_solution else "not JSON"
            )
        return parse_json(content)
    with _seekable(Path(path)) as file:
        # Of a .mat file, the reader's own complaint says how to save it.
        if (kind := kind_of(file.read(4096))) == NPY or (
            suffix == ".npz" and kind not in (ZIP, TEXT, BINARY)
        ):
            raise _not_fields(kind)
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


def _not_fields(kind: str) -> InputError:
    read = f"instances and solutions are read from files named {_LISTED}"
    return wrong_kind(kind, f"{read}; {BARE_ARRAY_ADVICE}" if kind == NPY else read)


def write_variables(path: PathLike, variables: dict[str, Any]) -> None:
    """To a `.mat` or `.npz` file."""
    write_whole(path, mat_bytes(variables) if suffix_of(path) == ".mat" else npz_bytes(variables))
