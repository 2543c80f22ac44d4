"""KEY=VALUE, as the command line and the names of methods write options."""

import contextlib
import json
from collections.abc import Iterable
from typing import Any

from mecmodels.core.errors import InputError


def parse_assignments(where: str, texts: Iterable[str]) -> dict[str, Any]:
    """A value is JSON, a number, or else text."""
    values: dict[str, Any] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not key or not equals:
            raise InputError(f"{where} takes KEY=VALUE, not {text!r}")
        if key in values:
            advice = "to compare two settings, write --method 'NAME(KEY=VALUE)' for each"
            raise InputError(f"{where}: {key} is given twice; {advice}")
        values[key] = parse_value(value)
    return values


def parse_value(text: str) -> Any:
    for parse in (json.loads, float):
        with contextlib.suppress(ValueError):
            return parse(text)
    return text


def split_at_commas(text: str) -> list[str]:
    """But not at those within brackets or double quotes."""
    parts, depth, quoted = [""], 0, False
    for char in text:
        if char == '"':
            quoted = not quoted
        elif char in "[{(" and not quoted:
            depth += 1
        elif char in "]})" and not quoted:
            depth -= 1
        if char == "," and not depth and not quoted:
            parts.append("")
        else:
            parts[-1] += char
    return parts
