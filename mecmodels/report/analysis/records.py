"""Rows as flat dicts, for a data frame."""

import json
from enum import Enum
from typing import Any

import numpy as np

from mecmodels.core.records.record import plain
from mecmodels.core.records.result import Row

_PREFIXED = ("options", "metrics", "metric_gaps")
_LEFT_OUT = ("solution", "versions", "inputs", "parameters", "trace", "variables")


def flat_record(row: Row) -> dict[str, Any]:
    """Only numbers, texts, flags and None. Swept keys keep their names, and others get one like "options.steps"."""
    fields = dict(row)
    record = {name: _scalar(value) for name, value in fields.items() if name not in _PREFIXED + _LEFT_OUT}
    for name, value in row.parameters.items():
        clashes = name in record and record[name] != value
        record[f"parameters.{name}" if clashes else name] = _scalar(value)
    for group in _PREFIXED:
        for name, value in fields[group].items():
            if group != "metrics" or np.ndim(value) == 0:
                record[f"{group}.{name}"] = _scalar(value)
    return record


def _scalar(value: object) -> object:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.generic):
        return value.item()
    return value if value is None or isinstance(value, str | int | float) else json.dumps(plain(value))
