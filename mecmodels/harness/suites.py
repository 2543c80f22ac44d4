"""The instances that a study's targets stand for."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from mecmodels.core.errors import InputError
from mecmodels.core.instance import Instance
from mecmodels.formats.json import is_json_name
from mecmodels.formats.records import InstanceLike, load
from mecmodels.harness.generate import generate
from mecmodels.problems import PROBLEMS

SUITES = {"quick": [(problem.name, recipe) for problem in PROBLEMS.values() for recipe in problem.quick]}


def instances_of(targets: Iterable[InstanceLike]) -> Iterator[Instance]:
    """Expand suite names and folders."""
    for target in targets:
        if isinstance(target, str) and target in SUITES:
            for problem, (preset, count, changes) in SUITES[target]:
                yield from (generate(problem, preset, seed, **changes) for seed in range(count))
        elif not isinstance(target, str | os.PathLike) or Path(target).is_file():
            yield load(target)
        elif Path(target).is_dir():
            files = sorted(
                path for path in Path(target).iterdir() if is_json_name(path) and path.name[0] != "."
            )
            if not files:
                raise InputError(f"{target}: this folder holds no .json or .json.gz file")
            yield from map(load, files)
        else:
            raise InputError(f"{target}: no such file, folder or suite (suites: {', '.join(SUITES)})")
