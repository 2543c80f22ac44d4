import json
import os
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import mecmodels as mec
from mecmodels.cli import main
from mecmodels.core.contract.problem import Method
from mecmodels.problems import PROBLEMS
from mecmodels.testing.conformance import Countdown as Countdown

EXAMPLES = Path(__file__).parent / "examples"
FROZEN = Path(__file__).parent / "frozen"


def pytest_collection_modifyitems(items):
    """The second worker starts in the middle. Put tests there that need no kernel, while the first compiles them."""
    kernel_free = [item for item in items if item.path.name in ("test_rows_belong.py", "test_studies.py")]
    others = [item for item in items if item not in kernel_free]
    middle = len(items) // 2
    items[:] = others[:middle] + kernel_free + others[middle:]


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call():
    """This variable changes with every test, and a changed environment would restart the solvers' process."""
    os.environ["PYTEST_CURRENT_TEST"] = "a test"


@pytest.fixture
def small():
    return mec.load(EXAMPLES / "jtora-1.json")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=lambda: strict_loads(out))

    return run


@pytest.fixture
def register(monkeypatch):
    """Add a method to jtora for one test."""

    def add(name, function):
        method = Method(SimpleNamespace(load=lambda: function), "a test double")
        problem = PROBLEMS["jtora"]
        monkeypatch.setitem(PROBLEMS, "jtora", replace(problem, methods={**problem.methods, name: method}))

    return add


def strict_loads(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))
