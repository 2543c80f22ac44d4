"""Which constraints of an infeasible extension are at fault."""

from collections import defaultdict
from collections.abc import Callable

from mecmodels.core.deadline import Deadline
from mecmodels.core.records.extension import AddedConstraint, Extension
from mecmodels.core.records.instance import Instance

_MOST_NAMED = 6
"""Of one family."""


def conflict(instance: Instance, is_infeasible: Callable[[Instance], bool], deadline: Deadline) -> str:
    """Leave out ever smaller runs of constraints, while the rest is proved infeasible. So what is named always is."""
    assert instance.extension is not None
    kept, variables = list(instance.extension.constraints), instance.extension.variables

    def under(constraints: list[AddedConstraint]) -> Instance:
        fewer = Extension(name="fewer", monotone=False, variables=variables, constraints=tuple(constraints))
        return instance.model_copy(update={"extension": fewer})

    length = len(kept)
    while length > 1:
        length, first = (length + 1) // 2, 0
        while first < len(kept) and not deadline.expired():
            rest = kept[:first] + kept[first + length :]
            if rest and is_infeasible(under(rest)):
                kept = rest
            else:
                first += length
    families: dict[str, list[str]] = defaultdict(list)
    for constraint in kept:
        families[constraint.family].append(constraint.label)
    names = (
        ", ".join(labels) if len(labels) <= _MOST_NAMED else f"{len(labels)} rows of {family}"
        for family, labels in families.items()
    )
    return f"no solution meets {', '.join(names)}" + (" together" if len(kept) > 1 else "")
