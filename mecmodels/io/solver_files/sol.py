"""Solvers' solution files: those of AMPL, SCIP, HiGHS, Gurobi, CBC, GLPK and CPLEX, and bare lists of values.

Most leave out zeros, so a line that is not understood refuses the file: it might have held a value.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mecmodels.core.errors import InputError
from mecmodels.io.codecs.kinds import TEXT, XML, kind_of
from mecmodels.io.codecs.suffixes import suffix_of

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?|nan))"
_NAME = r"[A-Za-z_][^\s:,]*"
_PAIR = rf"({_NAME})\s+({_NUMBER})"
_UNKNOWN = (
    "holds no solution in a layout that we know (AMPL, SCIP, HiGHS, Gurobi, CBC, GLPK or CPLEX), "
    "and is not named .json, .json.gz, .mat or .npz"
)


class Sol(NamedTuple):
    layout: str
    values: dict[str, float] | list[float]
    """By name, or in the order of the model file's columns."""
    objective: float | None

    def named(self, names: Sequence[str]) -> dict[str, float]:
        """The values that the file gives, for a model whose columns are `names`."""
        if isinstance(self.values, list):
            if len(self.values) != len(names):
                raise InputError(
                    f"has {len(self.values)} variables and the model {len(names)}, so it solves another model"
                )
            return dict(zip(names, self.values, strict=True))
        # Solvers add lines and variables of their own, but none that ends in an index as ours do.
        if strangers := {name for name in self.values.keys() - set(names) if re.search(r"_\d+$", name)}:
            raise InputError(
                f"{min(strangers)}: the model has no such variable, so this solves another model"
            )
        if self.values.keys().isdisjoint(names) and (
            self.objective is None or any(map(_is_foreign, self.values))
        ):
            raise InputError("holds no solution: it names none of the model's variables")
        return self.values


def is_solver_file(path: Path) -> bool:
    """GLPK's files have no usual suffix, so any file counts that is not in a format of ours."""
    if path.suffix.lower() == ".sol":
        return True
    if suffix_of(path) or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    return kind_of(start) in (TEXT, XML) and start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] not in b"{["


def parse_sol(text: str, names: Sequence[str]) -> dict[str, float]:
    """The value of each of `names`, which are in the model file's order. A variable left out is 0."""
    values = read_sol(text).named(names)
    return {name: values.get(name, 0.0) for name in names}


def read_sol(text: str) -> Sol:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    text = "\n".join(lines)
    if "Options" in lines:
        return _ampl(lines[lines.index("Options") + 1 :])
    for sign, reader in (
        (r"<variable\s+name=", _cplex),
        (r"^s (mip|bas|ipt) \d+ \d+ ", _glpk_raw),
        (r"\AProblem:.*\nRows:", _glpk_report),
        (r"^# (Primal solution values|Columns)", _highs),
        (r"\A.* - objective value|\Aname,solution$", _cbc),
        (r"\A(solution status|objective value):", _scip),
    ):
        if re.search(sign, text, re.MULTILINE):
            return reader(text)
    stated = _stated(r"^(?:# Objective value =|=obj=)", text)
    return Sol("list", _pairs([line for line in lines if not line.startswith(("#", "=obj="))], _PAIR), stated)


def _ampl(lines: list[str]) -> Sol:
    """After the options come the numbers of constraints, of their values, of variables and of theirs."""
    try:
        options = int(lines[0])
        has_tolerance = options >= 2 and lines[2] == "3"
        options -= 2 * has_tolerance
        _, duals, variables, given = map(int, lines[1 + options : 5 + options])
        first = 5 + options + has_tolerance + duals
        values = [float(line) for line in lines[first : first + given]]
    except (ValueError, IndexError):
        raise InputError("this AMPL solution file is cut or damaged") from None
    if len(values) != variables:
        raise InputError("holds no solution, or is cut short")
    if failed := re.search(r"^objno \d+ ([235]\d\d)$", "\n".join(lines), re.MULTILINE):
        raise _no_solution(f"{failed[1]}: infeasible, unbounded or failed")
    return Sol("ampl", list(map(_finite, values)), None)


def _cplex(text: str) -> Sol:
    best, end, _ = text.partition("</variables>")  # A pool of solutions starts with the best.
    if not end:
        raise InputError("is cut short")
    if 'primalFeasible="0"' in best:
        raise _no_solution("not feasible")
    pairs = re.findall(rf'<variable\s+name="([^"]+)"[^>]*?\svalue="({_NUMBER})"', best)
    return Sol("cplex", {name: _finite(value) for name, value in pairs}, _stated('objectiveValue="', best))


