"""Proven optima, and the true gaps of heuristics, for mobile-edge-computing offloading problems."""

import sys
from typing import TYPE_CHECKING

from mecmodels._moved import Finder
from mecmodels._version import __version__
from mecmodels.core.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels import variants as variants
    from mecmodels.core.errors import InputError, InputWarning, NotApplicable
    from mecmodels.core.records.instance import Instance, Solution
    from mecmodels.core.records.result import Result, Status
    from mecmodels.harness.certificates import Verification, verify
    from mecmodels.harness.check import Report, check
    from mecmodels.harness.export import export
    from mecmodels.harness.extend import extend
    from mecmodels.harness.generate import generate
    from mecmodels.harness.score import score
    from mecmodels.harness.solve import build_model, solution_from, solve
    from mecmodels.harness.study import Study, validate
    from mecmodels.io.records.dataset import Dataset, load_dataset, save_dataset
    from mecmodels.io.records.loading import load, load_result
    from mecmodels.problems.harvesting.online import online
    from mecmodels.registry import register
    from mecmodels.report.analysis.comparison import Comparison
    from mecmodels.report.charts.drawing import plot, plot_trace

__all__ = [
    "Comparison",
    "Dataset",
    "InputError",
    "InputWarning",
    "Instance",
    "NotApplicable",
    "Report",
    "Result",
    "Solution",
    "Status",
    "Study",
    "Verification",
    "__version__",
    "build_model",
    "check",
    "export",
    "extend",
    "generate",
    "load",
    "load_dataset",
    "load_result",
    "online",
    "plot",
    "plot_trace",
    "register",
    "save_dataset",
    "score",
    "solution_from",
    "solve",
    "validate",
    "verify",
]


# Names load on first use, so that the command line answers before NumPy is imported.
__getattr__ = lazy_exports(__name__)
__dir__ = __all__.copy
sys.meta_path.append(Finder())
