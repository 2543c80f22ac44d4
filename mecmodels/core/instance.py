"""What all instances, and all solutions, have in common."""

import hashlib
import json
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, JsonValue

from mecmodels.core.errors import InputError
from mecmodels.core.fields import Indices, refuse
from mecmodels.core.record import FORMAT, Record, plain


class Instance(Record):
    """A problem's data. Its attributes are the instance file's fields."""

    problem: ClassVar[str]

    name: str | None = None
    meta: dict[str, JsonValue] = Field(default_factory=dict, repr=False)

    def __init__(self, /, **fields: Any) -> None:
        super().__init__(**(fields | {"meta": plain(fields.get("meta") or {})}))

    @property
    def checksum(self) -> str:
        """SHA-256 of the problem data: the name, the meta data and the spelling of the file do not count."""
        digest = hashlib.sha256(self.problem.encode())
        for name, value in sorted(dict(self).items()):
            if isinstance(value, np.ndarray):
                digest.update(json.dumps([name, value.shape]).encode() + value.astype("<f8").tobytes())
            elif name not in Instance.model_fields:
                digest.update(json.dumps([name, value]).encode())
        return digest.hexdigest()

    @property
    def size(self) -> str:
        """For example "70 users, 7 servers, 10 subbands"."""
        return ", ".join(f"{length} {axis}" for axis, length in self.sizes.items())

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "problem": self.problem} | super().to_dict()

    def __repr__(self) -> str:
        return f"<{self.problem} instance {self.name or self.checksum[:12]}: {self.size}>"

    __str__ = __repr__

    def __hash__(self) -> int:
        return hash(self.checksum)


class Solution(Record):
    """Decisions only. The continuous ones are None until they are completed."""

    def __getitem__(self, field: str) -> Any:
        return dict(self)[field]

    @property
    def missing(self) -> list[str]:
        return [name for name, value in self if value is None]

    def require_fit(self, instance: Instance) -> None:
        """Raise unless the arrays' lengths and indices are those of `instance`."""
        sizes = instance.sizes
        for name, spec in self.array_fields().items():
            if self[name] is None:
                continue
            for axis, length in zip(spec.axes, np.shape(self[name]), strict=False):
                if length != sizes[axis]:
                    raise InputError(
                        f"{name}: has values for {length} {axis}, but the instance has {sizes[axis]}"
                    )
            if isinstance(spec, Indices):
                count = sizes[spec.into]
                rule = f"must be below {count}, the number of {spec.into} (indices start at 0)"
                refuse(name, self[name], self[name] >= count, rule)
