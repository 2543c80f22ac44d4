"""Hand a model to an outside solver, and take its solution back."""

from pathlib import Path
from typing import Any

from mecmodels.core.codecs.files import decoded, naming, read_whole, require_writable, write_whole
from mecmodels.core.codecs.json import json_bytes
from mecmodels.core.codecs.suffixes import SUFFIXES, suffix_of
from mecmodels.core.errors import InputError
from mecmodels.core.instance import Instance, Solution
from mecmodels.core.record import FORMAT, PathLike
from mecmodels.formats.records import InstanceLike, load, require_same_kind
from mecmodels.formats.sol import parse_sol
from mecmodels.harness.solve import build_model, solution_from
from mecmodels.parsing.document import read_document
from mecmodels.problems import problem_named
from mecmodels.solvers import writers
from mecmodels.solvers.modelling import Model, load_values


def export(instance: InstanceLike, path: PathLike, formulation: str | None = None) -> list[Path]:
    """Write a model (`.nl`, `.lp`, `.mps`, `.gms`, `.cip`) with its side file, or the instance in another format.

    The true objective is the file's × `objective_scale` + `objective_offset`, which the side file holds.
    Returns the files written.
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
        files, variables = writers.written(model, suffix)
    require_writable(path)
    contents = {path if end == suffix else path.with_suffix(end): content for end, content in files.items()}
    contents[_side_file(path)] = json_bytes(_description(instance, model, variables), gzipped=False)
    for file, content in contents.items():
        write_whole(file, content)
    return list(contents)


def solution_from_solver(instance: Instance, path: Path, exported: PathLike | None) -> Solution:
    """Build the exported formulation again, give it the file's values, and read the decisions from it."""
    model = build_model(instance, _exported_formulation(instance, path, exported))
    variables = {writers.label(variable): variable for variable in writers.written(model, ".nl").variables}
    with naming(path):
        values = parse_sol(decoded(read_whole(path), "text"), list(variables))
    load_values((variable, values[name]) for name, variable in variables.items())
    return solution_from(instance, model)


def _side_file(model: PathLike) -> Path:
    return Path(f"{model}.json")


def _exported_formulation(instance: Instance, solution: Path, exported: PathLike | None) -> str | None:
    """`model.sol` and `model.lp.sol` belong to `model.lp`. With no side file, take the default formulation."""
    beside = (_side_file(solution.with_suffix(end)) for end in ("", *writers.SUFFIXES))
    sides = [side for side in beside if side.is_file() and Path(side.stem).suffix in writers.SUFFIXES]
    found = set()
    for side in (
        sides if exported is None else [Path(exported) if suffix_of(exported) else _side_file(exported)]
    ):
        with naming(side):
            facts = read_document(side).fields
            if facts.get("checksum") != instance.checksum:
                raise InputError("this model was exported from another instance")
        found.add(str(facts.get("formulation")))
    if len(found) > 1:
        raise InputError(f"{solution}: models of several formulations lie beside it; choose one with --model")
    return next(iter(found), None)


def _description(instance: Instance, model: Model, variables: list[Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "model_of": instance.problem,
        "instance": instance.name,
        "checksum": instance.checksum,
        "formulation": model.formulation,
        "complete": getattr(model, "complete", True),
        "sense": problem_named(instance.problem).sense,
        "objective_scale": model.objective_scale,
        "objective_offset": model.objective_offset,
        "variables": {
            writers.label(variable): {
                "family": variable.parent_component().local_name,
                "index": list(index)
                if isinstance(index := variable.index(), tuple)
                else [index] * (index is not None),
                "meaning": variable.parent_component().doc,
            }
            for variable in variables
        },
    }
