"""Take back a solver's solution of an exported model."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from mecmodels.core.errors import InputError
from mecmodels.core.files import decoded, naming, read_whole
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import PathLike
from mecmodels.core.runtime.threads import cached_property
from mecmodels.io.codecs.suffixes import suffix_of
from mecmodels.io.solver_files.sol import Sol, read_sol
from mecmodels.io.workspaces.document import read_document
from mecmodels.registry import problem_named
from mecmodels.solvers.files import writers
from mecmodels.solvers.files.readers import LINEAR_SUFFIXES, LinearFile, objective_by_scip
from mecmodels.solvers.files.writers import side_file
from mecmodels.solvers.modelling import NOISE, Model, is_complete, load_values
from mecmodels.solvers.models.building import built
from mecmodels.solvers.models.caps import lowered_caps
from mecmodels.solvers.models.changes import Changes, broken


@dataclass
class _Export:
    """A model that the solver may have been given."""

    model: Model
    """Built again."""
    path: Path | None
    side: dict[str, Any]

    @cached_property
    def variables(self) -> dict[str, Any]:
        return {
            writers.label(variable): variable for variable in writers.written(self.model, ".nl").variables
        }

    @cached_property
    def content(self) -> bytes | None:
        return read_whole(self.path) if self.path and self.path.is_file() else None

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower() if self.path else ""

    @cached_property
    def edited(self) -> bool:
        if self.content is None:
            return False
        if "sha256" in self.side:
            return bool(hashlib.sha256(self.content).hexdigest() != self.side["sha256"])
        if self.suffix == ".mps" and b"OBJSENSE" in self.content:  # As 0.1.0 wrote it.
            return self.content != writers.by_pyomo(self.model, ".mps")
        return self.content != writers.written(self.model, self.suffix).files[self.suffix]

    @property
    def in_other_units(self) -> bool:
        """0.1.0 lowered no caps."""
        return bool(self.side) and self.side.get("lowered_caps", {}) != lowered_caps(self.model)


def solution_from_solver(
    instance: Instance, path: Path, exported: PathLike | None, notes: list[str]
) -> Solution:
    """Build the exported formulation again, give it the file's values, and read the decisions from it."""
    with naming(path):
        sol = read_sol(decoded(read_whole(path), "text"))
    exports = _exports(instance, path, exported)
    with naming(path):
        export, values = _only_reading(sol, exports)
    model, problem = export.model, problem_named(instance.problem)
    formulation = problem.formulations[model.formulation]
    _load(export, values)
    if sol.layout == "cbc" and re.search(rb"OBJSENSE\s+MAX", export.content or b""):
        notes.append(
            "CBC ignores this model's OBJSENSE MAX, and minimises unless told otherwise; export it again"
        )
    plain: Solution = formulation.read(instance, model)
    if formulation.read_whole is None:
        return plain
    own: Solution = formulation.read_whole(instance, model, Changes())
    if export.in_other_units or _is_discrete_only(sol, export):
        notes.append("only the discrete decisions were read")
        return own.discrete()
    if export.edited or export.content is None:
        why = "was edited" if export.edited else "is not at hand, and may have been edited"
        notes.append(f"the solver's own continuous values are kept, as the model file {why}")
        return own
    if instance.extension:
        return plain
    # The file is ours, but a constraint may have been added to a copy, or inside the solver.
    theirs = problem.evaluate(instance, own)
    ours = problem.evaluate(
        instance, problem.completion.direct(instance, plain) if problem.completion.direct else plain
    )
    gain = problem.gap_scale(instance, ours.metrics).gap(theirs.objective, ours.objective)
    if theirs.feasible and (gain or 0) > 10 * NOISE:
        notes.append(
            "the model file is unchanged, so the continuous values were recomputed; "
            f"the solver's own give {theirs.objective:.7g}"
        )
    return plain


