"""Validated, immutable records: the base of instances, solutions and results."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from mecmodels.core.arrays import NONE
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.fields import ArrayField, IndexList, Indices

FORMAT = "mecmodels/1"

PathLike = str | os.PathLike[str]


class Record(BaseModel):
    """Fields annotated with an `ArrayField` become read-only arrays whose shared axes agree."""

    model_config = ConfigDict(
        frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False, defer_build=True
    )

    def __init__(self, /, **fields: Any) -> None:
        known = type(self).model_fields
        for name, value in fields.items():
            if name not in known:
                raise unknown_name("field", name, known)
            spec = self.array_fields().get(name)
            if value is None and spec and known[name].is_required() and not getattr(spec, "nullable", False):
                fields[name] = math.nan
        try:
            super().__init__(**_with_arrays(self.array_fields(), self._prepared(fields)))
        except ValidationError as error:
            raise explained(error) from None

    @classmethod
    def _prepared(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """Rewrite the shorthands that this type allows."""
        return fields

    @classmethod
    @cache
    def array_fields(cls) -> dict[str, ArrayField]:
        return {
            name: annotation
            for name, field in cls.model_fields.items()
            for annotation in field.metadata
            if isinstance(annotation, ArrayField)
        }

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each named axis."""
        arrays = ((spec.axes, getattr(self, name)) for name, spec in self.array_fields().items())
        return {
            axis: length
            for axes, array in arrays
            if axes and array is not None
            for axis, length in zip(axes, np.shape(array), strict=True)
        }

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, validated afresh."""
        return type(self)(**(dict(self) | changes))

    def to_dict(self) -> dict[str, Any]:
        """The record as strict JSON data."""
        fields = dict(self)
        for name, spec in self.array_fields().items():
            if isinstance(spec, Indices):
                fields[name] = np.where(fields[name] == NONE, None, fields[name].astype(object))
        return {name: plain(value) for name, value in fields.items()}

    def save(self, path: PathLike) -> None:
        """Write a `.json` or `.json.gz` file, whole or not at all."""
        from mecmodels.formats.json import write_json  # `formats` builds on `core`.

        write_json(path, self.to_dict())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(self) is type(other) and self.to_dict() == other.to_dict()


def plain(value: Any) -> Any:
    """Turn records, arrays and NumPy scalars into strict JSON data, with None for what is not finite."""
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind in "fiub" and np.isfinite(value).all()
        return value.tolist() if finite else plain(value.tolist())
    if is_dataclass(value) and not isinstance(value, type):
        return plain(asdict(value))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def explained(error: ValidationError, subject: str = "") -> InputError:
    """Pydantic's first complaint, as one line that names the field."""
    first = error.errors()[0]
    where = subject or str(first["loc"][0])
    if first["type"] == "missing":
        return InputError(f"{where}: this field is missing")
    return InputError(f"{where}: {first['msg'].replace('Input should', 'must')}, not {first['input']!r:.40}")


def _with_arrays(specs: dict[str, ArrayField], fields: dict[str, Any]) -> dict[str, Any]:
    arrays = {
        name: spec.parse(name, fields[name]) for name, spec in specs.items() if fields.get(name) is not None
    }
    lengths: dict[str, tuple[int, str]] = {}
    for name, array in arrays.items():
        axes = specs[name].axes
        if isinstance(specs[name], IndexList) or (array.ndim == 0 and len(axes) <= 1):
            continue
        if array.ndim != len(axes):
            wanted = f"an array over {' × '.join(axes)}" if axes else "one number"
            raise InputError(f"{name}: must be {wanted}, not of shape {array.shape}")
        for axis, length in zip(axes, array.shape, strict=True):
            expected, source = lengths.setdefault(axis, (length, name))
            if length == 0:
                raise InputError(f"{name}: is empty")
            if length != expected:
                raise InputError(f"{name}: has values for {length} {axis}, but {source} has {expected}")
    fields = dict(fields)
    for name, array in arrays.items():
        shape = [lengths.get(axis, (1, ""))[0] for axis in specs[name].axes]
        full = array if isinstance(specs[name], IndexList) else np.broadcast_to(array, shape).copy()
        full.flags.writeable = False
        fields[name] = full if full.ndim else full.item()
    return fields
