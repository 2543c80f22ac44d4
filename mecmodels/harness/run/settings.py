"""The limits of a run, and a method's own options, checked before any work starts."""

import inspect
import math
import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from mecmodels.core.errors import unknown_name
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record, explained


def _a_share(gap: float) -> float:
    if gap >= 1:
        raise ValueError(f"is a share, so it must be below 1; for {gap:g}%, give {gap / 100:g}")
    return gap


Tolerance = Annotated[float, Field(ge=0), AfterValidator(_a_share)]


class Settings(Record):
    time_limit: float | None = Field(default=None, ge=0)
    gap: Tolerance | None = None
    seed: int = Field(default=0, ge=0)
    threads: Count | None = Field(default=None, le=1024)
    """None: one for each core that this process may use. No proven optimum depends on it."""

    @property
    def thread_count(self) -> int:
        if self.threads is not None:
            return self.threads
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

    @classmethod
    def _prepared(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {"time_limit": None} if fields.get("time_limit") == math.inf else fields


class Workers(Record):
    jobs: Count = Field(default=1, le=1024)
    scheduler: str | None = None

    @property
    def are_several(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None


def options_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A method's options are its keyword-only parameters."""
    parameters = inspect.signature(function).parameters
    return {name: option for name, option in parameters.items() if option.kind is option.KEYWORD_ONLY}


def checked_options(method: str, function: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of the method: the given ones converted to their annotated types, and the defaults."""
    known = options_of(function)
    options = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        if name not in known:
            raise unknown_name(f"{method} option", name, known)
        try:
            options[name] = TypeAdapter(known[name].annotation).validate_python(value)
        except ValidationError as error:
            raise explained(error, name) from None
    return options
