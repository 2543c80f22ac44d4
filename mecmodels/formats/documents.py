"""Records in any of the file formats, chosen by the file's suffix."""

import difflib
import json
from collections.abc import Collection, Mapping
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.fields import Indices, as_floats, refuse
from mecmodels.core.instance import Instance
from mecmodels.core.record import FORMAT, PathLike, Record, plain
from mecmodels.formats.files import read_whole, write_whole
from mecmodels.formats.json import json_bytes, parse_json, strict_json

SUFFIXES = (".json", ".json.gz", ".mat", ".npz")
_AS_JSON_TEXT = ("meta", "options", "versions", "inputs", "parameters", "metric_gaps", "metric_shapes")


class Document(NamedTuple):
    fields: dict[str, Any]
    suffix: str = ".json"

    @property
    def first_index(self) -> int:
        return int(self.suffix == ".mat")

    @property
    def is_workspace(self) -> bool:
        """Whether it may hold other variables than ours."""
        return self.suffix in (".mat", ".npz")

    def only(self, known: Collection[str], harmless: Collection[str] = ()) -> dict[str, Any]:
        """Leave out a workspace's other variables, unless one looks like a misspelling of a missing field."""
        others = [name for name in self.fields if self.is_workspace and name not in known]
        strangers, absent = [name for name in others if name not in harmless], set(known) - self.fields.keys()
        for name in strangers:
            if difflib.get_close_matches(name.lower(), absent, cutoff=0.75):
                raise unknown_name("field", name, absent)
        if strangers:
            warn(f"ignored the variables {', '.join(strangers)}")
        return {name: value for name, value in self.fields.items() if name not in others}

    def from_zero(self, fields: dict[str, Any], record: type[Record]) -> dict[str, Any]:
        """Renumber the index fields of a format that counts from 1."""
        fields = dict(fields)
        for name, spec in record.array_fields().items():
            if self.first_index and isinstance(spec, Indices) and fields.get(name) is not None:
                values = as_floats(name, fields[name])
                refuse(
                    name, values, (values < 0) | (values % 1 > 0), "must be an index from 1, or 0 for none"
                )
                fields[name] = values - 1
        return fields


def suffix_of(path: PathLike) -> str | None:
    return next((suffix for suffix in SUFFIXES if str(path).lower().endswith(suffix)), None)


def stem_of(path: PathLike) -> str:
    name = Path(path).name
    return name[: -len(suffix)] if (suffix := suffix_of(path)) else Path(name).stem


def require_known_suffix(path: PathLike) -> str:
    if not (suffix := suffix_of(path)):
        raise InputError(f"{path}: the file name must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}")
    return suffix


def read_document(path: PathLike) -> Document:
    """A file with an unknown suffix is taken for JSON."""
    content, suffix = read_whole(path), suffix_of(path) or ".json"
    if suffix == ".mat":
        from mecmodels.formats.matlab import parse_mat as parse
    elif suffix == ".npz":
        from mecmodels.formats.npz import parse_npz as parse
    else:
        return Document(parse_json(content), suffix)
    fields = parse(content)
    for name in _AS_JSON_TEXT:
        if isinstance(text := fields.get(name), str) and text.startswith("{"):
            fields[name] = parse_json(text.encode())
    return Document(fields, suffix)


def write_record(path: PathLike, record: Record) -> None:
    suffix = require_known_suffix(path)
    if suffix.startswith(".json"):
        write_whole(path, json_bytes(record.to_dict(), gzipped=suffix.endswith(".gz")))
    else:
        write_variables(path, variables_of(record, first_index=int(suffix == ".mat")))


def write_variables(path: PathLike, variables: dict[str, Any]) -> None:
    """To a `.mat` or `.npz` file."""
    if suffix_of(path) == ".mat":
        from mecmodels.formats.matlab import mat_bytes as encode
    else:
        from mecmodels.formats.npz import npz_bytes as encode
    write_whole(path, encode(variables))


def variables_of(record: Record, first_index: int) -> dict[str, Any]:
    """Arrays, numbers, texts and None. Free-form dicts become JSON text, which keeps them exactly."""
    variables: dict[str, Any] = {"format": FORMAT} | (
        {"problem": record.problem} if isinstance(record, Instance) else {}
    )
    for name, value in record:
        if isinstance(record.array_fields().get(name), Indices):
            value = value + first_index
        elif isinstance(value, Record):
            value = variables_of(value, first_index)
        elif name == "metrics":
            variables["metric_shapes"] = strict_json({key: np.shape(item) for key, item in value.items()})
            value = value or None
        elif isinstance(value, Mapping):
            value = json.dumps(plain(value))
        variables[name] = value.value if isinstance(value, Enum) else value
    return variables
