"""Algebraic expressions as plain data, so that they can be hashed, saved and sent to a worker without any code.

A formula is a number, a symbol such as "delay_s[3]", or a list of an operator and its operands.
"""

import functools
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

Formula: TypeAlias = float | str | list[Any]

FUNCTIONS = ("log", "log10", "exp", "sqrt")
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_SYMBOL = re.compile(r"(?P<name>\w+)(\[(?P<index>\d+(,\d+)*)\])?", re.ASCII)


def computed(formula: Formula, value_of: Callable[[str], Any], library: Any = math) -> Any:
    """In numbers, intervals or a solver's expressions. `library` has their `FUNCTIONS`, and may have `pow`."""
    if isinstance(formula, str):
        return value_of(formula)
    if not isinstance(formula, list):
        return formula
    head, *parts = formula
    operands = [computed(part, value_of, library) for part in parts]
    if head == "^":
        return functools.reduce(getattr(library, "pow", operator.pow), operands)
    if head in _OPERATORS:
        return functools.reduce(_OPERATORS[head], operands)
    return abs(*operands) if head == "abs" else getattr(library, head)(*operands)


def is_formula(value: object) -> bool:
    if not isinstance(value, list):
        return isinstance(value, str) or (isinstance(value, int | float) and math.isfinite(value))
    if len(value) < 2 or not isinstance(value[0], str):
        return False
    known = value[0] in _OPERATORS or (value[0] in (*FUNCTIONS, "abs") and len(value) == 2)
    return known and all(map(is_formula, value[1:]))


def symbols_in(formula: Formula) -> Iterator[str]:
    if isinstance(formula, str):
        yield formula
    elif isinstance(formula, list):
        for part in formula[1:]:
            yield from symbols_in(part)


def uses(formula: Formula, function: str) -> bool:
    return isinstance(formula, list) and (
        formula[0] == function or any(uses(part, function) for part in formula[1:])
    )


def name_and_index(symbol: str) -> tuple[str, tuple[int, ...]]:
    if not (match := _SYMBOL.fullmatch(symbol)):
        return symbol, ()
    return match["name"], tuple(map(int, match["index"].split(","))) if match["index"] else ()


def terms_of(formula: Formula, factor: float = 1.0) -> Iterator[tuple[float, Formula]]:
    """The summands, each with its constant factor. A constant is a factor of 1.0."""
    match formula:
        case ["+", *summands]:
            for summand in summands:
                yield from terms_of(summand, factor)
        case ["*", int() | float() as number, other] | ["*", other, int() | float() as number]:
            yield from terms_of(other, factor * number)
        case ["/", other, int() | float() as number] if number:
            yield from terms_of(other, factor / number)
        case int() | float():
            yield factor * formula, 1.0
        case _:
            yield factor, formula


def is_linear(formula: Formula) -> bool:
    return not any(isinstance(term, list) for _, term in terms_of(formula))


def magnitude(formula: Formula, size_of: Callable[[str], float]) -> float:
    """Roughly how large it is, with no cancelling, if each symbol has the given size."""
    if not isinstance(formula, list):
        return size_of(formula) if isinstance(formula, str) else abs(formula)
    head, *parts = formula
    first, *others = sizes = [magnitude(part, size_of) for part in parts]
    if head == "^" and isinstance(parts[1], int | float) and first > 0:
        return math.exp(max(-200, min(200, parts[1] * math.log(first))))
    by_operator: Mapping[str, float] = {
        "+": max(sizes),
        "*": math.prod(sizes),
        "/": first / (math.prod(others) or 1),
        "sqrt": math.sqrt(first),
        "abs": first,
    }
    return by_operator.get(head, 1.0)
