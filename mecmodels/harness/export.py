"""Hand a model to an outside solver."""

import hashlib
from pathlib import Path
from typing import Any

from mecmodels.core.contract.gap import Sense
from mecmodels.core.errors import InputError
from mecmodels.core.files import naming, require_writable, write_whole
from mecmodels.core.records.instance import Instance
from mecmodels.core.records.record import FORMAT, PathLike
from mecmodels.extension import problem_of
from mecmodels.harness.solve import build_model
from mecmodels.io.codecs.json import json_bytes
from mecmodels.io.codecs.suffixes import SUFFIXES, suffix_of
from mecmodels.io.records.loading import InstanceLike, load, require_same_kind
from mecmodels.solvers.files import writers
from mecmodels.solvers.modelling import Model, is_complete
from mecmodels.solvers.models.caps import lowered_caps


def export(instance: InstanceLike, path: PathLike, formulation: str | None = None) -> list[Path]:
    """Write a model with its side file, or the instance in another format.

    The true objective is the file's × `objective_scale` + `objective_offset`, which the side file holds.
    An `.mps` file always minimises, so its scale is negative for a maximum.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    path
        For a model, a `.nl`, `.lp`, `.mps`, `.gms` or `.cip` file. For the instance, any that `load` reads.
    formulation
        As for `build_model`.

    Returns
    -------
    The paths of the files written.

    Examples
    --------
    >>> print(mec.export("io-interference-u12-0", "model.lp"))
    """
    instance, path = load(instance), Path(path)
    if suffix_of(path):
        if formulation is not None:
            raise InputError(f"formulation: {path.name} is an instance file, which holds no model")
        require_same_kind(path, "an instance")
        instance.save(path)
        return [path]
    if (suffix := path.suffix.lower()) not in writers.SUFFIXES:
        raise InputError(f"{path}: the file name must end in one of {', '.join(writers.SUFFIXES + SUFFIXES)}")
    model = build_model(instance, formulation)
    with naming(path):
        written = writers.written(model, suffix)
    require_writable(path)
    contents = {
        path if end == suffix else path.with_suffix(end): content for end, content in written.files.items()
    }
    contents[writers.side_file(path)] = json_bytes(
        _description(instance, model, written, suffix), gzipped=False
    )
    for file, content in contents.items():
        write_whole(file, content)
    return list(contents)


def _description(instance: Instance, model: Model, written: writers.Written, suffix: str) -> dict[str, Any]:
    sense = problem_of(instance).sense
    return {
        "format": FORMAT,
        "model_of": instance.problem,
        "instance": instance.name,
        "checksum": instance.checksum,
        "formulation": model.formulation,
        "complete": is_complete(model),
        "sha256": hashlib.sha256(written.files[suffix]).hexdigest(),
        "lowered_caps": lowered_caps(model),
        "sense": sense,
        "file_sense": Sense.MIN if written.sign < 0 else sense,
        "objective_scale": written.sign * model.objective_scale,
        "objective_offset": model.objective_offset,
        "variables": {
            writers.label(variable): {
                "family": variable.parent_component().local_name,
                "index": _index_of(variable),
                "meaning": variable.parent_component().doc,
            }
            for variable in written.variables
        },
    }


def _index_of(variable: Any) -> list[Any]:
    if (index := variable.index()) is None:
        return []
    return list(index) if isinstance(index, tuple) else [index]
