"""Pyomo models as `.nl`, `.gms`, `.cip`, `.lp` and `.mps` files, with the same readable names in each."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import pyscipopt
from pyomo.repn.plugins.nl_writer import NLWriter

from mecmodels.core.codecs.files import PathLike
from mecmodels.core.errors import InputError
from mecmodels.solvers.modelling import Model, is_linear, minimising
from mecmodels.solvers.scratch import ascii_folder

SUFFIXES = (".nl", ".lp", ".mps", ".gms", ".cip")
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


def written(model: Model, suffix: str) -> Written:
    if suffix in (".lp", ".mps") and not is_linear(model):
        raise InputError(
            f"this model is nonlinear, and {suffix} holds only linear ones; use .nl, .gms or .cip"
        )
    if not model.nvariables():
        raise InputError("this model has no variables, as the instance leaves nothing to decide")
    text = io.StringIO()
    info = NLWriter().write(model, text, linear_presolve=False, scale_model=False)
    files = {
        ".nl": text.getvalue().encode(),
        ".col": "".join(f"{label(variable)}\n" for variable in info.variables).encode(),
        ".row": "".join(f"{label(row)}\n" for row in (*info.constraints, *info.objectives)).encode(),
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


def by_pyomo(model: Model, suffix: str, **options: object) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{model.name}{suffix}"
        model.write(str(path), io_options={"labeler": label, **options})
        return path.read_bytes()


def _mps(model: Model) -> bytes:
    """Always a minimisation: CBC ignores `OBJSENSE`, and GLPK refuses it."""
    with minimising(model):
        content = by_pyomo(model, ".mps", skip_objective_sense=True)
    # Without this word, CBC takes a line with short names for the fixed format.
    return re.sub(rb"(?m)^NAME \S+", rb"\g<0> FREE", content, count=1)


def read_by_scip(nl_files: dict[str, bytes], stem: Path) -> Any:
    for suffix, content in nl_files.items():
        stem.with_suffix(suffix).write_bytes(content)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(stem.with_suffix(".nl")))
    return scip
