"""The optional parts of a problem, each for one purpose."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mecmodels.core.records.extension import Quantity, as_function
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import Record

Function = Callable[..., Any]
"""A function, or a `Lazy` name of one."""


@dataclass(frozen=True)
class Preset:
    summary: str
    values: Mapping[str, Any]
    """Generator keys and instance fields."""


@dataclass(frozen=True)
class Generator:
    """For `generate` and study files."""

    keys: type[Record]
    """What a user may set beside the instance's fields, such as the number of users."""
    draw: Callable[[Any, dict[str, Any], np.random.Generator], Instance]
    """`(keys, the instance fields that are given, random) -> instance`"""
    presets: Mapping[str, Preset] = field(
        default_factory=lambda: {"default": Preset("The keys' defaults", {})}
    )
    """The first is the default."""
    implied_keys: Callable[[dict[str, int], Mapping[str, Any]], dict[str, Any]] | None = None
    """`(lengths of the user's own arrays, all changes) -> keys`, if they are not just those lengths."""
    on_terrain: Callable[..., Instance] | None = None
    """`draw` on real sites: `(keys, fields, random, terrain, the keys that the user set)`."""
    site_key: str | None = None
    """The key that counts those sites."""


@dataclass(frozen=True)
class Completion:
    """From discrete decisions, a user's or a solver's, to a whole solution."""

    direct: Function | None = None
    """`(instance, solution) -> solution`, with the missing continuous decisions at their optimum."""
    search: Function | None = None
    """In its place, where that is a hard problem itself: `(instance, solution, run) -> Outcome`."""
    repair: Function | None = None
    """`(instance, solution) -> a feasible solution`, from one that is so only within a solver's tolerances."""


@dataclass(frozen=True)
class Gaps:
    """How objective values are set against each other."""

    scale: Callable[[Any], float] | None = None
    """`instance -> the objective's natural size`. A difference below 1e-12 of it is 0."""
    unit: str | None = None
    """For an objective that can cross zero: the metric of the best solution by which gaps are divided."""
    metrics: tuple[str, ...] = ()
    """Parts of the objective, among the metrics, on which gaps are reported as well."""

    def __post_init__(self) -> None:
        vars(self).update(scale=as_function(self.scale))


@dataclass(frozen=True)
class Variants:
    """For `extend`."""

    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    """What an extension may speak of."""
    sets: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Products of the instance's axes that it may use too, by name."""
    relaxations: Function | None = None
    """`(extended instance, run, prove) -> outcomes` of our own search, on problems that heed some of the extension."""
    engine: Function | None = None
    """`(extended instance, its scaling) -> Engine`. It raises `NotApplicable` for an extension that it cannot take."""
