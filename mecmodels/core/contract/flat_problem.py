"""Up to 0.3.0, `Problem` had the fields of all its parts as its own. Programs that use those names still work."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants

_IN_ORDER = (
    *("name", "summary", "paper", "sense", "instance_type", "solution_type", "evaluate", "objective_scale"),
    *("methods", "formulations", "generator_keys", "draw", "presets", "complete", "plot", "gap_metrics"),
    *("on_terrain", "site_key", "gap_unit", "search_completion", "scorer", "implied_keys", "quantities"),
    *("relaxations", "certified"),
)
_PARTS: dict[str, tuple[type, dict[str, str]]] = {
    "generator": (
        Generator,
        {"generator_keys": "keys"}
        | {n: n for n in ("draw", "presets", "implied_keys", "on_terrain", "site_key")},
    ),
    "completion": (Completion, {"complete": "direct", "search_completion": "search"}),
    "gaps": (Gaps, {"objective_scale": "scale", "gap_unit": "unit", "gap_metrics": "metrics"}),
    "variants": (Variants, {"quantities": "quantities", "relaxations": "relaxations"}),
}
"""Each part's type, and its fields by their flat names."""

Kind = TypeVar("Kind", bound=Callable[..., Any])


def with_flat_fields(kind: Kind) -> Kind:
    """Let the class take them as arguments, by name or by position, and offer them as attributes."""
    initialise = vars(kind)["__init__"]

    @wraps(initialise)
    def from_flat_fields(self: object, *by_position: Any, **fields: Any) -> None:
        fields |= dict(zip(_IN_ORDER, by_position, strict=False))
        for part, (part_type, names) in _PARTS.items():
            if given := {name: fields.pop(flat) for flat, name in names.items() if flat in fields}:
                fields[part] = replace(fields[part], **given) if fields.get(part) else part_type(**given)
        initialise(self, **fields)

    attributes: dict[str, Any] = {"__init__": from_flat_fields}
    for part, (_, names) in _PARTS.items():
        attributes |= {flat: _field_of(part, name) for flat, name in names.items()}
    for name, attribute in attributes.items():
        setattr(kind, name, attribute)
    return kind


def _field_of(part: str, name: str) -> property:
    return property(lambda problem: getattr(getattr(problem, part), name, None))
