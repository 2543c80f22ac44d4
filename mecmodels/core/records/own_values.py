"""An extension's own variables: as one vector in the extension's order, and as the arrays that a user sees."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.records.fields import as_floats
from mecmodels.core.records.formulas import name_and_index

_MOST_ENTRIES = 1_000_000


class _Family(NamedTuple):
    shape: tuple[int, ...]
    places: Ints
    """Of its entries in the vector."""
    indices: tuple[Ints, ...]
    """Of those entries in the array, one for each axis."""


class OwnLayout:
    """A variable whose indices count from 0 is one array. Any other entry is a number, named like `open[north]`."""

    def __init__(self, symbols: Iterable[str]) -> None:
        self._symbols = list(symbols)
        entries: dict[str, dict[int, tuple[int, ...]]] = defaultdict(dict)
        for place, symbol in enumerate(self._symbols):
            name, index = name_and_index(symbol)
            entries[name][place] = index
        self._families: dict[str, _Family] = {}
        for name, by_place in entries.items():
            axes = list(zip(*by_place.values(), strict=False))
            shape = tuple(max(axis) + 1 for axis in axes)
            if len(set(map(len, by_place.values()))) == 1 and math.prod(shape) <= _MOST_ENTRIES:
                self._families[name] = _Family(shape, np.array(list(by_place)), tuple(map(np.array, axes)))
            else:
                self._families |= {
                    self._symbols[place]: _Family((), np.array([place]), ()) for place in by_place
                }
        self.shapes = {name: family.shape for name, family in self._families.items()}

    def arrays(self, vector: Floats) -> dict[str, Any]:
        """With NaN for an entry that the extension uses nowhere."""
        arrays: dict[str, Any] = {}
        for name, (shape, places, indices) in self._families.items():
            if shape:
                arrays[name] = np.full(shape, np.nan)
                arrays[name][indices] = vector[places]
            else:
                arrays[name] = float(vector[places[0]])
        return arrays

    def vector(self, given: Mapping[str, Any], batch: tuple[int, ...] = ()) -> Floats:
        """[*batch, variable], with NaN for those that are not given. An array may lack the batch's axis."""
        vector = np.full((*batch, len(self._symbols)), np.nan)
        for name, raw in given.items():
            if name not in self._families:
                raise unknown_name("variable", name, self._families)
            shape, places, indices = self._families[name]
            values = _fitted(name, _numbers(name, raw), shape, batch)
            used = (
                values[(slice(None),) * (values.ndim - len(shape)) + indices] if shape else values[..., None]
            )
            if not np.isfinite(used).all():
                raise InputError(f"{name}: must hold finite numbers")
            vector[..., places] = used
        return vector


def _numbers(name: str, raw: object) -> Floats:
    try:
        return as_floats(name, raw, booleans=True)
    except InputError:
        raise InputError(f"{name}: must be a number, or an array of them, not {raw!r:.40}") from None


def _fitted(name: str, values: Floats, shape: tuple[int, ...], batch: tuple[int, ...]) -> Floats:
    """An array may be longer than `shape`, since its last entries may be used nowhere."""
    leading = batch if batch and values.ndim == len(shape) + 1 and values.shape[:1] == batch else ()
    own_axes = values.shape[len(leading) :]
    if [length for length in own_axes if length != 1] == [length for length in shape if length != 1]:
        return values.reshape(leading + shape)  # MATLAB adds and drops axes of length 1.
    if len(own_axes) != len(shape) or any(map(int.__lt__, own_axes, shape)):
        wanted = f"an array of the shape {shape}" if shape else "one number"
        wanted += f", or that for each of the {batch[0]} candidates" if batch else ""
        raise InputError(f"{name}: must be {wanted}, not of the shape {values.shape}")
    return values
