"""A TOML file that describes a sweep. `docs/studies.md` lists its keys."""

import itertools
import math
import tomllib
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import Field

from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import decoded, naming, read_whole
from mecmodels.core.records.fields import Count, Whole
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import Record
from mecmodels.harness.recipe import Recipe
from mecmodels.harness.run.case import Case
from mecmodels.harness.run.settings import Tolerance
from mecmodels.io.codecs.json import require_shallow

MOST_INSTANCES = 1_000_000
_SEEDS_COMPARED = 8


class StudyFile(Record):
    problem: str
    plugin: list[str] = Field(default_factory=list)
    preset: str | None = None
    name: str | None = None
    seeds: Count | list[Whole] = 10
    methods: list[Any] | dict[str, Any] | None = None
    baseline: str | None = None
    repeats: Count = 1
    extend: str | list[str] | None = None
    monotone: bool = False
    time_limit: float | None = Field(default=None, ge=0)
    gap: Tolerance | None = None
    metrics: list[str] = Field(default=["objective"])
    set: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "StudyFile":
        with naming(path):
            try:
                data = tomllib.loads(decoded(read_whole(path), "TOML"))
            except (tomllib.TOMLDecodeError, RecursionError) as error:
                raise InputError(f"not valid TOML: {error}") from None
            require_shallow(data)
            data |= {
                key: [data[key]] for key in ("methods", "metrics", "plugin") if isinstance(data.get(key), str)
            }
            if isinstance(sweep := data.get("sweep"), dict) and isinstance(sweep.get("extend"), dict):
                # Without quotes, TOML takes extend.limit_s for a table.
                sweep |= {f"extend.{key}": values for key, values in sweep.pop("extend").items()}
            return cls.from_fields({"name": path.stem} | data)

    def cases(self, folder: Path) -> list[Case]:
        """Every combination of the swept values, with every seed. Files are relative to `folder`."""
        if both := self.set.keys() & self.sweep.keys():
            raise InputError(f"{min(both)}: is in both [set] and [sweep]")
        if reserved := {"problem", "preset", "seed"} & {*self.set, *self.sweep}:
            raise InputError(f"{min(reserved)}: belongs at the top of the file, where seed is called seeds")
        values = {key: swept_values(key, given) for key, given in self.sweep.items()}
        seeds = self.seeds if isinstance(self.seeds, list) else range(min(self.seeds, MOST_INSTANCES + 1))
        if len(seeds) * math.prod(map(len, values.values())) > MOST_INSTANCES:
            raise InputError(f"seeds: the study has more than the limit of {MOST_INSTANCES:,} instances")
        points = [dict(zip(values, point, strict=True)) for point in itertools.product(*values.values())]
        drawn = [
            list(Recipe(self.problem, self.preset, self.set | at, folder).instances(seeds)) for at in points
        ]
        _require_an_effect(points, drawn)
        return [
            Case(instance, None, self.name, point)
            for point, instances in zip(points, drawn, strict=True)
            for instance in _without_copies(instances)
        ]


def _require_an_effect(points: list[dict[str, Any]], drawn: list[list[Instance]]) -> None:
    """Refuse a swept key whose values all give the same instances, and warn if some do."""
    data = [tuple(instance.checksum for instance in instances[:_SEEDS_COMPARED]) for instances in drawn]
    for key in points[0]:
        along_key = defaultdict(list)  # By the values of the other keys.
        for point, checksums in zip(points, data, strict=True):
            along_key[repr(point | {key: None})].append(checksums)
        values, distinct = len(points) // len(along_key), [len(set(line)) for line in along_key.values()]
        if max(distinct) == 1 < values:
            raise InputError(f"sweep.{key}: has no effect; all its values give the same instances")
        if min(distinct) < values:
            warn(f"sweep.{key}: some of its values give the same instances")


def _without_copies(instances: list[Instance]) -> list[Instance]:
    """Copies would pass for independent draws, and narrow every interval."""
    if len(instances) > 1 and len({instance.checksum for instance in instances[:_SEEDS_COMPARED]}) == 1:
        warn("seeds: nothing is left to draw, so each point has one instance; set seeds = 1, and use repeats")
        return instances[:1]
    return instances


def swept_values(key: str, given: Any) -> list[Any]:
    """A list, or a range with both ends: {from = 10, to = 70, step = 20}."""
    if isinstance(given, list) and given:
        distinct: dict[object, Any] = {}
        for value in given:  # 0 and 0.0 are one point.
            distinct.setdefault(value if isinstance(value, int | float) else repr(value), value)
        return list(distinct.values())
    numbers = isinstance(given, dict) and all(
        type(v) in (int, float) and math.isfinite(v) for v in given.values()
    )
    if not numbers or given.keys() != {"from", "to", "step"}:
        raise InputError(f"sweep.{key}: must be a list of values, or {{from = 1, to = 9, step = 2}}")
    start, stop, step = (Decimal(str(given[name])) for name in ("from", "to", "step"))
    if not step or not 0 <= (stop - start) / step < MOST_INSTANCES:
        raise InputError(
            f"sweep.{key}: the step does not lead from {start} to {stop} in a usable number of steps"
        )
    kind = int if type(given["from"]) is type(given["step"]) is int else float
    return [kind(start + i * step) for i in range(int((stop - start) / step) + 1)]
