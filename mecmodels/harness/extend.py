"""Add a user's own constraints to an instance."""

import pkgutil
import re
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from mecmodels import extension
from mecmodels.core.errors import InputError, unknown_name, warn
from mecmodels.core.files import naming
from mecmodels.core.records.extension import Extension
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.lazy import imported
from mecmodels.core.runtime.threads import one_at_a_time
from mecmodels.core.wording.key_values import parse_assignments, split_at_commas
from mecmodels.io.records.loading import InstanceLike, load
from mecmodels.registry import problem_named

_WITH_OPTIONS = re.compile(r"(?P<name>.*\w)\((?P<options>(\s*\w+\s*=.*)?)\)", re.DOTALL)


def extend(
    instance: InstanceLike, function: Callable[..., object] | str, monotone: bool = False, **options: Any
) -> Instance:
    """The instance with constraints or an objective of your own. It goes wherever an instance goes.

    Parameters
    ----------
    instance
        An instance, or anything that `load` takes. If it has an extension already, both hold.
    function
        `function(model, instance)` adds Pyomo constraints, variables and an objective, on the quantities that the
        problem's page lists. It is called once, now. It may be named as `file.py:function` or `module:function`.
        `mec.variants` has ready-made ones.
    monotone
        Your word that running any one task locally, or rejecting it, never violates the constraints.
    options
        Further arguments of `function`.

    Returns
    -------
    A new `Instance`, which holds what was added as data.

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
    with naming(f"extension {name}"):
        added = extension.recorded(
            problem, instance.unextended(), partial(function, **options), name, monotone
        )
        if monotone and not added.objective and extension.refutes_monotony(instance.replace(extension=added)):
            warn(f"extension {name}: offloading nothing violates it, so it is not taken to be monotone")
            added = added.model_copy(update={"monotone": False})
        return instance.replace(extension=_joined(instance.extension, added) if instance.extension else added)


def _joined(first: Extension, second: Extension) -> Extension:
    if first.digest == second.digest and (first.objective or first.variables):
        raise InputError("the instance has this extension already")
    if first.objective and second.objective:
        raise InputError(f"has an objective, and so has {first.name}; add the two up in one function")
    families = [{symbol.partition("[")[0] for symbol in one.variables} for one in (first, second)]
    if shared := families[0] & families[1]:
        raise InputError(f"{min(shared)}: is also a variable of {first.name}; rename one")
    return Extension(
        name=f"{first.name} and {second.name}",
        monotone=first.monotone and second.monotone,
        variables=first.variables | second.variables,
        constraints=first.constraints + second.constraints,
        objective=first.objective or second.objective,
    )


def function_named(spelling: str, folder: Path = Path()) -> Callable[..., object]:
    """A ready-made one's name, `module:function`, or `file.py:function` with the file relative to `folder`.

    Its options may follow in brackets, as in `deadline(limit_s=1)`.
    """
    if spelled := _WITH_OPTIONS.fullmatch(spelling):
        options = parse_assignments(
            f"extension {spelling}", filter(str.strip, split_at_commas(spelled["options"]))
        )
        return partial(function_named(spelled["name"], folder), **options)
    if spelling.isidentifier():
        if spelling not in (ready_made := imported("mecmodels.variants:READY_MADE")):
            raise unknown_name("extension", spelling, [*ready_made, "file.py:function"])
        return cast(Callable[..., object], ready_made[spelling])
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
