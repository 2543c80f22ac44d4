"""`check_problem` passes the example, and catches each fault that is put into it."""

import runpy
import sys

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from mecmodels.testing import check_problem
from tests.conftest import FROZEN
from tests.plugins.conftest import NAME, SOURCE

FALSE_PROOF = """
def stops_too_soon(network, run):
    return plugin.Outcome(Allocation(server=[-1] * len(network.demand)), bound=0)

PROBLEM = plugin.Problem(
    methods={"exact": plugin.Method(stops_too_soon, exact=True)},"""
FAULTS = {
    "no capacity": ("m.capacity = pyo", "_ = pyo", "lacks a constraint: .* too little of resource"),
    "no coverage": ("int(network.covered[u, s])", "1", "lacks a constraint: .* does not cover"),
    "a constraint too many": ("m.x[u, :]) <= 1)", "m.x[u, :]) <= int(u > 0))", "milp claims the false bound"),
    "another objective": (
        "m.served_users - m.used_servers",
        "m.served_users",
        "does not agree with the evaluator",
    ),
    "a false bound": ("PROBLEM = plugin.Problem(", FALSE_PROOF, "the method exact claims the false bound 0"),
    "a wrong reading": ("len(network.demand))[:, 0]", "len(network.demand))[::-1, 0]", "is infeasible"),
    "a wrong quantity": (
        '"used": x.any(axis=0)',
        '"used": ~x.any(axis=0)',
        "quantities cannot take the values",
    ),
    "an absent quantity": (
        '"served_users": Quantity(',
        '"server": Quantity(("users",)), "served_users": Quantity(',
        "no such component",
    ),
    "no given values": ("**drawn | given", "**drawn", "the generator ignores a demand"),
    "a misspelt axis": ('into="servers"', 'into="server"', "names the axis 'server'"),
    "no seed": (
        "random.integers(1, 4",
        "np.random.default_rng().integers(1, 4",
        "two instances for one seed",
    ),
}


def test_the_example_passes_and_stays_unregistered():
    check_problem(runpy.run_path("eua.py")["PROBLEM"])
    assert NAME not in PROBLEMS


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_caught(fault, folder):
    right, wrong, message = FAULTS[fault]
    assert SOURCE.count(right) == 1
    (folder / "eua.py").write_text(SOURCE.replace(right, wrong).replace('"users": 6,', '"users": 5,'))
    mec.register("eua.py")
    with pytest.raises(AssertionError, match=message):
        check_problem(PROBLEMS[NAME])


def test_a_false_bound_is_caught_without_a_model(folder):
    source = (FROZEN / "caching.py.txt").read_text()
    (folder / "caching.py").write_text(source)
    mec.register("caching.py")
    check_problem(PROBLEMS["caching"])
    sys.modules.pop("caching")
    (folder / "caching.py").write_text(
        source.replace("<= instance.capacity_bits", "<= 0.7 * instance.capacity_bits")
    )
    mec.register("caching.py")
    with pytest.raises(AssertionError, match=r"false bound .* found by trying"):
        check_problem(PROBLEMS["caching"])
