"""Add a user's own constraints to an instance."""

import pkgutil
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from mecmodels import extension
from mecmodels.core.errors import InputError, warn
from mecmodels.core.files import naming
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.threads import one_at_a_time
from mecmodels.io.records.loading import InstanceLike, load
from mecmodels.registry import problem_named


def extend(
    instance: InstanceLike, function: Callable[..., object] | str, monotone: bool = False, **options: Any
) -> Instance:
    """The instance with constraints of your own. It goes wherever an instance goes.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes.
    function
        `function(model, instance)` adds Pyomo constraints, and variables if it needs them, on the quantities that
        the problem's page lists. It is called once, now. It may be named as `file.py:function` or `module:function`.
    monotone
        Your word that running any one task locally, or rejecting it, never violates the constraints.
    options
        Further arguments of `function`.

    Returns
    -------
    A new `Instance`, which holds the constraints as data.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> def few(model, instance, most):
    ...     model.few = pyo.Constraint(expr=model.scheduled_users <= most)
    >>> mine = mec.extend("io-interference-u12-0", few, most=3)
    >>> print(mine.size)
    """
    instance = load(instance)
    problem = problem_named(instance.problem)
    function = function_named(function) if isinstance(function, str) else function
    name = str(getattr(getattr(function, "func", function), "__name__", type(function).__name__))
    if not isinstance(monotone, bool):
        raise InputError(f"monotone: must be True or False, not {monotone!r:.40}")
    if not (problem.variants.quantities and problem.formulations):
        raise InputError(
            f"{problem.name} cannot be extended: its Problem needs a formulation, and quantities in its variants"
        )
    if instance.extension is not None:
        raise InputError(
            f"this instance has the extension {instance.extension.name}; call both from one function"
        )
    with naming(f"extension {name}"):
        added = extension.recorded(problem, instance, partial(function, **options), name, monotone)
    extended = instance.replace(extension=added)
    if monotone and extension.refutes_monotony(extended):
        warn(f"extension {name}: offloading nothing violates it, so it is not taken to be monotone")
        return instance.replace(extension=added.model_copy(update={"monotone": False}))
    return extended


def function_named(spelling: str, folder: Path = Path()) -> Callable[..., object]:
    """`file.py:function`, with the file relative to `folder`, or `module:function`."""
    place, _, name = spelling.rpartition(":")
    with naming(f"extension {spelling}"):
        if not place or not name:
            raise InputError("write it as file.py:function or module:function")
        file = folder / place
        is_file = place.lower().endswith(".py")
        try:
            with one_at_a_time(), _importing_from(file.parent if is_file else folder):
                found = runpy.run_path(str(file)).get(name) if is_file else pkgutil.resolve_name(spelling)
        except OSError:
            raise
        except Exception as error:
            raise InputError(f"importing it raised {type(error).__name__}: {error}") from None
        if not callable(found):
            raise InputError(f"{place} has no function {name}")
    function: Callable[..., object] = found
    return function


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    sys.path.insert(0, entry := str(folder.resolve()))
    try:
        yield
    finally:
        sys.path.remove(entry)
