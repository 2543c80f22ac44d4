import os
import subprocess
import sys
from pathlib import Path

import pytest

from mecmodels.problems import PROBLEMS

EXAMPLE = Path(__file__).parents[2] / "examples" / "edge-user-allocation"
SOURCE = (EXAMPLE / "edge_user_allocation.py").read_text()
NAME = "edge-user-allocation"
FIRST_FIT = """
import numpy as np

def first_fit(network):
    left, server = network.capacity.copy(), np.full(len(network.demand), -1)
    for user, demand in enumerate(network.demand):
        if len(fitting := np.flatnonzero(network.covered[user] & (left >= demand).all(axis=1))):
            server[user] = fitting[0]
            left[fitting[0]] -= demand
    return {"server": server}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """It holds the example as `eua.py`, and a heuristic. What a test registers is forgotten after it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "eua.py").write_text(SOURCE)
    (tmp_path / "mine.py").write_text(FIRST_FIT)
    ours = set(PROBLEMS)
    yield tmp_path
    for name in PROBLEMS.keys() - ours:
        del PROBLEMS[name]
    for file in tmp_path.glob("*.py"):
        sys.modules.pop(file.stem, None)


def python(*arguments, path=None):
    """In a process of its own, which also finds the packages in `path`."""
    folders = [str(EXAMPLE.parents[1]), *([str(path)] if path else [])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    return subprocess.run(
        [sys.executable, *map(str, arguments)], env=environment, capture_output=True, text=True
    )
