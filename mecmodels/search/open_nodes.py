"""The open nodes of a tree, in the order in which they are searched."""

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import Generic, Protocol, TypeVar

from mecmodels.core.contract.gap import Sense

MOST_BYTES = 500_000_000
"""Once the waiting nodes take about this much, a search goes depth first."""


class _Bounded(Protocol):
    @property
    def bound(self) -> float: ...


Node = TypeVar("Node", bound=_Bounded)


class OpenNodes(Generic[Node]):
    """Best bound first, and the older of two equal ones; depth first while memory is short, or if it has no size.

    The current node stays open until it is replaced, and its bound may tighten meanwhile. So the open and the closed
    nodes cover the root at every moment, and a search may stop anywhere with a valid `bound`.
    """

    def __init__(self, root: Node, sense: Sense, node_bytes: float = math.inf) -> None:
        self._sign, self._room = sense.sign, MOST_BYTES // node_bytes
        self._next = [root]
        """These come before the waiting ones. The last is the current node."""
        self._waiting: list[tuple[float, int, Node]] = []
        self._ages = count()
        self._closed_bound = math.inf

    def __len__(self) -> int:
        return len(self._next) + len(self._waiting)

    @property
    def current(self) -> Node:
        if not self._next:
            self._next.append(heapq.heappop(self._waiting)[-1])
        return self._next[-1]

    def replace_current(self, children: Sequence[Node], dive: bool = False) -> None:
        """The children must cover it; with none, it is closed at its bound. A dive goes on with the first."""
        bound = self._sign * self.current.bound
        self._next.pop()
        if not children:
            self._closed_bound = min(self._closed_bound, bound)
        next_ones = len(children) if len(self._waiting) >= self._room else int(dive)
        self._next += reversed(children[:next_ones])
        for child in children[next_ones:]:
            heapq.heappush(self._waiting, (self._sign * child.bound, next(self._ages), child))

    @property
    def open_bound(self) -> float:
        """On every solution in an open node."""
        waiting = self._waiting[0][0] if self._waiting else math.inf
        return self._sign * min([waiting, *(self._sign * node.bound for node in self._next)])

    @property
    def bound(self) -> float:
        """On every solution in the root."""
        return self._sign * min(self._sign * self.open_bound, self._closed_bound)
