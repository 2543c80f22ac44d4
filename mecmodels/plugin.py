"""All that the author of a problem imports. `docs/own-problem.md` teaches it by an example."""

from typing import TYPE_CHECKING

from mecmodels.core.arrays import NONE, Bools, Floats, Ints
from mecmodels.core.contract.evaluation import Evaluation, Violation, exceeding
from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Preset, Variants
from mecmodels.core.contract.problem import Formulation, Method, Outcome, Problem, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.errors import InputError, NotApplicable
from mecmodels.core.records.extension import Quantity
from mecmodels.core.records.fields import Count, Flags, IndexList, Indices, Numbers
from mecmodels.core.records.instance import Instance, Solution
from mecmodels.core.records.record import Record
from mecmodels.core.runtime.lazy import Lazy, lazy_exports
from mecmodels.search.cutoff import cutoff
from mecmodels.search.open_nodes import OpenNodes
from mecmodels.solvers.running.guidance import Binaries

if TYPE_CHECKING:
    from mecmodels.kernels.jit import kernel
    from mecmodels.solvers.modelling import at_one, choice, set_objective, values_of

__all__ = [
    "NONE",
    "Binaries",
    "Bools",
    "Completion",
    "Count",
    "Deadline",
    "Evaluation",
    "Flags",
    "Floats",
    "Formulation",
    "Gaps",
    "Generator",
    "IndexList",
    "Indices",
    "InputError",
    "Instance",
    "Ints",
    "Lazy",
    "Method",
    "NotApplicable",
    "Numbers",
    "OpenNodes",
    "Outcome",
    "Preset",
    "Problem",
    "Quantity",
    "Record",
    "Run",
    "Sense",
    "Solution",
    "Stopped",
    "Variants",
    "Violation",
    "at_one",
    "choice",
    "cutoff",
    "exceeding",
    "kernel",
    "set_objective",
    "values_of",
]
__getattr__ = lazy_exports(__name__)
