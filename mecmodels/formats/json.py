"""JSON objects in plain or gzipped files."""

import gzip
import json
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

from mecmodels.core.errors import InputError
from mecmodels.core.record import PathLike
from mecmodels.formats.files import write_whole

SUFFIXES = (".json", ".json.gz")
_GZIP_MAGIC = b"\x1f\x8b"


def is_json_name(path: PathLike) -> bool:
    return str(path).lower().endswith(SUFFIXES)


def require_json_name(path: PathLike) -> None:
    if not is_json_name(path):
        raise InputError(f"{path}: the file name must end in {' or '.join(SUFFIXES)}")


def strict_json(data: object) -> str:
    return json.dumps(data, allow_nan=False)


def write_json(path: PathLike, data: dict[str, Any]) -> None:
    """Write one field per line."""
    require_json_name(path)
    lines = ",\n".join(f" {strict_json(name)}: {strict_json(value)}" for name, value in data.items())
    content = f"{{\n{lines}\n}}\n".encode()
    write_whole(path, gzip.compress(content, mtime=0) if str(path).lower().endswith(".gz") else content)


def read_json(path: PathLike) -> dict[str, Any]:
    """Read UTF-8, -16 or -32, with or without a byte-order mark."""
    content = Path(path).read_bytes()
    if not content.strip():
        raise InputError("the file is empty")
    try:
        if content.startswith(_GZIP_MAGIC):
            content = gzip.decompress(content)
        data = json.loads(content, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is cut or damaged: {error}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not valid text; save the file as UTF-8 JSON") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError("must hold one JSON object")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise InputError(f"{name}: this field is given {count} times")
    return dict(pairs)
