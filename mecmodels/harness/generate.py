"""Seeded instances from a problem's presets."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np

from mecmodels.core.codecs.json import strict_json
from mecmodels.core.errors import InputError, unknown_name
from mecmodels.core.instance import Instance
from mecmodels.core.problem import Problem
from mecmodels.core.record import plain
from mecmodels.formats.terrain import TerrainKeys, terrain_of
from mecmodels.harness.run.settings import Settings
from mecmodels.problems import problem_named

TERRAIN_KEYS = tuple(TerrainKeys.model_fields)


def generate(problem: str, preset: str | None = None, seed: int = 0, **changes: Any) -> Instance:
    """Draw an instance. The same arguments give the same instance.

    Parameters
    ----------
    preset
        One of `mecmodels list presets`; by default the problem's first.
    changes
        Generator keys such as `users`, or instance fields such as `cycles`, that replace the preset's.
        `jtora` and `ultra-dense` also take `sites` and `user_positions` (CSV files), and `nearest` sites to `near`.
    """
    definition = problem_named(problem)
    preset = next(iter(definition.presets)) if preset is None else preset
    if not isinstance(preset, str) or preset not in definition.presets:
        raise unknown_name(f"{problem} preset", preset, definition.presets)
    seed = Settings(seed=seed).seed
    real = {key: changes.pop(key) for key in TERRAIN_KEYS if key in changes and definition.on_terrain}
    values = {**definition.presets[preset].values, **changes}
    keys = definition.generator_keys.model_fields
    known = settable_keys(definition)
    for key in changes:
        if key in TERRAIN_KEYS:
            raise InputError(f"{key}: {problem} has one cell, so it takes no real sites")
        if key not in known:
            raise unknown_name("generator key", key, known)
    arguments = (
        definition.generator_keys(**{key: value for key, value in values.items() if key in keys}),
        {key: value for key, value in values.items() if key not in keys},
        np.random.default_rng(seed),
    )
    if real and definition.on_terrain:
        place = TerrainKeys.from_fields({"nearest": changes.get(definition.site_key or "")} | real)
        instance = definition.on_terrain(*arguments, terrain_of(place), set(changes))
        changes |= {
            key: value.name if isinstance(value, Path) else value for key, value in place if value is not None
        }
    else:
        instance = definition.draw(*arguments)
    recipe = {"generator": "mecmodels", "preset": preset, "seed": seed, "changes": changes}
    name = instance.name or "-".join([problem, preset, *_labels(changes), f"seed{seed}"])
    if changes:
        instance.warn_of_unusual_values()
    return instance.replace(name=name, meta=recipe | instance.meta)


def settable_keys(problem: Problem) -> list[str]:
    """The generator's keys and the instance's fields."""
    names = (*problem.generator_keys.model_fields, *problem.instance_type.model_fields)
    return [name for name in names if name != "meta"]


def _labels(changes: dict[str, Any]) -> list[str]:
    """Spell a few plain changes out for the instance's name, and abbreviate any others to a hash."""
    ordered = sorted(plain(changes).items())
    if len(ordered) <= 4 and all(isinstance(value, int | float | str | None) for _, value in ordered):
        return [
            f"{key}={value:.12g}" if isinstance(value, float) else f"{key}={value}" for key, value in ordered
        ]
    return [hashlib.sha256(strict_json(ordered).encode()).hexdigest()[:8]]
