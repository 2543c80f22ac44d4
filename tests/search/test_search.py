"""The order of the nodes and the validity of the bound, on trees that are written down."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.core.contract.gap import GapScale, Sense
from mecmodels.search import open_nodes
from mecmodels.search.cutoff import cutoff
from mecmodels.search.open_nodes import MOST_BYTES, OpenNodes
from tests.support.odd_instances import FAMILIES


@dataclass
class Node:
    name: str
    bound: float
    children: tuple = ()


def scripted(sign):
    def node(name, bound, *children):
        return Node(name, sign * bound, children)

    left = node("a", 2, node("c", 5, node("g", 6), node("h", 9)), node("d", 3))
    return node("root", 0, left, node("b", 1, node("e", 3), node("f", 4)))


@pytest.mark.parametrize("sense", Sense)
@pytest.mark.parametrize(
    ("node_bytes", "dive", "order"),
    [
        (1, False, "root b a e d f c g h"),
        (1, True, "root a c g b e d f h"),
        (math.inf, False, "root a c g h d b e f"),
        (MOST_BYTES / 2, False, "root b a c g h d e f"),
    ],
    ids=["best first", "diving", "depth first", "room for two"],
)
def test_the_order(sense, node_bytes, dive, order):
    nodes, visited = OpenNodes(scripted(sense.sign), sense, node_bytes), []
    while nodes:
        visited.append(nodes.current.name)
        nodes.replace_current(nodes.current.children, dive)
    assert " ".join(visited) == order
    assert (nodes.bound, nodes.open_bound) == (3 * sense.sign, math.inf * sense.sign)


@pytest.mark.parametrize("sense", Sense)
@pytest.mark.parametrize("node_bytes", [1, MOST_BYTES / 3, math.inf])
def test_the_bound_is_the_best_of_all_open_and_closed_nodes_at_every_step(sense, node_bytes):
    random, sign = np.random.default_rng(0), sense.sign
    for _ in range(50):
        leaves = [Node("", 0)]
        nodes = OpenNodes(leaves[0], sense, node_bytes)
        while nodes:
            node = nodes.current
            node.bound += sign * random.random()
            assert nodes.bound == sense.best(leaf.bound for leaf in leaves)
            count = random.integers(4) if len(node.name) < 5 else 0
            children = [Node(f"{node.name}{k}", node.bound + sign * random.integers(2)) for k in range(count)]
            nodes.replace_current(children, dive=random.random() < 0.5)
            leaves = [leaf for leaf in leaves if leaf is not node or not children] + children
            assert nodes.bound == sense.best(leaf.bound for leaf in leaves)


@pytest.mark.parametrize("sense", Sense)
@pytest.mark.parametrize("value", [-7.0, 0.3, 1e9])
@pytest.mark.parametrize("gap", [1e-6, 0.01, 0.9])
def test_a_bound_at_the_cutoff_proves_the_gap(sense, value, gap):
    level = cutoff(sense, value, gap, abs(value), share=0.98)
    assert 0.3 * gap < GapScale(sense, 0).gap(value, level) <= gap
    assert cutoff(sense, value, 0, abs(value), share=0.98, least=1) == value - sense.sign


@pytest.mark.parametrize("problem", ["jtora", "ultra-dense", "cloudlet"])
def test_with_no_memory_to_spare_the_optima_are_the_same(problem, monkeypatch):
    larger = {"jtora": {"users": 28, "spacing_m": 300}, "ultra-dense": {}, "cloudlet": {"subcarriers": 18}}
    instances = [*map(FAMILIES[problem], range(10)), mec.generate(problem, **larger[problem])]
    optima = [mec.solve(instance) for instance in instances]
    monkeypatch.setattr(open_nodes, "MOST_BYTES", 0)
    for instance, optimum in zip(instances, optima, strict=True):
        result = mec.solve(instance)
        assert (result.status, result.objective) == (
            optimum.status,
            optimum.objective and pytest.approx(optimum.objective, rel=2e-6),
        )
