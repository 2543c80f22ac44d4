"""Give arrays the shapes of their fields. MATLAB, and its `jsonencode`, add and drop axes of length 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import ArrayField, IndexList

Array = NDArray[Any]
Lengths = dict[str, tuple[int, str]]
"""Each axis's length, and where it comes from."""


def shaped(
    specs: Mapping[str, ArrayField], fields: Mapping[str, Any], sizes: Mapping[str, int] | None = None
) -> dict[str, Array]:
    """Parse the given fields into arrays whose shared axes agree with each other, and with the instance's `sizes`."""
    arrays = {
        name: spec.parse(name, fields[name]) for name, spec in specs.items() if fields.get(name) is not None
    }
    lengths: Lengths = {axis: (length, "the instance") for axis, length in (sizes or {}).items()}
    sized = [name for name in arrays if not isinstance(specs[name], IndexList)]
    numbers = {specs[name].axes for name in sized if arrays[name].ndim == 0}
    # A flat list for several axes comes last, since only the other fields can tell which axis it runs along.
    for name in sorted(sized, key=lambda name: arrays[name].ndim == 1 < len(specs[name].axes)):
        if arrays[name].ndim:
            arrays[name] = _fitted(name, arrays[name], specs[name].axes, lengths, numbers)
            _note_lengths(name, arrays[name], specs[name].axes, lengths)
    for name in sized:
        axes = specs[name].axes
        guessed = (
            len(axes) > 1 and not lengths.keys() >= set(axes) and any(n > 1 for n, _ in lengths.values())
        )
        if arrays[name].ndim == 0 and guessed:
            raise _misshapen(name, arrays[name], axes)
        arrays[name] = np.broadcast_to(arrays[name], [lengths.get(axis, (1, ""))[0] for axis in axes]).copy()
    return arrays


def _fitted(
    name: str, array: Array, axes: tuple[str, ...], lengths: Lengths, numbers: set[tuple[str, ...]]
) -> Array:
    if array.size == 0:
        raise InputError(f"{name}: is empty")
    if len(axes) == 1 and array.size == max(array.shape):
        return array.ravel()
    if array.ndim >= len(axes) and array.size == np.prod(array.shape[: len(axes)]):
        return array.reshape(array.shape[: len(axes)])
    if 1 < array.ndim < len(axes):
        return array.reshape(array.shape + (1,) * (len(axes) - array.ndim))
    if array.ndim == 1 < len(axes):
        long = [axis for axis in axes if lengths.get(axis, (1, ""))[0] > 1]
        long = long or [axis for axis in axes if axis not in lengths and (axis,) not in numbers]
        if len(long) == 1 or array.size == 1:
            return array.reshape([array.size if axis in long else 1 for axis in axes])
    raise _misshapen(name, array, axes)


def _note_lengths(name: str, array: Array, axes: tuple[str, ...], lengths: Lengths) -> None:
    for axis, length in zip(axes, array.shape, strict=True):
        expected, source = lengths.setdefault(axis, (length, name))
        if length != expected:
            raise InputError(f"{name}: has values for {length} {axis}, but {source} has {expected}")


def _misshapen(name: str, array: Array, axes: tuple[str, ...]) -> InputError:
    wanted = f"an array over {' × '.join(axes)}" if axes else "one number"
    return InputError(f"{name}: must be {wanted}, not of shape {array.shape}")
