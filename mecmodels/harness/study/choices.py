"""The methods of a study, as a user may write them: with a label, with options, and with "+completed"."""

import itertools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Number
from pathlib import Path, PurePath
from types import NoneType
from typing import Any

from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.records.result import COMPLETED
from mecmodels.core.wording.key_values import parse_assignments, split_at_commas
from mecmodels.harness.own import OwnMethod, is_own
from mecmodels.harness.run.job import without_completed
from mecmodels.harness.run.outside import pickled
from mecmodels.harness.run.settings import options_of
from mecmodels.report.rows import spelled

REFERENCE = "exact"
_SHOWN = (str, Number, list, tuple, PurePath, NoneType)
_SPELLED = re.compile(r"(?P<method>.+?)\((?P<options>\s*\w+\s*=.*)\)(?P<suffix>\+completed)?", re.DOTALL)


@dataclass(frozen=True)
class Choice:
    """A method, with the options that are its alone."""

    method: str | OwnMethod
    completed: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    given_label: str | None = None

    @property
    def name(self) -> str:
        return self.method if isinstance(self.method, str) else self.method.name

    @property
    def label(self) -> str:
        suffix = COMPLETED if self.completed else ""
        return self.given_label or f"{self.name}{_in_brackets(self.options)}{suffix}"

    @property
    def is_reference(self) -> bool:
        return self.method == REFERENCE and not (self.options or self.completed)

    @property
    def identity(self) -> object:
        """Equal for two choices only if they would make the same runs under the same label."""
        method = self.method if isinstance(self.method, str) else self.method.identity
        return self.label, method, self.completed, pickled(dict(self.options), f"the options of {self.label}")

    def takes(self, option: str, problem: Problem) -> bool:
        if isinstance(self.method, OwnMethod):
            return bool(self.method.options_among({option: None}))
        return self.method in problem.methods and option in options_of(problem.methods[self.method].load())


class Chooser:
    """Turns what a user wrote into choices. It imports each own method once."""

    def __init__(self, problems: Iterable[Problem], time_limit: float | None, folder: Path) -> None:
        """The files of own methods are relative to `folder`."""
        self._ours = {name: None for problem in problems for name in problem.methods}
        self._time_limit, self._folder = time_limit, folder
        self._loaded: dict[object, OwnMethod] = {}

    def choices(self, methods: Any) -> list[Choice]:
        """Without repeats."""
        if isinstance(methods, Mapping):
            choices = [self.choice(entry, str(label)) for label, entry in methods.items()]
        else:
            choices = [self.choice(entry) for entry in methods]
        distinct = list({choice.identity: choice for choice in choices}.values())
        labels = [choice.label for choice in distinct]
        for choice in distinct:
            if choice.given_label and labels.count(choice.label) > 1:
                raise InputError(f"two methods have the label {choice.label!r}")
            if choice.given_label == REFERENCE and not choice.is_reference:
                raise InputError(f"the label {REFERENCE!r} is the reference's; choose another")
        return distinct

    def choice(self, entry: Any, label: str | None = None) -> Choice:
        method, options = _method_and_options(entry)
        completed = False
        if isinstance(method, str):
            if label is None:
                label, method = self._label_and_method(method)
            if spelled_out := _SPELLED.fullmatch(method):
                method = spelled_out["method"] + (spelled_out["suffix"] or "")
                written = parse_assignments(f"method {method}", split_at_commas(spelled_out["options"]))
                options = written | dict(options)
            method, completed = without_completed(method)
        return Choice(self._resolved(method), completed, options, label)

    def _label_and_method(self, text: str) -> tuple[str | None, str]:
        """LABEL=METHOD. A label, a file's name and the options may all have signs of their own."""
        splits = [
            (text[: sign.start()].strip(), text[sign.end() :].strip()) for sign in re.finditer("=", text)
        ]
        for label, method in [("", text), *splits]:
            if self._exists(method):
                return label or None, method
        return splits[0] if splits and splits[0][0] and "(" not in splits[0][0] else (None, text)

    def _exists(self, method: str) -> bool:
        """Whether it is one of ours, or names a file that is there."""
        name = spelled_out["method"] if (spelled_out := _SPELLED.fullmatch(method)) else method
        file = self._folder / name.rpartition(":")[0]
        return without_completed(name)[0] in self._ours or os.path.isfile(file)  # noqa: PTH113 (it never raises)

    def _resolved(self, method: Any) -> str | OwnMethod:
        if is_own(method):
            key = method if isinstance(method, str) else id(method)
            if key not in self._loaded:
                self._loaded[key] = OwnMethod.loaded(method, self._time_limit, self._folder)
            return self._loaded[key]
        if not isinstance(method, str) or method not in self._ours:
            raise unknown_name("method", method, [*self._ours, "file.py:function"])
        return method


def default_choices(problem: Problem) -> list[Choice]:
    return [Choice(name) for name, method in problem.methods.items() if name == REFERENCE or not method.exact]


def is_pair(entry: object) -> bool:
    """Whether it is `(method, options)`."""
    return isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)


def _method_and_options(entry: Any) -> tuple[Any, Mapping[str, Any]]:
    """A study file may also write `{ method = "...", steps = 50 }`."""
    if is_pair(entry):
        return entry[0], dict(entry[1])
    if isinstance(entry, Mapping) and "method" in entry:
        options = {name: value for name, value in entry.items() if name != "method"}
        nested = options.pop("options") if isinstance(options.get("options"), Mapping) else {}
        return entry["method"], options | dict(nested)
    return entry, {}


def with_swept_options(
    choices: Sequence[Choice], swept: Mapping[str, list[Any]], problem: Problem
) -> list[Choice]:
    """Each method once for every combination of the swept options that it takes, and has not set itself."""
    expanded = []
    for choice in choices:
        names = [name for name in swept if choice.takes(name, problem) and name not in choice.options]
        for values in itertools.product(*(swept[name] for name in names)):
            setting = dict(zip(names, values, strict=True))
            label = choice.given_label and choice.given_label + _in_brackets(setting)
            expanded.append(replace(choice, options={**choice.options, **setting}, given_label=label))
    return expanded


def _in_brackets(options: Mapping[str, Any]) -> str:
    """For example "(steps=50)". An object goes by its type, since its repr may be long, or hold an address."""
    words = [
        f"{name}={spelled(value) if isinstance(value, _SHOWN) else type(value).__name__}"
        for name, value in options.items()
    ]
    return f"({', '.join(words)})" if words else ""
