"""A record to a file of the format that its name asks for."""

from mecmodels.core.files import PathLike, write_whole
from mecmodels.core.records.record import Record
from mecmodels.io.codecs.json import json_bytes
from mecmodels.io.codecs.suffixes import require_known_suffix, write_variables


def save(record: Record, path: PathLike) -> None:
    suffix = require_known_suffix(path)
    if suffix.startswith(".json"):
        write_whole(path, json_bytes(record.to_dict(), gzipped=suffix.endswith(".gz")))
    else:
        write_variables(path, record.to_variables(first_index=1 if suffix == ".mat" else 0))
