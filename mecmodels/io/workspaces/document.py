"""A file's fields, with what its format implies about them."""

import os
from typing import Any, NamedTuple

from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import Indices, as_floats, refuse
from mecmodels.core.records.record import FORMAT, PathLike, Record
from mecmodels.io.codecs.suffixes import read_fields, suffix_of
from mecmodels.io.workspaces.workspace import Workspace


class Document(NamedTuple):
    fields: dict[str, Any]
    suffix: str = ".json"
    source: str = ""
    """The file's name, for warnings."""
    home: str = ""
    """The struct of a workspace that holds the record, such as "run.best.", if one does."""

    @property
    def first_index(self) -> int:
        return int(self.suffix == ".mat")

    @property
    def is_workspace(self) -> bool:
        """Whether it may hold other variables than ours."""
        return self.suffix in (".mat", ".npz")

    def workspace(self) -> Workspace:
        return Workspace.around(self.fields, self.source, self.home)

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
    return Document(read_fields(path), suffix_of(path) or ".json", os.fspath(path))


def require_format(found: object) -> None:
    if isinstance(found, str) and found.startswith("mecmodels-certificate/"):
        raise InputError("this is a certificate, which only `verify INSTANCE CERTIFICATE` reads")
    if not isinstance(found, str) or found != FORMAT:
        advice = "a newer one needs an upgrade"
        raise InputError(f"format: this release reads {FORMAT!r}, not {found!r:.40}; {advice}")