def _exports(instance: Instance, solution: Path, exported: PathLike | None) -> list[_Export]:
    """`model.sol` and `model.lp.sol` belong to `model.lp`. With no side file, take the default formulation."""
    if exported is None:
        beside = (solution.with_suffix(end) for end in ("", *writers.SUFFIXES))
        models = [path for path in beside if path.suffix in writers.SUFFIXES and path != solution]
        named = {path: side_file(path) for path in models if side_file(path).is_file()}
    elif suffix := suffix_of(exported):
        models, named = [], {Path(str(exported)[: -len(suffix)]): Path(exported)}
    else:
        models, named = [], {Path(exported): side_file(exported)}
    sides = {}
    for path, side in named.items():
        with naming(side):
            sides[path] = read_document(side).fields
            if sides[path].get("checksum") != instance.checksum:
                raise InputError("this model was exported from another instance")
    found = {str(side.get("formulation")) for side in sides.values()}
    if len(found) > 1:
        raise InputError(f"{solution}: models of several formulations lie beside it; choose one with --model")
    problem = problem_named(instance.problem)
    model = built(problem, instance, next(iter(found), None))
    paths = dict.fromkeys([*sides, *filter(Path.is_file, models)])
    if paths:
        return [_Export(model, path, sides.get(path, {})) for path in paths]
    # Formulations that are read alike have the same decisions under the same names.
    formulations = problem.formulations
    alike = [
        name
        for name, other in formulations.items()
        if name != model.formulation
        and other.read == formulations[model.formulation].read
        and not (other.obstacle and other.obstacle(instance))
    ]
    return [_Export(each, None, {}) for each in (model, *(built(problem, instance, name) for name in alike))]


def _only_reading(sol: Sol, exports: list[_Export]) -> tuple[_Export, dict[str, float]]:
    """The export that the values solve, by preference an edited one."""
    readings, errors = [], []
    for export in exports:
        try:
            values = sol.named(_columns(sol, export))
            _require_solution(sol, values, export)
            readings.append((export, values))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if any(values != readings[0][1] for _, values in readings):
        raise InputError("names no variables, and fits several models beside it; choose one with --model")
    return max(readings, key=lambda reading: reading[0].edited)


def _columns(sol: Sol, export: _Export) -> list[str]:
    if sol.layout == "glpk-raw":
        if export.path is None or export.content is None or export.suffix not in LINEAR_SUFFIXES:
            raise InputError("names no variables, so it needs its .lp or .mps file; give that with --model")
        return LinearFile(export.path).columns
    if export.edited and export.path:
        if export.suffix == ".nl" and (names := export.path.with_suffix(".col")).is_file():
            return decoded(read_whole(names), "text").split()
        if sol.layout != "ampl":  # The user may have added variables.
            return [*export.variables, *re.findall(r"\w+", (export.content or b"").decode(errors="replace"))]
    return list(export.variables)


def _require_solution(sol: Sol, values: dict[str, float], export: _Export) -> None:
    """A misread, cut or foreign file shows in values that break the model, or that miss the stated objective."""
    _load(export, values)
    variables, model = list(export.variables.values()), export.model
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    objectives = []
    if _is_discrete_only(sol, export) or (export.in_other_units and export.content is None):
        culprit = next(map(writers.label, broken(v for v in variables if v.is_integer())), None)
    elif export.edited and export.path and export.suffix in LINEAR_SUFFIXES:
        file = LinearFile(export.path)
        culprit, objectives = file.broken(values), [file.objective(values)]
    elif export.edited and export.path and (sol.layout == "scip" or values.keys() >= export.variables.keys()):
        culprit = next(map(writers.label, broken(v for v in variables if v.is_integer())), None)
        if sol.layout == "scip" and export.suffix != ".gms":
            objectives = [objective_by_scip(export.path, values)]
    else:
        culprit, objectives = (
            next(map(writers.label, broken(variables + constraints)), None),
            [model.objective],
        )
    advice = "" if export.edited else "; if it solves an edited model, name that with --model"
    if culprit:
        raise InputError(f"holds no solution of the model: its values violate {culprit}{advice}")
    if not is_complete(model):  # A search that is cut by its time limit finds other patterns each time.
        objectives.append(model.objective)
    for objective in map(pyo.value, objectives):
        # Solvers, and our own formats, differ in the sign of a maximum.
        if sol.objective is not None and abs(abs(objective) - abs(sol.objective)) > NOISE * max(
            1, abs(objective)
        ):
            raise InputError(
                f"states the objective {sol.objective:.7g}, but its values give {objective:.7g}{advice}"
            )


def _is_discrete_only(sol: Sol, export: _Export) -> bool:
    """A bare list of the discrete decisions, such as a start for a solver."""
    continuous = (name for name, variable in export.variables.items() if variable.is_continuous())
    return (
        sol.layout == "list" and sol.objective is None and not any(name in sol.values for name in continuous)
    )


def _load(export: _Export, values: dict[str, float]) -> None:
    load_values((variable, values.get(name, 0.0)) for name, variable in export.variables.items())