def _glpk_raw(text: str) -> Sol:
    heading = re.search(rf"^s (mip|bas|ipt) \d+ (\d+) (\w)(?: \w)? ({_NUMBER})$", text, re.MULTILINE)
    if not heading:
        raise InputError(_UNKNOWN)
    kind, columns, status, objective = heading.groups()
    if status not in "of":
        raise _no_solution({"u": "undefined"}.get(status, "infeasible"))
    found = re.findall(rf"^j (\d+) {'[a-z] ' * (kind == 'bas')}({_NUMBER})(?!\S)", text, re.MULTILINE)
    if not text.endswith("e o f") or [int(j) for j, _ in found] != list(range(1, len(found) + 1)):
        raise InputError("is cut short or damaged")
    if len(found) != int(columns):
        raise InputError(f"is cut short or damaged: it announces {columns} variables")
    return Sol("glpk-raw", [_finite(value) for _, value in found], _finite(objective))


def _glpk_report(text: str) -> Sol:
    heading = re.search(r"^Columns: +(\d+).*\n.*\nStatus: +(.*)", text, re.MULTILINE)
    if not heading:
        raise InputError(_UNKNOWN)
    if heading[2] not in ("INTEGER OPTIMAL", "INTEGER NON-OPTIMAL", "OPTIMAL", "FEASIBLE"):
        raise _no_solution(heading[2])
    # A long name has a line to itself. Before the value comes a mark for an integer, or the basis status.
    row = rf"^\d+ ({_NAME})\s+(?:(?:\*|B|N[LUFS])\s+)?({_NUMBER})(?!\S)"
    pairs = re.findall(row, text.partition("Column name")[2], re.MULTILINE)
    if len(pairs) != int(heading[1]) or "End of output" not in text:
        raise InputError(f"is cut short or damaged: it announces {heading[1]} variables")
    return Sol("glpk", {name: _finite(value) for name, value in pairs}, _stated(r"^Objective:.*=", text))


def _highs(text: str) -> Sol:
    primal = re.split(r"^# (?:Rows|Dual|Basis)", text, flags=re.MULTILINE)[0]
    if status := re.search(r"^# Primal solution values\n(None|Infeasible)", primal, re.MULTILINE):
        raise _no_solution(status[1])
    if not (columns := re.search(r"^# Columns -?(\d+).*", primal, re.MULTILINE)):
        raise InputError("is cut short")
    values = _pairs(primal[columns.end() + 1 :].splitlines(), rf"{_PAIR}(?: \d+)?")
    if len(values) < int(columns[1]):
        raise InputError(f"is cut short: it announces {columns[1]} variables")
    return Sol("highs", values, _stated("^Objective ", primal))


def _cbc(text: str) -> Sol:
    heading, *lines = text.splitlines()
    if heading == "name,solution":
        return Sol("cbc", _pairs(lines, rf"({_NAME}),({_NUMBER})"), None)
    if not heading.startswith(("Optimal", "Stopped")) or "no integer solution" in heading:
        raise _no_solution(heading.rpartition(" - objective value")[0])
    values = _pairs(lines, rf"(?:\*\*\s*)?\d+\s+{_PAIR}\s+{_NUMBER}")
    return Sol("cbc", values, _stated("objective value", heading))


def _scip(text: str) -> Sol:
    if (objective := _stated("^objective value:", text)) is None:
        raise _no_solution(text.splitlines()[0].partition(":")[2].strip())
    lines = [
        line for line in text.splitlines() if not line.startswith(("solution status:", "objective value:"))
    ]
    return Sol("scip", _pairs(lines, rf"{_PAIR}(?:\s+\(obj:.*\))?"), objective)


def _pairs(lines: list[str], pattern: str) -> dict[str, float]:
    values: dict[str, float] = {}
    for line in lines:
        if not (pair := re.fullmatch(pattern, line)):
            raise InputError(f"{_UNKNOWN}: cannot read the line {line[:60]!r}")
        if pair[1] in values:
            raise InputError(f"{pair[1]}: has two values")
        values[pair[1]] = _finite(pair[2])
    return values


def _stated(before: str, text: str) -> float | None:
    found = re.search(rf"{before} *({_NUMBER})", text, re.MULTILINE)
    return _finite(found[1]) if found else None


def _is_foreign(name: str) -> bool:
    """Whether it is neither Pyomo's nor SCIP's own variable for a part of the objective."""
    return name not in ("ONE_VAR_CONSTANT", "objconstant", "nlobjvar")


def _no_solution(status: str) -> InputError:
    return InputError(f"holds no solution: the solver's status is {status!r:.80}")


def _finite(number: float | str) -> float:
    if not math.isfinite(value := float(number)):
        raise InputError(f"holds the value {value}")
    return value
