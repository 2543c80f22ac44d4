"""Modules that have moved since a release can still be imported from where they were."""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType

_ROOMS = [
    ("core", "core.records", "extension fields formulas instance record result shapes"),
    ("core", "core.contract", "certificate evaluation gap problem"),
    ("core", "core.runtime", "child lazy recent warden"),
    ("core", "core.wording", "key_values quantities shell text"),
    ("core.codecs", "core", "files"),
    ("core.codecs", "core.wording", "table"),
    (
        "core.codecs",
        "io.codecs",
        "archives delimited json matlab matlab_hdf5 npz sheets suffixes variables workbook",
    ),
    ("parsing", "io.decisions", "assignments batches"),
    ("parsing", "io.workspaces", "document names picking picking_solutions wanted workspace"),
    ("formats", "io.records", "dataset schema"),
    ("formats", "io.solver_files", "sol solver_solution"),
    ("formats", "io.tables", "arrays terrain"),
    ("formats.matrix", "io.tables.matrix", "entries grid reading table"),
    (
        "formats.sites",
        "io.tables.sites",
        "cells frame hints layout marks masts plausibility positions reading rows words",
    ),
    ("harness.run", "registry", "sources"),
    ("solvers", "solvers.backends", "choice highs highs_mip legacy other own_variables scip"),
    ("solvers", "solvers.files", "readers scratch writers"),
    ("solvers", "solvers.models", "building caps changes extending scaling"),
    ("solvers", "solvers.running", "guidance idle process reporter worker"),
    ("report", "report.analysis", "comparison records statistics summary"),
    ("report", "report.charts", "drawing figures traces"),
    ("report", "report.output", "folder page reproduction"),
    ("report", "report.tabulation", "latex notes overview solution_tables spreadsheets tables text"),
    ("problems.harvesting.exact", "problems.harvesting.exact.horizon", "budgeting slot_decomposition"),
    ("problems.harvesting.exact", "problems.harvesting.exact.lp", "columns master master_rows"),
    (
        "problems.harvesting.exact",
        "problems.harvesting.exact.subproblems",
        "box edge_pricing group_bound group_fixing group_leaves groups pricing",
    ),
    (
        "problems.harvesting.exact",
        "problems.harvesting.exact.tree",
        "branching column_generation incumbent primal search",
    ),
]
"""The old package, the new one, and the modules."""

_PACKAGES = {
    "core.codecs": "io.codecs",
    "parsing": "io",
    "formats": "io",
    "formats.matrix": "io.tables.matrix",
    "formats.sites": "io.tables.sites",
}
MODULES = {f"{old}.{name}": f"{new}.{name}" for old, new, names in _ROOMS for name in names.split()} | {
    "parsing.records": "io.records.parsing",
    "formats.records": "io.records.loading",
    "problems.registry": "registry.problems",
    **{
        f"problems.{name}.model.solve": "solvers.running.method"
        for name in ("cloudlet", "cpu_scheduling", "harvesting")
    },
    **{f"problems.{name}.model.method": "solvers.running.method" for name in ("jtora", "ultra_dense")},
}


class Finder:
    """An old module is the very same object as the new one. An old package only passes its attributes on."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "mecmodels" or not (old in MODULES or old in _PACKAGES):
            return None
        return ModuleSpec(name, self, is_package=old in _PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]
        new = importlib.import_module(f"mecmodels.{(MODULES | _PACKAGES)[old]}")
        if old in MODULES:
            sys.modules[module.__name__] = new
        else:
            vars(module)["__getattr__"] = partial(_attribute, old, new)


def _attribute(old_package: str, new_package: ModuleType, name: str) -> object:
    if f"{old_package}.{name}" in MODULES | _PACKAGES:
        return importlib.import_module(f"mecmodels.{old_package}.{name}")
    return getattr(new_package, name)
