"""The JSON Schema of each problem's instance file. `python -m mecmodels.io.records.schema` rewrites `schemas/`.

A schema describes the canonical file, and cannot say that lengths agree. The reader is stricter there, and more
lenient about the shapes that MATLAB writes.
"""

import json
import math
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from mecmodels.core.contract.problem import Problem
from mecmodels.core.records.fields import ArrayField, Numbers
from mecmodels.core.records.record import FORMAT
from mecmodels.registry import PROBLEMS

FOLDER = Path(__file__).parents[2] / "schemas"


def schema_of(problem: Problem) -> dict[str, Any]:
    kind = problem.instance_type
    arrays = kind.array_fields()
    properties = {"format": {"const": FORMAT}, "problem": {"const": problem.name}}
    for name, field in kind.model_fields.items():
        if name in arrays:
            properties[name] = _array(arrays[name], shorthand=bool(kind.shorthands))
        else:
            annotation: Any = dict[str, Any] if name in ("meta", "extension") else field.annotation
            properties[name] = TypeAdapter(annotation).json_schema()
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A {problem.name} instance",
        "description": problem.summary,
        "type": "object",
        "properties": properties | {name: {"type": "integer", "minimum": 1} for name in kind.shorthands},
        "required": [
            "format",
            "problem",
            *(name for name, field in kind.model_fields.items() if field.is_required()),
        ],
        "additionalProperties": False,
    }


def _array(spec: ArrayField, shorthand: bool) -> dict[str, Any]:
    """One number may stand for a whole list, and a shorthand for the last of several axes."""
    depths: list[dict[str, Any]] = [_entry(spec)]
    for _ in spec.axes:
        depths.append({"type": "array", "minItems": 1, "items": depths[-1]})
    forms = depths[-2:] if len(spec.axes) == 1 or (shorthand and spec.axes) else depths[-1:]
    return {"description": " × ".join(spec.axes) or "one number"} | (
        forms[0] if len(forms) == 1 else {"anyOf": forms}
    )


def _entry(spec: ArrayField) -> dict[str, Any]:
    if not isinstance(spec, Numbers):
        return {"enum": [True, False, 0, 1]}
    limits = {
        "exclusiveMinimum": 0 if spec.positive else -math.inf,
        "minimum": spec.at_least,
        "maximum": spec.at_most,
    }
    kind = ["number", "null"] if spec.nullable else "number"
    return {"type": kind} | {name: limit for name, limit in limits.items() if math.isfinite(limit)}


if __name__ == "__main__":
    for definition in PROBLEMS.values():
        text = json.dumps(schema_of(definition), indent=2, ensure_ascii=False)
        (FOLDER / f"{definition.name}.schema.json").write_text(f"{text}\n", encoding="utf-8", newline="\n")
