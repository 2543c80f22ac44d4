"""Solvers' `.sol` files: AMPL's, which lists values in order, and those of SCIP, HiGHS, Gurobi, CBC and CPLEX."""

import math
import re
from collections.abc import Sequence

from mecmodels.core.errors import InputError

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NAMED = re.compile(rf"^[ \t*]*(?:\d+[ \t]+)?([A-Za-z_][^\s:]*)[ \t]+({_NUMBER})(?!\S)", re.MULTILINE)
_IN_XML = re.compile(rf'<variable\s+name="([^"]+)"[^>]*?\svalue="({_NUMBER})"')


def parse_sol(text: str, names: Sequence[str]) -> dict[str, float]:
    """The value of each of `names`, which are in the order of the `.nl` file. A variable left out is 0."""
    lines = [line.strip() for line in text.splitlines()]
    if "Options" in lines:
        return dict(zip(names, _ampl_values(lines[lines.index("Options") + 1 :], len(names)), strict=True))
    primal = re.split(r"^# (?:Rows|Dual)", text, flags=re.MULTILINE)[0]
    values = {name: float(value) for name, value in _IN_XML.findall(text) or _NAMED.findall(primal)}
    if (declared := re.search(r"^# Columns (\d+)", primal, re.MULTILINE)) and len(values) < int(declared[1]):
        raise InputError(f"is cut short: it announces {declared[1]} variables")
    # Solvers add lines and variables of their own, but none that ends in an index as ours do.
    if strangers := {name for name in values.keys() - set(names) if re.search(r"_\d+$", name)}:
        raise InputError(f"{min(strangers)}: the model has no such variable, so this solves another model")
    # Only a file with nothing but its heading stands for a solution in which every variable is 0.
    heading = re.search(rf"objective value\D*?{_NUMBER}", text, re.IGNORECASE)
    all_zero = heading and set(names).isdisjoint(text.split())
    infeasible = re.match(r"\s*(integer )?infeasible", text, re.IGNORECASE)
    if infeasible or not (values.keys() & set(names) or all_zero):
        raise InputError("holds no solution: found no lines with a variable's name and then its value")
    return {name: _finite(values.get(name, 0.0)) for name in names}


def _ampl_values(lines: list[str], count: int) -> list[float]:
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
    if variables != count:
        raise InputError(f"has {variables} variables and the model {count}, so it solves another model")
    if len(values) != count:
        raise InputError("holds no solution, or is cut short")
    return list(map(_finite, values))


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise InputError(f"a variable's value is {value}")
    return value
