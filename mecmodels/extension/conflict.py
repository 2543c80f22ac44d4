"""Which constraints of an infeasible extension are at fault."""

from collections.abc import Callable

from mecmodels.core.deadline import Deadline
from mecmodels.core.records.extension import AddedConstraint, Extension
from mecmodels.core.records.instance import Instance

_MOST_NAMED = 12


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
    labels = ", ".join(constraint.label for constraint in kept[:_MOST_NAMED])
    if len(kept) > _MOST_NAMED:
        labels += f" and {len(kept) - _MOST_NAMED} more"
    return f"no solution meets {labels}" + (" together" if len(kept) > 1 else "")
