"""The rules of the layout that import-linter cannot state."""

import ast
from pathlib import Path

import pytest

from mecmodels.problems import PROBLEMS

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "mecmodels"
ROOMS = {
    "instance",
    "evaluate",
    "generate",
    "model",
    "exact",
    "enumerate",
    "heuristics",
    "plot",
    "allocation",
}


def trees(folder, pattern="*.py"):
    return [(path.relative_to(ROOT), ast.parse(path.read_bytes())) for path in folder.rglob(pattern)]


def imported_packages(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)


def test_no_function_imports_a_module_of_ours():
    culprits = [
        f"{path}: {node.name}"
        for path, tree in trees(PACKAGE)
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef) and "mecmodels" in imported_packages(node)
    ]
    assert culprits == []


def test_no_init_file_defines_a_function_or_a_class():
    definitions = ast.FunctionDef | ast.ClassDef
    assert [
        path
        for path, tree in trees(PACKAGE, "__init__.py")
        if any(isinstance(n, definitions) for n in tree.body)
    ] == []


def test_only_the_tests_of_the_scripts_import_them():
    importers = [path for path, tree in trees(ROOT / "tests") if "validate" in imported_packages(tree)]
    assert {path.parent.name for path in importers} == {"validate"}


@pytest.mark.parametrize(
    "folder", [path.parent for path in PACKAGE.glob("problems/*/__init__.py")], ids=lambda f: f.name
)
def test_every_problem_has_the_same_rooms(folder):
    rooms = {
        path.stem for path in (*folder.glob("[a-z]*.py"), *(p.parent for p in folder.glob("*/__init__.py")))
    }
    # Harvesting has nothing to enumerate, and has the decorator for online policies.
    rooms -= {"certificate"} if PROBLEMS[folder.name.replace("_", "-")].certified else set()
    assert rooms == (ROOMS - {"enumerate"} | {"online"} if folder.name == "harvesting" else ROOMS)
