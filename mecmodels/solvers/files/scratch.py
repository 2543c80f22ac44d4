"""Files for solvers, which on Windows cannot open a path with a letter outside ASCII."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mecmodels.core.errors import InputError


@contextmanager
def ascii_folder() -> Iterator[Path]:
    """A temporary folder. The usual place for one is named after the user on Windows."""
    places = (
        tempfile.gettempdir(),
        os.environ.get("PUBLIC"),
        "/tmp",
        os.environ.get("PROGRAMDATA"),
        "/var/tmp",
    )
    for place in places:
        if place and place.isascii() and os.access(place, os.W_OK):
            with tempfile.TemporaryDirectory(dir=place, ignore_cleanup_errors=True) as folder:
                yield Path(folder)
            return
    raise InputError(f"solvers cannot open files in {places[0]}; set TMPDIR to a folder with an ASCII path")


@contextmanager
def ascii_path(model: Path) -> Iterator[str]:
    """The file's own path, or that of a copy, beside copies of an `.nl` file's lists of names."""
    if str(model.absolute()).isascii():
        yield str(model)
        return
    with ascii_folder() as folder:
        for file in filter(Path.is_file, (model, model.with_suffix(".col"), model.with_suffix(".row"))):
            shutil.copyfile(file, folder / f"model{file.suffix}")
        yield str(folder / f"model{model.suffix}")
