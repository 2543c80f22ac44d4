"""The instances that a study's targets stand for: suites, library names, files, folders and data sets."""

import os
from collections.abc import Iterator
from pathlib import Path

from mecmodels.core.errors import InputError
from mecmodels.core.files import PathLike, naming
from mecmodels.harness.run.case import Case
from mecmodels.io.codecs.suffixes import SUFFIXES, stem_of, suffix_of
from mecmodels.io.records.dataset import Dataset, dataset_from
from mecmodels.io.records.loading import InstanceLike, instance_from, is_dataset, load
from mecmodels.io.workspaces.document import read_document
from mecmodels.library import LIBRARY


def cases_of(target: InstanceLike | Dataset) -> Iterator[Case]:
    """A suite's name comes before a folder of that name; write `./jtora` for the folder."""
    if isinstance(target, Dataset):
        yield from _labelled(target)
    elif isinstance(target, str) and target in LIBRARY.suites:
        yield from (Case(LIBRARY.instance(name)) for name in LIBRARY.suites[target])
    elif not isinstance(target, str | os.PathLike) or _names_library_instance(target):
        yield Case(load(target))
    elif Path(target).is_dir():
        if not (files := [path for path in files_in(Path(target)) if suffix_of(path)]):
            raise InputError(f"{target}: this folder holds no {', '.join(SUFFIXES)} file")
        for path in files:
            yield from _in_file(path)
    elif Path(target).exists():
        yield from _in_file(Path(target))
    else:
        suites = ", ".join(LIBRARY.suites)
        raise InputError(
            f"{target}: no such file, folder or suite, and no such library instance (suites: {suites})"
        )


def _labelled(dataset: Dataset) -> list[Case]:
    return [Case(instance, label=dataset.label(row)) for row, instance in enumerate(dataset.instances)]


def _names_library_instance(target: PathLike) -> bool:
    return target in LIBRARY.entries and not Path(target).exists()


def files_in(folder: Path) -> list[Path]:
    with naming(folder):
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))


def _in_file(path: Path) -> list[Case]:
    with naming(path):
        document = read_document(path)
        if is_dataset(document):
            return _labelled(dataset_from(document))
        instance = instance_from(document, stem_of(path))
    instance.warn_of_unusual_values(f"{path}: ", stated=document.fields)
    return [Case(instance, path)]
