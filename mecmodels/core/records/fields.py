"""Annotations that turn a record's raw values into checked NumPy arrays."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from mecmodels.core.arrays import NONE, Bools, Floats
from mecmodels.core.errors import InputError, Unreadable, warn

_MASK_ADVICE = "give a 0/1 mask the name x"
_MOST_AXES = 8
_LARGEST = 1e60  # Products of a few such values still fit a double.


def _not_a_flag(value: object) -> object:
    return str(value) if isinstance(value, bool | np.bool_) else value


Whole = Annotated[int, Field(ge=0), BeforeValidator(_not_a_flag)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_not_a_flag)]


@dataclass(frozen=True)
class ArrayField:
    """A field with one entry for each index of its named `axes`."""

    axes: tuple[str, ...] = ()

    def parse(self, name: str, raw: object) -> NDArray[np.generic]:
        raise NotImplementedError


@dataclass(frozen=True)
class Numbers(ArrayField):
    positive: bool = False
    at_least: float = -math.inf
    at_most: float = math.inf
    advice: str = ""
    """What to tell a user whose value is too low."""
    nullable: bool = False
    """Whether a required field may be null."""

    def parse(self, name: str, raw: object) -> Floats:
        values = as_floats(name, raw)
        advice = f" ({self.advice})" if self.advice else ""
        refuse(name, values, ~np.isfinite(values), "must be a finite number")
        if self.positive:
            refuse(name, values, values <= 0, f"must be positive{advice}")
            refuse(name, values, values < 1 / _LARGEST, f"must be at least {1 / _LARGEST:g}")
        refuse(name, values, values < self.at_least, f"must be at least {self.at_least:g}{advice}")
        refuse(name, values, values > self.at_most, f"must be at most {self.at_most:g}")
        refuse(name, values, np.abs(values) > _LARGEST, f"must be at most {_LARGEST:g} in size")
        return np.asarray(values + 0.0)  # No negative zeros, which would change the checksum.


@dataclass(frozen=True)
class Flags(ArrayField):
    def parse(self, name: str, raw: object) -> Bools:
        values = as_floats(name, raw, booleans=True)
        refuse(name, values, (values != 0) & (values != 1), "must be true or false")
        return values.astype(bool)


@dataclass(frozen=True)
class Indices(ArrayField):
    """Indices along the axis `into`. Null, NaN and -1 all mean none."""

    into: str = ""

    def parse(self, name: str, raw: object) -> NDArray[np.int64]:
        values = as_floats(name, _empty_as_null(raw))
        values = np.where(np.isnan(values), NONE, values)
        invalid = (values != np.round(values)) | (values < NONE) | (values > 2**31)
        refuse(name, values, invalid, "must be an index from 0, or null for none")
        return values.astype(np.int64)


@dataclass(frozen=True)
class IndexList(Indices):
    """Any number of indices. A "none" at the end is padding, and is dropped."""

    ordered: bool = True
    """Whether their order matters."""

    def parse(self, name: str, raw: object) -> NDArray[np.int64]:
        if isinstance(raw, np.ndarray) and raw.dtype == bool:
            raise InputError(f"{name}: lists indices; {_MASK_ADVICE}")
        values = super().parse(name, raw)
        if values.size > 2 and ((values == 0) | (values == 1)).all():
            warn(f"{name}: lists indices, so 0 and 1 are repeated; {_MASK_ADVICE}")
        if sum(length > 1 for length in values.shape) > 1:
            raise InputError(f"{name}: must be a list of indices, not of shape {values.shape}")
        if (np.diff((values.ravel() != NONE).astype(int)) > 0).any():
            raise InputError(f"{name}: lists indices, with none only at its end; {_MASK_ADVICE}")
        listed: NDArray[np.int64] = values[values != NONE]
        return listed


def _empty_as_null(raw: object) -> object:
    """MATLAB's `jsonencode` writes an empty cell as `[]`."""
    return (
        [None if isinstance(cell, list) and not cell else cell for cell in raw]
        if isinstance(raw, list)
        else raw
    )


def as_floats(name: str, raw: object, booleans: bool = False) -> Floats:
    """Convert a number or nested lists of numbers, with NaN for null. Text is refused, never converted."""
    if isinstance(raw, np.ndarray) and raw.dtype.kind in ("fiub" if booleans else "fiu"):
        return raw.astype(float)
    if isinstance(raw, np.ndarray) and raw.dtype.kind == "c":
        raise _complex(name)
    try:
        cells = np.array(raw, dtype=object)
    except ValueError:
        raise InputError(f"{name}: its rows differ in length") from None
    if cells.ndim > _MOST_AXES:
        raise InputError(f"{name}: is nested more than {_MOST_AXES} deep")
    for kind in set(map(type, cells.ravel())) - {type(None)}:
        if issubclass(kind, list | tuple | np.ndarray):
            raise InputError(f"{name}: its rows differ in length")
        if issubclass(kind, complex | np.complexfloating):
            raise _complex(name)
        if kind is Unreadable:
            raise InputError(f"{name}: {next(cell for cell in cells.flat if type(cell) is kind).reason}")
        if not (booleans if issubclass(kind, bool | np.bool_) else issubclass(kind, Real)):
            first = next(i for i, cell in enumerate(cells.ravel()) if type(cell) is kind)
            wanted = "true or false" if booleans else "a number"
            where = _entry(name, np.unravel_index(first, cells.shape))
            raise InputError(f"{where}: must be {wanted}, not {cells.ravel()[first]!r:.40}")
    try:
        return cells.astype(float)
    except OverflowError:
        raise InputError(f"{name}: holds a number too large to use") from None


def _complex(name: str) -> InputError:
    advice = "give abs(h).^2, the power gain" if name.startswith("gain") else "give real numbers"
    return InputError(f"{name}: is complex; {advice}")


def refuse(name: str, values: NDArray[np.generic], invalid: Bools, rule: str) -> None:
    """Raise for the first invalid entry."""
    if invalid.any():
        index = np.unravel_index(invalid.argmax(), invalid.shape)
        found = "null or NaN" if np.isnan(values[index]) else f"{values[index]:.12g}"
        raise InputError(f"{_entry(name, index)}: {rule}, not {found}")


def _entry(name: str, index: tuple[np.intp, ...]) -> str:
    return name + "".join(f"[{i}]" for i in index)
