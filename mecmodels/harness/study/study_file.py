"""A TOML file that describes a sweep. `docs/studies.md` lists its keys."""

import itertools
import math
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import Field

from mecmodels.core.codecs.files import decoded, naming, read_whole
from mecmodels.core.codecs.json import require_shallow
from mecmodels.core.errors import InputError
from mecmodels.core.fields import Count, Whole
from mecmodels.core.record import Record
from mecmodels.harness.generate import generate
from mecmodels.harness.run.case import Case

MOST_INSTANCES = 1_000_000


class StudyFile(Record):
    problem: str
    preset: str | None = None
    name: str | None = None
    seeds: Count | list[Whole] = 10
    methods: list[Any] | dict[str, Any] | None = None
    baseline: str | None = None
    repeats: Count = 1
    time_limit: float | None = Field(default=None, ge=0)
    gap: float | None = Field(default=None, ge=0)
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
            data |= {key: [data[key]] for key in ("methods", "metrics") if isinstance(data.get(key), str)}
            return cls.from_fields({"name": path.stem} | data)

    def cases(self, folder: Path) -> list[Case]:
        """Every combination of the swept values, with every seed. Tables of positions are relative to `folder`."""
        if both := self.set.keys() & self.sweep.keys():
            raise InputError(f"{min(both)}: is in both [set] and [sweep]")
        if reserved := {"problem", "preset", "seed"} & {*self.set, *self.sweep}:
            raise InputError(f"{min(reserved)}: belongs at the top of the file, where seed is called seeds")
        values = {key: swept_values(key, given) for key, given in self.sweep.items()}
        seeds = self.seeds if isinstance(self.seeds, list) else range(min(self.seeds, MOST_INSTANCES + 1))
        if len(seeds) * math.prod(map(len, values.values())) > MOST_INSTANCES:
            raise InputError(f"seeds: the study has more than the limit of {MOST_INSTANCES:,} instances")
        fixed = {
            key: folder / str(value) if key in ("sites", "user_positions") else value
            for key, value in self.set.items()
        }
        points = (dict(zip(values, point, strict=True)) for point in itertools.product(*values.values()))
        return [
            Case(generate(self.problem, self.preset, seed, **fixed, **point), None, self.name, point)
            for point in points
            for seed in seeds
        ]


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
