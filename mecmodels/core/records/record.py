"""Validated, immutable records: the base of instances, solutions and results."""

import json
import math
import threading
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from enum import Enum
from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from mecmodels.core.arrays import NONE
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.files import PathLike as PathLike
from mecmodels.core.records.fields import ArrayField, Indices
from mecmodels.core.records.shapes import shaped
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.core.runtime.threads import loading

FORMAT = "mecmodels/1"

_SAVE = Lazy("mecmodels.io.records.saving:save")
_building = threading.RLock()
"""Pydantic builds a class's validator on first use, which two threads must not do at once."""


class Record(BaseModel):
    """Fields annotated with an `ArrayField` become read-only arrays whose shared axes agree."""

    model_config = ConfigDict(
        frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False, defer_build=True
    )

    def __init__(self, /, **fields: Any) -> None:
        if self.__pydantic_complete__:
            self._validate(fields)
            return
        with loading():  # The first validation imports and locks too.
            with _building:
                self.model_rebuild()
            self._validate(fields)

    def _validate(self, fields: dict[str, Any]) -> None:
        try:
            super().__init__(**self._with_arrays(self._prepared(self._with_nulls(fields))))
        except ValidationError as error:
            raise explained(error) from None

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        return cls(**fields)

    @classmethod
    def within(cls, sizes: Mapping[str, int], fields: Mapping[str, Any]) -> Self:
        """A record whose axes must have the lengths `sizes`."""
        fields = cls._with_nulls(fields)
        return cls(**fields | shaped(cls.array_fields(), fields, sizes))

    @classmethod
    def _with_nulls(cls, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Check the names, and settle what null and MATLAB's `[]` mean for each field."""
        known, settled = cls.model_fields, {}
        for name, value in fields.items():
            if name not in known:
                raise unknown_name("field", name, known)
            spec, field = cls.array_fields().get(name), known[name]
            empty = value is None or (isinstance(value, list) and not value) or getattr(value, "size", 1) == 0
            if getattr(spec, "nullable", False):
                value = None if empty or (isinstance(value, float) and value == math.inf) else value
            elif empty and field.default is None:
                value = None
            elif spec and (value is None or (empty and isinstance(spec, Indices))):
                value = math.nan
            settled[name] = value
        return settled

    @classmethod
    def _with_arrays(cls, fields: dict[str, Any]) -> dict[str, Any]:
        arrays = shaped(cls.array_fields(), fields)
        for array in arrays.values():
            array.flags.writeable = False
        return fields | {name: array if array.ndim else array.item() for name, array in arrays.items()}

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
        """Change some fields in a copy, which is validated afresh.

        Parameters
        ----------
        changes
            The new value of each.

        Returns
        -------
        The copy.
        """
        return type(self)(**(dict(self) | changes))

    def to_dict(self) -> dict[str, Any]:
        """Convert to strict JSON data.

        Returns
        -------
        A dict of the fields, with lists for arrays, and None for what is missing or not finite.
        """
        fields = dict(self)
        for name, spec in self.array_fields().items():
            if isinstance(spec, Indices):
                fields[name] = np.where(fields[name] == NONE, None, fields[name].astype(object))
        return {name: plain(value) for name, value in fields.items()}

    def save(self, path: PathLike) -> None:
        """Write a file, whole or not at all.

        Parameters
        ----------
        path
            Its name, which ends in `.json`, `.json.gz`, `.mat` or `.npz`.
        """
        _SAVE(self, path)

    def to_variables(self, first_index: int) -> dict[str, Any]:
        """Arrays, numbers, texts and None. Free-form dicts become JSON text, which keeps them exactly."""
        variables: dict[str, Any] = {"format": FORMAT}
        for name, value in self:
            if isinstance(self.array_fields().get(name), Indices):
                value = value + first_index
            elif isinstance(value, Record):
                value = value.to_variables(first_index)
            elif name == "metrics":
                variables["metric_shapes"] = json.dumps({key: np.shape(item) for key, item in value.items()})
                value = value or None
            elif isinstance(value, Mapping):
                value = json.dumps(plain(value))
            variables[name] = value.value if isinstance(value, Enum) else value
        return variables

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
    indices = "".join(f"[{i}]" for i in first["loc"][1:] if isinstance(i, int))
    where = subject or f"{first['loc'][0]}{indices}"
    if first["type"] == "missing":
        return InputError(f"{where}: this field is missing")
    if first["type"] == "value_error":
        return InputError(f"{where}: {first['ctx']['error']}")
    return InputError(f"{where}: {first['msg'].replace('Input should', 'must')}, not {first['input']!r:.40}")
