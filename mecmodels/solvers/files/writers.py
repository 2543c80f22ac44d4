"""Pyomo models as `.nl`, `.gms`, `.cip`, `.lp` and `.mps` files, with the same readable names in each."""

import io
import itertools
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo
import pyscipopt
from pyomo.common.collections import ComponentMap
from pyomo.repn.plugins.nl_writer import NLWriter

from mecmodels.core.errors import InputError
from mecmodels.core.files import PathLike
from mecmodels.core.runtime.threads import one_at_a_time
from mecmodels.solvers.files.scratch import ascii_folder
from mecmodels.solvers.modelling import Model, is_linear, minimising

SUFFIXES = (".nl", ".lp", ".mps", ".gms", ".cip")
_LONGEST_LABEL = 54
_GAMS_KEYWORDS = {"power", "work", "local", "use", "count"}


class Written(NamedTuple):
    files: dict[str, bytes]
    """By suffix: the model, and for `.nl` the names of its columns and rows."""
    variables: list[Any]
    """In the order of an `.nl` file's columns."""
    sign: int = 1
    """The file's objective is the model's times this."""


def side_file(model: PathLike) -> Path:
    return Path(f"{model}.json")


def label(component: Any) -> str:
    """`x[0,1]` becomes `x_0_1`, which every format and reader accepts."""
    name = re.sub(r"\W+", "_", component.name).strip("_")
    return f"{name}_" if name in _GAMS_KEYWORDS else name


class _Labels:
    """`label`, made distinct. A user's rows may have any index, such as -1 beside 1, or a long text."""

    def __init__(self, model: Model) -> None:
        self._given = ComponentMap(
            (variable, label(variable)) for variable in model.component_data_objects(pyo.Var)
        )
        self._taken = {name.lower() for name in self._given.values()}

    def __call__(self, component: Any) -> str:
        if component not in self._given:
            stem = re.sub(r"\W", "_", label(component), flags=re.ASCII)[:_LONGEST_LABEL]
            names = itertools.chain([stem], (f"{stem}_no{number}" for number in itertools.count(2)))
            self._given[component] = name = next(name for name in names if name.lower() not in self._taken)
            self._taken.add(name.lower())
        return str(self._given[component])


@one_at_a_time()
def written(model: Model, suffix: str) -> Written:
    if suffix in (".lp", ".mps") and not is_linear(model):
        raise InputError(
            f"this model is nonlinear, and {suffix} holds only linear ones; use .nl, .gms or .cip"
        )
    if not model.nvariables():
        raise InputError("this model has no variables, as the instance leaves nothing to decide")
    text, labels = io.StringIO(), _Labels(model)
    info = NLWriter().write(model, text, linear_presolve=False, scale_model=False)
    files = {
        ".nl": text.getvalue().encode(),
        ".col": "".join(f"{labels(variable)}\n" for variable in info.variables).encode(),
        ".row": "".join(f"{labels(row)}\n" for row in (*info.constraints, *info.objectives)).encode(),
    }
    if suffix == ".nl":
        return Written(files, info.variables)
    if suffix == ".mps":
        return Written({suffix: _mps(model)}, info.variables, int(model.objective.sense))
    if suffix != ".cip":
        return Written({suffix: by_pyomo(model, suffix)}, info.variables)
    with ascii_folder() as folder:
        path = folder / f"model{suffix}"
        scip = read_by_scip(files, path)
        scip.setProbName(model.name)
        scip.writeProblem(str(path), verbose=False)
        return Written({suffix: path.read_bytes()}, info.variables)


@one_at_a_time()
def by_pyomo(model: Model, suffix: str, int_marker: bool = False, **options: object) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{model.name}{suffix}"
        model.write(str(path), int_marker=int_marker, io_options={"labeler": _Labels(model), **options})
        return path.read_bytes()


def _mps(model: Model) -> bytes:
    """Always a minimisation: CBC ignores `OBJSENSE`, and GLPK refuses it."""
    with minimising(model):
        content = by_pyomo(model, ".mps", skip_objective_sense=True)
        if b"10E20" in content:
            # Pyomo's bound of an unbounded integer, which GLPK fails on. Without it, markers must name the integers.
            content = by_pyomo(model, ".mps", int_marker=True, skip_objective_sense=True)
            content = re.sub(rb"(?m)^ LI BOUND (\S+) -10E20", rb" MI BOUND \1", content)
            content = re.sub(rb"(?m)^ UI BOUND (\S+) 10E20", rb" PL BOUND \1", content)
    # Without this word, CBC takes a line with short names for the fixed format.
    return re.sub(rb"(?m)^NAME \S+", rb"\g<0> FREE", content, count=1)


def read_by_scip(nl_files: dict[str, bytes], stem: Path) -> Any:
    for suffix, content in nl_files.items():
        stem.with_suffix(suffix).write_bytes(content)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(stem.with_suffix(".nl")))
    return scip
