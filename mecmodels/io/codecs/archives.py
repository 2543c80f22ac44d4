"""Downloads that come packed: gzip, bzip2, xz and zip."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from mecmodels.core.errors import InputError
from mecmodels.core.files import require_small

_DAMAGE = (EOFError, OSError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_TABLES = {".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".gz", ""}


def decompressed(content: bytes) -> bytes:
    """Content that is not compressed comes back as it is."""
    source = io.BytesIO(content)
    with _unpacking():
        if content.startswith(b"\x1f\x8b"):
            return _bounded(gzip.GzipFile(fileobj=source))
        if content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
            return _bounded(bz2.BZ2File(source))
        if content.startswith(b"\xfd7zXZ\0"):
            return _bounded(lzma.LZMAFile(source))
    return content


def zipped_names(content: bytes) -> list[str]:
    """Empty if this is no zip file."""
    if not content.startswith(b"PK\x03\x04"):
        return []
    with _unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_small(sum(member.file_size for member in archive.infolist()))
        return [member.filename for member in archive.infolist() if not member.is_dir()]


def zipped_tables(content: bytes) -> Iterator[tuple[str, bytes]]:
    """The members that could be tables, without the hidden files that macOS adds."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in zipped_names(content):
            path = PurePosixPath(name)
            if path.suffix.lower() in _TABLES and not path.name.startswith("."):
                yield name, archive.read(name)


def _bounded(file: io.BufferedIOBase) -> bytes:
    """Read in pieces, so that a small file cannot fill the memory."""
    whole = io.BytesIO()
    with file:
        while piece := file.read(2**22):
            whole.write(piece)
            require_small(whole.tell())
    return whole.getvalue()


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the packed data is cut, damaged or encrypted: {error}") from None
