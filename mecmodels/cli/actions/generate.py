"""`mecmodels generate`"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mecmodels
from mecmodels.cli.output import leave
from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import require_writable
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.lazy import Lazy
from mecmodels.harness.recipe import Recipe
from mecmodels.io.codecs.suffixes import require_known_suffix, suffix_of
from mecmodels.io.records.dataset import require_dataset_name, warn_of_library_instances
from mecmodels.io.records.loading import require_same_kind

_SAVE_LABELLED = Lazy("mecmodels.harness.study.labelling:save_labelled")
_MOST_STACKED_NUMBERS = 60_000_000


def run_generate(
    problem: str,
    preset: str | None,
    values: dict[str, Any],
    seeds: range,
    output: Path,
    labelling: dict[str, Any] | None,
    extended: Callable[[Instance], Instance] = lambda instance: instance,
) -> None:
    """`labelling` holds the keywords of the study that labels the instances, if they are to be labelled."""
    count = len(seeds)
    suffix = None if output.is_dir() else suffix_of(output)
    if "name" in values and (count > 1 or not suffix):
        raise InputError("--set name needs a single instance, and a file for -o")
    instances = map(extended, _warning_of_copies(Recipe(problem, preset, values).instances(seeds)))
    if labelling or (count > 1 and suffix in (".npz", ".mat")):
        _require_room(output, first := next(instances), count)
        if labelling:
            _save_labelled(output, [first, *instances], labelling)
        else:
            mecmodels.save_dataset(output, [first, *instances])
            print(output)
        return
    if suffix and count > 1:
        raise InputError(f"--count {count} needs a folder for -o, or a .npz or .mat file, not {output}")
    if output.suffix[1:].isalpha() and not output.is_dir():
        require_known_suffix(output)
    checksums = []
    for instance in instances:
        checksums.append(instance.checksum)
        path = output if suffix else output / f"{instance.name}.json"
        require_same_kind(path, "an instance")
        instance.save(path)
        print(path)
    if count > 1:
        warn_of_library_instances(output, checksums)


def _warning_of_copies(instances: Iterator[Instance]) -> Iterator[Instance]:
    yield (first := next(instances))
    for number, instance in enumerate(instances):
        if number == 0 and instance.checksum == first.checksum:
            warn("--count: nothing is left to draw, so the instances are all the same")
        yield instance


def _require_room(output: Path, first: Instance, count: int) -> None:
    require_dataset_name(output)
    if count * sum(np.size(value) for _, value in first.unextended()) > _MOST_STACKED_NUMBERS:
        raise InputError(
            f"--count {count}: a data set holds at most {_MOST_STACKED_NUMBERS:,} numbers; split it by --seed"
        )
    require_same_kind(output, "a data set")
    require_writable(output)


def _save_labelled(output: Path, instances: list[Instance], labelling: dict[str, Any]) -> None:
    study, is_written = _SAVE_LABELLED(output, instances, **labelling)
    if is_written:
        finished = [row for row in study.rows if row.stopped_by != "interrupt"]
        if unproved := sum(not row.status.proved for row in finished):
            warn(f"{unproved} labels are not proved optimal; see status and gap")
        print(output)
    leave(interrupted=study.interrupted, failed=bool(study.failures))
