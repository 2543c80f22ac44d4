"""The file formats, chosen by a file's suffix."""

from pathlib import Path
from typing import Any

from mecmodels.core.codecs.files import PathLike, read_whole, write_whole
from mecmodels.core.codecs.json import parse_json
from mecmodels.core.codecs.matlab import mat_bytes, parse_mat
from mecmodels.core.codecs.npz import npz_bytes, parse_npz
from mecmodels.core.errors import InputError

SUFFIXES = (".json", ".json.gz", ".mat", ".npz")
_AS_JSON_TEXT = ("meta", "options", "versions", "inputs", "parameters", "metric_gaps", "metric_shapes")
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
    """A file with an unknown suffix is taken for JSON."""
    content, suffix = read_whole(path), suffix_of(path)
    if suffix not in (".mat", ".npz"):
        return parse_json(content)
    fields = parse_mat(content) if suffix == ".mat" else parse_npz(content)
    for name in _AS_JSON_TEXT:
        if isinstance(text := fields.get(name), str) and text.startswith("{"):
            fields[name] = parse_json(text.encode())
    return fields


def write_variables(path: PathLike, variables: dict[str, Any]) -> None:
    """To a `.mat` or `.npz` file."""
    write_whole(path, mat_bytes(variables) if suffix_of(path) == ".mat" else npz_bytes(variables))
