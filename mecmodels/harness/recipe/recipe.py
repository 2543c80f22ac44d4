"""Read a user's changes once, and draw an instance for each seed."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.contract.parts import Generator
from mecmodels.core.contract.problem import Problem
from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import Record, plain
from mecmodels.harness.recipe.own_arrays import OwnArrays, beside
from mecmodels.harness.run.settings import Settings
from mecmodels.io.codecs.json import strict_json
from mecmodels.io.tables.terrain import TerrainKeys, terrain_of
from mecmodels.radio.plausibility import AMPLITUDES
from mecmodels.registry import problem_named


class Recipe:
    def __init__(
        self, problem: str, preset: str | None, changes: Mapping[str, Any], folder: Path = Path()
    ) -> None:
        """Files that `changes` names are relative to `folder`."""
        definition = problem_named(problem)
        self._generator = generator = _generator_of(definition)
        self._preset = next(iter(generator.presets)) if preset is None else preset
        if not isinstance(self._preset, str) or self._preset not in generator.presets:
            raise unknown_name(f"{problem} preset", preset, generator.presets)
        _require_settable(definition, changes)
        given = {key: value for key, value in changes.items() if key not in TerrainKeys.model_fields}
        place = _place(generator, changes, folder)

        self._own = OwnArrays.among(definition, given, folder)
        self._unchanged = {**generator.presets[self._preset].values, **self._own.implied_keys}
        self._given = given
        self._keys = self._keys_with(given)
        values = self._unchanged | given | self._own.fields(self._keys)
        self._fields = {
            name: value for name, value in values.items() if name not in type(self._keys).model_fields
        }
        self._terrain = terrain_of(place) if place else None
        self._recorded = given | self._own.file_names | (_recorded(place) if place else {})

    def instances(self, seeds: Iterable[int]) -> Iterator[Instance]:
        """Warnings are of the first, since the others would repeat them."""
        for number, seed in enumerate(seeds):
            seed = Settings(seed=seed).seed
            instance = self._named(self._drawn(self._keys, seed), seed)
            if number == 0 and self._recorded:
                self._own.warn_of_assumptions(instance)
                self._warn_of_idle_keys(instance, seed)
                instance.warn_of_unusual_values()
            yield instance

    def _keys_with(self, given: Mapping[str, Any]) -> Record:
        kind = self._generator.keys
        return kind(
            **{key: value for key, value in {**self._unchanged, **given}.items() if key in kind.model_fields}
        )

    def _drawn(self, keys: Record, seed: int) -> Instance:
        arguments = keys, dict(self._fields), np.random.default_rng(seed)
        if self._terrain and self._generator.on_terrain:
            return self._generator.on_terrain(
                *arguments, self._terrain, {*self._given, *self._own.implied_keys}
            )
        return self._generator.draw(*arguments)

    def _named(self, instance: Instance, seed: int) -> Instance:
        recipe = {"generator": "mecmodels", "preset": self._preset, "seed": seed, "changes": self._recorded}
        words = [instance.problem, self._preset, *_labels(self._recorded), f"seed{seed}"]
        # The generator's positions did not give rise to the user's own gains.
        drawn_meta = {} if self._own.has_channel else instance.meta | self._voucher(instance)
        return instance.replace(name=instance.name or "-".join(words), meta=recipe | drawn_meta)

    def _voucher(self, instance: Instance) -> dict[str, Any]:
        """Short links look like amplitudes. The largest gain tells any later reader that these are still ours."""
        if self._recorded and any(doubt.endswith(AMPLITUDES) for doubt in instance.doubts()):
            return {"largest_drawn_gain": float(getattr(instance, instance.channel).max())}
        return {}

    def _warn_of_idle_keys(self, instance: Instance, seed: int) -> None:
        """A key is idle if the same instance is drawn without it."""
        if self._terrain and self._own.has_channel:
            warn(f"sites: has no effect, since {instance.channel} is given")
        sizes = {*instance.sizes, *self._own.implied_keys}
        for key in self._given:
            if key in sizes or key in self._fields:
                continue
            with suppress(InputError):
                without = self._keys_with({name: value for name, value in self._given.items() if name != key})
                if without != self._keys and self._drawn(without, seed).checksum == instance.checksum:
                    warn(f"{key}: has no effect beside this preset and the other changes")


def _generator_of(problem: Problem) -> Generator:
    if problem.generator is None:
        raise InputError(
            f"{problem.name} has no generator, so its instances must come from files or from Python"
        )
    return problem.generator


def settable_keys(problem: Problem) -> list[str]:
    """The generator's keys and the instance's fields."""
    names = (*_generator_of(problem).keys.model_fields, *problem.instance_type.model_fields)
    return [name for name in names if name not in ("meta", "extension")]


def _require_settable(problem: Problem, changes: Mapping[str, Any]) -> None:
    known = settable_keys(problem)
    for key in changes:
        if key in TerrainKeys.model_fields and not _generator_of(problem).on_terrain:
            raise InputError(f"{key}: {problem.name} takes no real sites")
        if key not in known and key not in TerrainKeys.model_fields:
            raise unknown_name("generator key", key, known)


def _place(generator: Generator, changes: Mapping[str, Any], folder: Path) -> TerrainKeys | None:
    """On real sites, the generator's count of sites is another name for `nearest`."""
    if not (real := {key: value for key, value in changes.items() if key in TerrainKeys.model_fields}):
        return None
    for table in ("sites", "user_positions"):
        if isinstance(real.get(table), str | os.PathLike):
            real[table] = beside(folder, real[table])
    count = changes.get(generator.site_key or "")
    if real.get("nearest") is None:
        real["nearest"] = count
    elif count is not None and count != real["nearest"]:
        raise InputError(
            f"{generator.site_key}: is {count}, but nearest is {real['nearest']}; give only one of them"
        )
    return TerrainKeys.from_fields(real)


def _recorded(place: TerrainKeys) -> dict[str, Any]:
    return {
        key: value.name if isinstance(value, Path) else value for key, value in place if value is not None
    }


def _labels(changes: dict[str, Any]) -> list[str]:
    """Spell a few plain changes out for the instance's name, and abbreviate any others to a hash."""
    ordered = sorted(plain(changes).items())
    if len(ordered) <= 4 and all(isinstance(value, int | float | str | None) for _, value in ordered):
        return [
            f"{key}={value:.12g}" if isinstance(value, float) else f"{key}={value}" for key, value in ordered
        ]
    return [hashlib.sha256(strict_json(ordered).encode()).hexdigest()[:8]]
