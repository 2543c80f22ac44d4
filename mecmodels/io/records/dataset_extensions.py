"""The extensions of a data set's instances. Each distinct one is stored once, as in an instance file."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.records.instance import Instance
from mecmodels.io.workspaces.picking import LABELS
from mecmodels.registry import problem_named

EXTENSION_COLUMNS = ("extensions", "extension_number")
"""A JSON array, and for each instance the number of its extension there: from 1, or 0 for none."""
_LONGEST_NAME = 50


class VariableColumn(NamedTuple):
    name: str
    shape: tuple[int, ...]


def stacked_extensions(instances: Sequence[Instance]) -> dict[str, Any]:
    if not any(instance.extension for instance in instances):
        return {}
    if any(variable_columns(instance) != variable_columns(instances[0]) for instance in instances):
        raise InputError("a data set needs extensions whose own variables have the same names and shapes")
    texts: dict[str, int] = {}
    numbers = [
        texts.setdefault(instance.extension.as_json(), len(texts) + 1) if instance.extension else 0
        for instance in instances
    ]
    return dict(zip(EXTENSION_COLUMNS, (f"[{','.join(texts)}]", np.array(numbers)), strict=True))


def with_extensions(instances: list[Instance], fields: Mapping[str, Any]) -> list[Instance]:
    if not fields:
        return instances
    stated, numbers = (fields.get(name, ()) for name in EXTENSION_COLUMNS)
    try:
        stated = json.loads(stated) if isinstance(stated, str) else stated
    except (ValueError, RecursionError):
        stated = None
    if not isinstance(stated, list):
        raise InputError("extensions: must be the JSON array that save_dataset wrote")
    numbers = np.ravel(numbers).tolist()
    if len(numbers) != len(instances) or not all(number in range(len(stated) + 1) for number in numbers):
        raise InputError(f"extension_number: must have a number from 0 to {len(stated)} for each instance")
    extensions = [None, *(instances[0].replace(extension=one).extension for one in stated)]
    return [
        instance.model_copy(update={"extension": extensions[int(number)]})
        for instance, number in zip(instances, numbers, strict=True)
    ]


def variable_columns(instance: Instance) -> dict[str, VariableColumn]:
    """By the names under which they are stored, which MATLAB can hold and no other array has."""
    if instance.extension is None:
        return {}
    fields = *type(instance).model_fields, *problem_named(instance.problem).solution_type.model_fields
    taken = {*fields, *LABELS, *EXTENSION_COLUMNS, "format", "problem", "stacked", *instance.sizes}
    columns: dict[str, VariableColumn] = {}
    for name, shape in instance.extension.layout.shapes.items():
        stored = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")[:_LONGEST_NAME]
        while stored in taken or stored in columns or not stored[:1].isalpha():
            stored = f"own_{stored}"
        columns[stored] = VariableColumn(name, shape)
    return columns
