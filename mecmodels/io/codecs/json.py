"""JSON objects in plain or gzipped files."""

import gzip
import json
from collections import Counter
from typing import Any

from mecmodels.core.errors import InputError
from mecmodels.core.files import decoded
from mecmodels.io.codecs.archives import decompressed

_DEEPEST = 64
_FREE_ITEMS, _DIGITS_PER_ITEM = 10_000_000, 3
_PIECE_BYTES = 2**22


def strict_json(data: object) -> str:
    return json.dumps(data, allow_nan=False)


def as_assignment(key: str, value: object) -> str:
    """The KEY=VALUE of `--set` and `--option`."""
    return f"{key}={value if isinstance(value, str) else strict_json(value)}"


def json_bytes(data: dict[str, Any], gzipped: bool) -> bytes:
    """One field per line."""
    lines = ",\n".join(f" {strict_json(name)}: {strict_json(value)}" for name, value in data.items())
    content = f"{{\n{lines}\n}}\n".encode()
    return gzip.compress(content, mtime=0) if gzipped else content


def parse_json(content: bytes) -> dict[str, Any]:
    """Read UTF-8, -16 or -32, with or without a byte-order mark, gzipped or not."""
    require_substance(content := decompressed(content))
    text = decoded(content, "JSON")
    if not text.strip():
        raise InputError("the file is empty")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"the JSON is nested too deeply; the limit is {_DEEPEST} levels") from None
    except ValueError as error:
        raise InputError(f"not valid JSON, or cut short: {error}") from None
    if not isinstance(data, dict):
        raise InputError("must hold one JSON object")
    require_shallow(data)
    return data


def require_substance(content: bytes) -> None:
    """Refuse, unparsed, a host of empty items, which take 25 times their length in memory.

    Large data consists of long numbers. The weights follow the memory: a list or an object counts 4, and a text 3.
    """
    allowance = _FREE_ITEMS
    for start in range(0, len(content), _PIECE_BYTES):
        piece = content[start : start + _PIECE_BYTES]
        rest = piece.translate(None, b"0123456789")
        allowance += (len(piece) - len(rest)) // _DIGITS_PER_ITEM
        allowance -= rest.count(b",") + rest.count(b'"') + 3 * (rest.count(b"[") + rest.count(b"{"))
        if allowance < 0:
            raise InputError(
                "holds millions of empty or very short items, beyond the limit for JSON; "
                "save large arrays as .npz or .mat"
            )


def require_shallow(data: object) -> None:
    level = [data]
    for _ in range(_DEEPEST):
        children = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for nodes in children for child in nodes if isinstance(child, dict | list)]  # type: ignore[attr-defined]
    if level:
        raise InputError(f"the data is nested too deeply; the limit is {_DEEPEST} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        [(name, count)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"{name}: this field is given {count} times")
    return fields
