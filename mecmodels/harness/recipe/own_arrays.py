"""A user's own arrays in place of a preset's. The instance's sizes follow from them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import PathLike
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import Record
from mecmodels.io.tables.arrays import array_file, read_array


@dataclass(frozen=True)
class OwnArrays:
    kind: type[Instance]
    arrays: dict[str, np.ndarray]
    file_names: dict[str, str]
    """Of those that came from a file."""
    implied_keys: dict[str, Any]
    """Generator keys that replace the preset's."""
    chosen: frozenset[str]
    """All keys and fields that the user gave."""

    @classmethod
    def among(cls, problem: Problem, given: Mapping[str, Any], folder: Path) -> "OwnArrays":
        kind, arrays, file_names = problem.instance_type, {}, {}
        for name, spec in kind.array_fields().items():
            if not spec.axes or (value := given.get(name)) is None:
                continue
            if named := array_file(value):
                file, variable = named
                file_names[name] = Path(value).name
                value = read_array(beside(folder, file), variable, name, spec.axes)
            arrays[name] = spec.parse(name, value)
            if len(spec.axes) == 2 and arrays[name].ndim == 1 and given.get(spec.axes[0]) == 1:
                arrays[name] = arrays[name][None]  # The only row.
        lengths = _lengths(kind, arrays)
        sizes = {axis: length for axis, (length, _) in lengths.items()}
        implied_keys = problem.generator and problem.generator.implied_keys
        implied = implied_keys(sizes, {**given, **arrays}) if implied_keys else sizes
        for key, value in implied.items():
            if given.get(key) is not None and given[key] != value:
                source = lengths[key][1] if key in lengths else next(iter(arrays))
                axes = " × ".join(kind.array_fields()[source].axes)
                verb = "has" if key in lengths else "leaves"
                raise InputError(f"{key}: is {given[key]}, but {source} {verb} {value}; its axes are {axes}")
        return cls(kind, arrays, file_names, implied, frozenset(given))

    @property
    def has_channel(self) -> bool:
        return self.kind.channel in self.arrays

    def fields(self, keys: Record) -> dict[str, np.ndarray]:
        """A gain with no axis for the bands is the same on each."""
        fields = dict(self.arrays)
        if (axis := self._missing_band_axis) and (bands := dict(keys).get(axis)):
            gain = fields[self.kind.channel]
            fields[self.kind.channel] = np.broadcast_to(gain[..., None], (*gain.shape, bands))
        return fields

    def warn_of_assumptions(self, instance: Instance) -> None:
        if (axis := self._missing_band_axis) and axis not in self.chosen:
            name = self.kind.channel
            *others, _ = self.kind.array_fields()[name].axes
            read_as = " × ".join(f"{instance.sizes[other]} {other}" for other in others)
            warn(
                f"{name}: is read as {read_as}, and repeated on {instance.sizes[axis]} {axis}, "
                f"as the preset has it; set {axis} to choose"
            )

    @property
    def _missing_band_axis(self) -> str | None:
        if not self.has_channel:
            return None
        axes, gain = self.kind.array_fields()[self.kind.channel].axes, self.arrays[self.kind.channel]
        return axes[-1] if gain.ndim == len(axes) - 1 else None


def beside(folder: Path, file: PathLike) -> Path:
    """The file in `folder`, unless only the working folder has it."""
    return Path(file) if os.path.lexists(file) and not os.path.lexists(folder / file) else folder / file


def _lengths(kind: type[Instance], arrays: Mapping[str, np.ndarray]) -> dict[str, tuple[int, str]]:
    """Each axis's length, and the first array that shows it. The instance refuses any that fit no axes."""
    lengths: dict[str, tuple[int, str]] = {}
    for name, array in arrays.items():
        axes, shape = kind.array_fields()[name].axes, array.shape
        if len(axes) == 1 and array.size == max(shape, default=0):
            shape = (array.size,)  # A row or a column.
        elif name == kind.channel and len(shape) == len(axes) - 1:
            axes = axes[:-1]
        if len(shape) == len(axes) and array.size:
            for axis, length in zip(axes, shape, strict=True):
                lengths.setdefault(axis, (length, name))
    return lengths
