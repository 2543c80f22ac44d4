"""What all instances, and all solutions, have in common."""

import hashlib
import json
from collections.abc import Collection, Generator, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field, JsonValue, PrivateAttr

from mecmodels.core.arrays import Floats
from mecmodels.core.errors import warn
from mecmodels.core.records.extension import Extension
from mecmodels.core.records.fields import Indices, refuse
from mecmodels.core.records.record import FORMAT, Record, plain

_THOUSANDFOLD = 999


class Instance(Record):
    """A problem's data, which cannot be changed. `generate` and `load` make one.

    Beside the attributes below, it has the fields on its problem's page, as numbers and read-only NumPy arrays.

    Attributes
    ----------
    problem
        The problem's name.
    name
        Its own name, or None.
    meta
        Free JSON data, such as the generator's seed.
    extension
        The constraints and the objective that `extend` has added, or None.
    sizes
        The length of each named axis.
    size
        The same in words, such as "70 users, 7 servers, 10 subbands".
    checksum
        SHA-256 of the problem's data and the extension. The name and `meta` do not count.

    Examples
    --------
    >>> instance = mec.load("io-interference-u12-0")
    >>> print(instance.size, instance.frame_s, instance.uplink_bps.max())
    """

    problem: ClassVar[str]
    usual: ClassVar[Mapping[str, tuple[float, float]]] = {}
    """The range in which a field's values lie in practice, to notice a wrong unit."""
    shorthands: ClassVar[Mapping[str, int]] = {}
    """Lengths that may be given in place of a last axis, and what they are if MATLAB has dropped that axis."""
    channel: ClassVar[str] = ""
    """The field of the gains, if there is one. Its last axis is that of the bands."""
    size_axis: ClassVar[str] = ""
    """The axis against whose length a study draws the gaps, if not the first."""

    name: str | None = None
    meta: dict[str, JsonValue] = Field(default_factory=dict, repr=False)
    extension: Extension | None = Field(
        default=None, repr=False, exclude_if=lambda extension: extension is None
    )

    def __init__(self, /, **fields: Any) -> None:
        meta = fields.get("meta")
        if isinstance(meta, str):  # As it comes back from MATLAB.
            with suppress(ValueError, RecursionError):
                meta = json.loads(meta)
        super().__init__(**(fields | {"meta": {} if meta is None else plain(meta) or {}}))

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """An instance that has no extension shows no such field."""
        yield from ((name, value) for name, value in super().__iter__() if name != "extension" or value)

    def unextended(self) -> Self:
        """Leave out the constraints that `extend` has added.

        Returns
        -------
        The plain instance.
        """
        return self if self.extension is None else self.model_copy(update={"extension": None})

    @property
    def may_drop_tasks(self) -> bool:
        """Whether any solution stays feasible if a task is run locally or rejected. Many reductions rest on it."""
        return self.extension is None or (self.extension.monotone and not self.extension.objective)

    def replace(self, **changes: Any) -> Self:
        if self.extension and "extension" not in changes and changes.keys() - Instance.model_fields.keys():
            warn(
                f"the extension {self.extension.name} keeps the numbers that it was made with; extend after replace"
            )
        return super().replace(**changes)

    def facts(self) -> dict[str, str]:
        """A few physical quantities, by which a reader would notice a wrong unit.

        Returns
        -------
        Each quantity's description, with its value as text.
        """
        return {}

    def doubts(self) -> Iterator[str]:
        """Why the data, though valid, may not be what was meant. Each starts with a field's name."""
        yield from ()

    def doubts_on_axes(self) -> Iterator[str]:
        """Likewise, for arrays that may be transposed."""
        yield from ()

    def was_given(self, key: str) -> bool:
        """Whether the instance comes from the generator, with this key or field set by the user."""
        return isinstance(changes := self.meta.get("changes"), dict) and key in changes

    def warn_of_unusual_values(self, source: str = "", stated: Collection[str] = ()) -> None:
        """At most once for each field. The axes are not in doubt if the user has `stated` a leading one's length."""
        doubts = [*self._far_from_usual(), *self.doubts()]
        if not any(axis in stated or self.was_given(axis) for axis in list(self.sizes)[:2]):
            doubts += self.doubts_on_axes()
        by_field: dict[str, str] = {}
        for doubt in doubts:
            by_field.setdefault(doubt.partition(":")[0], doubt)
        if self.channel and self.meta.get("largest_drawn_gain") == float(getattr(self, self.channel).max()):
            by_field.pop(self.channel, None)
        for doubt in by_field.values():
            warn(source + doubt)

    def _far_from_usual(self) -> Iterator[str]:
        for name, (low, high) in self.usual.items():
            if (given := getattr(self, name)) is None:
                continue
            values = np.asarray(given)
            positive = values[values > 0]
            if values.ndim > 1 and positive.size:  # Single gains may be anything.
                positive = np.median(positive, keepdims=True)
            if len(far := positive[(positive <= low / _THOUSANDFOLD) | (positive >= high * _THOUSANDFOLD)]):
                usual = f"{low:g}" if low == high else f"{low:g} to {high:g}"
                advice = "units are SI, and ratios linear"
                yield f"{name}: {far[0]:g} is far from the usual {usual}; {advice}"

    @property
    def checksum(self) -> str:
        """SHA-256 of the problem data: the name, the meta data and the spelling of the file do not count."""
        digest = hashlib.sha256(self.problem.encode())
        for name, value in sorted(dict(self).items()):
            if isinstance(value, np.ndarray):
                digest.update(json.dumps([name, value.shape]).encode() + value.astype("<f8").tobytes())
            elif name not in Instance.model_fields:
                digest.update(json.dumps([name, value]).encode())
        if self.extension:
            digest.update(self.extension.as_json("name").encode())
        return digest.hexdigest()

    @property
    def size(self) -> str:
        """For example "70 users, 7 servers, 10 subbands"."""
        counts = (
            f"1 {axis[:-1]}" if length == 1 else f"{length} {axis}" for axis, length in self.sizes.items()
        )
        return ", ".join([*counts, f"with {self.extension.name}"] if self.extension else counts)

    def to_dict(self) -> dict[str, Any]:
        extension = {"extension": json.loads(self.extension.as_json())} if self.extension else {}
        return {"format": FORMAT, "problem": self.problem} | super().to_dict() | extension

    def to_variables(self, first_index: int) -> dict[str, Any]:
        extension = {"extension": self.extension.as_json()} if self.extension else {}
        return {"format": FORMAT, "problem": self.problem} | super().to_variables(first_index) | extension

    def __repr__(self) -> str:
        return f"<{self.problem} instance {self.name or self.checksum[:12]}: {self.size}>"

    __str__ = __repr__

    def __hash__(self) -> int:
        return hash(self.checksum)


