"""A record's fields among the other variables of a `.mat` or `.npz` file.

An unrelated variable never blocks a load, and one that was probably meant is never dropped in silence.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from mecmodels.core.errors import InputError, warn
from mecmodels.core.wording.text import printable
from mecmodels.io.codecs.suffixes import with_json_read
from mecmodels.io.codecs.variables import first_unreadable
from mecmodels.io.workspaces.names import counted, is_respelling, resembles

Fields = Mapping[str, Any]
Test = Callable[[Any], bool]
_MOST_LISTED = 10


@dataclass(frozen=True)
class Wanted:
    """A field to look for. Where it is required, any variable of a like name is a suspect."""

    required: bool = False
    takes: Test = lambda _: True
    """Whether a variable of this very name is the field, and not a namesake."""
    changes: Test | None = None
    """Whether a value, if it was meant for the missing field, would change the answer. None if none could."""


@dataclass
class Workspace:
    """The variables at `home`, which is "" or a struct such as "run.best.", and all others by their paths."""

    variables: Fields
    source: str = ""
    home: str = ""
    others: dict[str, Any] = field(default_factory=dict)
    """Those that have not been accounted for."""

    @classmethod
    def around(cls, variables: Fields, source: str, home: str) -> Self:
        others: dict[str, Any] = {}
        prefix = ""
        for step in home.split(".")[:-1]:
            others |= {prefix + name: value for name, value in variables.items() if name != step}
            variables, prefix = with_json_read(variables[step]), f"{prefix}{step}."
        return cls(variables, source, home, others | {home + name: v for name, v in variables.items()})

    def take(self, wanted: Mapping[str, Wanted]) -> dict[str, Any]:
        fields = {n: v for n, v in self.variables.items() if n in wanted and wanted[n].takes(v)}
        for name, value in fields.items():
            if unreadable := first_unreadable(value):
                raise InputError(f"{printable(self.home)}{name}: {unreadable.reason}")
            self.others.pop(self.home + name, None)
        return fields

    def expect(self, names: Collection[str]) -> None:
        """Pass over variables that have a purpose of their own, such as a solution beside its instance."""
        self.others = {path: value for path, value in self.others.items() if _last(path) not in names}

    def suspect(self, missing: Mapping[str, Wanted], is_record: Callable[[Fields], bool]) -> None:
        """Refuse a variable that was surely meant for a missing field, and warn of one that may have been.

        A struct that `is_record` is another instance or solution, whose fields are its own.
        """
        suspects = [
            (path, value, name, is_respelling(_last(path), name))
            for path, value in _leaves(self.others, is_record)
            for name, wanted in missing.items()
            if (wanted.required or wanted.changes) and resembles(_last(path), name)
        ]
        for path, value, name, respelt in sorted(suspects, key=lambda suspect: not suspect[-1]):
            wanted, shown, place = missing[name], printable(path), printable(self.home + name)
            if wanted.required or (respelt and wanted.changes and wanted.changes(value)):
                raise InputError(f"{shown}: did you mean {name!r}? Save it as {place}, or else leave it out")
            self.others.pop(path, None)
            if path == self.home + name:
                self.warn(f"ignored {shown}, whose value is not of the kind that this field takes")
            else:
                self.warn(f"ignored {shown}; if it is meant for {name}, save it as {place}")

    def check_counts(self, sizes: Mapping[str, int], whose: str) -> None:
        """`users` must agree with the arrays. `numUsers` or `old.users` may count something else."""
        for path, value in list(_leaves(self.others, lambda _: False)):
            if (axis := counted(_last(path))) not in sizes or not is_count(value):
                continue
            complaint = f"{printable(path)}: is {value:g}, but {whose} {sizes[axis]} {axis}"
            if value != sizes[axis] and path == self.home + axis:
                raise InputError(
                    f"{complaint}; put the axes in the order {' × '.join(sizes)}, or mend {axis}"
                )
            if value != sizes[axis]:
                self.warn(complaint)
            self.others.pop(path, None)

    def warn_of_the_rest(self) -> None:
        if paths := list(self.others):
            more = f" and {len(paths) - _MOST_LISTED} more" if len(paths) > _MOST_LISTED else ""
            self.warn(f"ignored the variables {printable(', '.join(paths[:_MOST_LISTED]))}{more}")

    def warn(self, message: str) -> None:
        warn(f"{self.source}: {message}" if self.source else message)


def find_home(variables: Fields, is_record: Callable[[Fields], object], what: str) -> str | None:
    """The outermost place that holds a record: "" for loose variables, or a struct's path with a final dot."""
    level = {"": variables}
    while level:
        if len(homes := [path for path, scope in level.items() if is_record(scope)]) > 1:
            listed = printable(" and ".join(home[:-1] for home in homes[:_MOST_LISTED]))
            raise InputError(f"{listed}: each holds {what}; save only one of them")
        if homes:
            return homes[0]
        level = {
            f"{path}{name}.": value
            for path, scope in level.items()
            for name, value in scope.items()
            if isinstance(value, dict) and "." not in name
        }
    return None


def is_count(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and value >= 1 and value % 1 == 0


def _leaves(
    variables: Fields, skips: Callable[[Fields], bool], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if not isinstance(value, dict):
            yield prefix + name, value
        elif not skips(value):
            yield from _leaves(value, skips, f"{prefix}{name}.")


def _last(path: str) -> str:
    return path.rpartition(".")[2]
