"""What to look for in a workspace: the fields of a record, told from their namesakes by their values."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, get_args

import numpy as np

from mecmodels.core.errors import InputError
from mecmodels.core.records.fields import ArrayField
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import Record, plain
from mecmodels.io.codecs.variables import STRING
from mecmodels.io.workspaces.workspace import Wanted, is_count


def is_our_format(value: object) -> bool:
    return isinstance(value, str) and value.lower().startswith("mecmodels")


HEADING = {"format": Wanted(takes=is_our_format), "problem": Wanted()}


def fields_of(kind: type[Record], sizes: Mapping[str, int] | None = None) -> dict[str, Wanted]:
    """`sizes` are the lengths of the axes, where they are known."""
    wanted = {}
    for name, field in kind.model_fields.items():
        if field.is_required():
            wanted[name] = Wanted(required=True)
        elif spec := kind.array_fields().get(name):
            wanted[name] = Wanted(changes=partial(_is_other_array, spec, field.default, sizes or {}))
        elif isinstance(field.default, str):  # A variant, such as `timing`.
            others = set(get_args(field.annotation)) - {field.default}
            wanted[name] = Wanted(takes=_may_be_text, changes=partial(_is_one_of, others))
        else:
            wanted[name] = Wanted(changes=is_count)
    return wanted


def fields_of_instance(kind: type[Instance]) -> dict[str, Wanted]:
    name = Wanted(takes=lambda value: value is None or isinstance(value, str))
    extension = Wanted(takes=lambda value: isinstance(value, dict | str) and "constraints" in value)
    return HEADING | fields_of(kind) | {"name": name, "meta": Wanted(takes=_is_meta), "extension": extension}


def _may_be_text(value: object) -> bool:
    if isinstance(value, list):
        return any(map(_may_be_text, value))
    return value is STRING or np.asarray(value).dtype.kind in "US"


def _is_one_of(choices: set[str], value: object) -> bool:
    return value is STRING or (isinstance(value, str) and value.lower() in choices)


def _is_other_array(spec: ArrayField, default: object, sizes: Mapping[str, int], value: Any) -> bool:
    """Whether it is valid for the field, has an entry for each index, and is not the default."""
    try:
        array = spec.parse("", value)
    except InputError:
        return False
    return array.size == math.prod(sizes.get(axis, 1) for axis in spec.axes) and bool(
        (array != default).any()
    )


def _is_meta(value: object) -> bool:
    return value is None or (isinstance(value, dict) and _is_json(plain(value)))


def _is_json(value: object) -> bool:
    if isinstance(value, dict | list):
        return all(map(_is_json, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int | float)
