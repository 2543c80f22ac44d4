"""The package's exceptions."""

import difflib
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal


class InputError(ValueError):
    """A file, value or name that cannot be used. It is a `ValueError`, whose message names the cause.

    Examples
    --------
    >>> try:
    ...     mec.generate("io-interference", users=-1)
    ... except mec.InputError as error:
    ...     print(error)
    """


class NotApplicable(InputError):
    """An `InputError`: the method does not apply to this instance's variant or size.

    Examples
    --------
    >>> try:
    ...     mec.solve(mec.generate("io-interference", users=100), "enumerate")
    ... except mec.NotApplicable as error:
    ...     print(error)
    """


class Denied(InputError):
    """We may not touch the file. On Windows, that is so while another program has it open."""


class SolverError(RuntimeError):
    """An outside solver, or a user's own method, failed."""


class InputWarning(UserWarning):
    """Input that can be used, but is probably not what was meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=mec.InputWarning):
    ...     mec.generate("io-interference", degradation=10)
    """


@dataclass(frozen=True)
class Unreadable:
    """In place of a variable's value. It is an error only where the variable is needed."""

    reason: str
    """Follows the variable's name, as in "gain: is a MATLAB table"."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def nearest_name(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` may be a misspelling of."""
    return next(iter(difflib.get_close_matches(str(name)[:100].lower(), known, n=1)), None)


def unknown_name(what: str, name: object, known: Iterable[str], listed_by: str | None = None) -> InputError:
    """The error for a misspelled name: with the nearest known one, or the command that lists them, or them all."""
    known = list(known)
    nearest = nearest_name(name, known)
    hint = f"'{listed_by}' shows them" if listed_by else f"choose from: {', '.join(known) or '(none)'}"
    if nearest:
        hint = f"did you mean {nearest!r}?"
    return InputError(f"unknown {what} {name!r:.100}; {hint}")


def require_enumerable(count: int, what: str, method: str = "enumerate", limit: int = 20_000_000) -> None:
    """Refuse, with the count, a search that would not finish."""
    if count > limit:
        shown = f"{count:,}" if count < 10**15 else f"{Decimal(10) ** Decimal(math.log10(count)):.2e}"
        raise NotApplicable(f"{method} would have to try {shown} {what}, and its limit is {limit:,}")