class Solution(Record):
    """Decisions only: the fields on the problem's page, as attributes or by `solution[name]`.

    The continuous ones are None until they are completed.

    Attributes
    ----------
    missing
        The names of the fields that are None.

    Examples
    --------
    >>> solution = mec.solve("io-interference-u12-0").solution
    >>> print(solution["scheduled"], solution.discrete().missing)
    """

    assignment_fields: ClassVar[tuple[str, ...]] = ()
    """The index fields that a 0/1 assignment tensor may stand for."""
    per_assignment: ClassVar[tuple[str, ...]] = ()
    """The continuous fields that may have that tensor's shape too, as papers write the powers."""

    _own_values: Floats | None = PrivateAttr(default=None)

    @property
    def own_values(self) -> Floats | None:
        """Those of an extension's own variables that came with it, in the extension's order; NaN for the others."""
        return self._own_values

    def with_own_values(self, values: Floats | None) -> Self:
        copy = self.model_copy()
        copy._own_values = values
        return copy

    def replace(self, **changes: Any) -> Self:
        changed = super().replace(**changes)
        changed._own_values = self._own_values
        return changed

    def __getitem__(self, field: str) -> Any:
        return dict(self)[field]

    @property
    def missing(self) -> list[str]:
        return [name for name, value in self if value is None]

    def discrete(self) -> Self:
        """Leave out the continuous decisions.

        Returns
        -------
        A copy in which they are None.
        """
        fields = type(self).model_fields
        return type(self)(**{name: value for name, value in self if fields[name].is_required()})

    def require_fit(self, instance: Instance, first_index: int = 0) -> None:
        """Raise unless the indices exist in `instance`. `first_index` is how the user's file counts."""
        for name, spec in self.array_fields().items():
            if isinstance(spec, Indices):
                count = instance.sizes[spec.into]
                limit = f"at most {count}" if first_index else f"below {count}"
                rule = f"must be {limit}, the number of {spec.into} (indices start at {first_index})"
                refuse(name, self[name] + first_index, self[name] >= count, rule)


@dataclass(frozen=True)
class Length:
    """An instance's attribute for the length of one axis of a field, such as `users`."""

    field: str
    axis: int = 0

    def __get__(self, instance: Instance | None, owner: type) -> int:
        return cast(int, self if instance is None else getattr(instance, self.field).shape[self.axis])
