"""A file's fields, with what its format implies about them."""

import difflib
from collections.abc import Collection
from typing import Any, NamedTuple

from mecmodels.core.codecs.suffixes import read_fields, suffix_of
from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.fields import Indices, as_floats, refuse
from mecmodels.core.record import FORMAT, PathLike, Record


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


def read_document(path: PathLike) -> Document:
    return Document(read_fields(path), suffix_of(path) or ".json")


def require_format(found: object) -> None:
    if not isinstance(found, str) or found != FORMAT:
        advice = "a newer one needs an upgrade"
        raise InputError(f"format: this release reads {FORMAT!r}, not {found!r:.40}; {advice}")
