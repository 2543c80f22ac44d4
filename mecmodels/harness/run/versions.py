"""Which code and which machine made a result."""

import hashlib
import os
import platform
import time
import uuid
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from mecmodels._version import IMPORTED_AT, __version__
from mecmodels.core.runtime.threads import loading

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("numpy", "scipy", "numba", "pyomo", "highspy", "pyscipopt")


@cache
def versions() -> dict[str, str]:
    """For a result made by this process."""
    return code_versions() | {"python": platform.python_version(), "machine": _machine()}


@loading()
def code_versions() -> dict[str, str]:
    """A stored row is reused only if it was made with these."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"mecmodels": __version__, "source": _source_hash(), **libraries}


def _source_hash() -> str:
    """Notices an edit to an editable install. After one, this process runs unknown code, which matches no hash."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        if IMPORTED_AT < path.stat().st_mtime <= time.time():
            return f"edited-{uuid.uuid4().hex[:8]}"
        digest.update(path.relative_to(_PACKAGE).as_posix().encode())
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@loading()
def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
