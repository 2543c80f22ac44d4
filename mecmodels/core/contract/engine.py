"""A problem's own search for an extended instance, which needs no general solver."""

from collections.abc import Callable
from typing import Protocol

from mecmodels.core.arrays import Floats, Ints
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.records.instance import Solution


class Engine(Protocol):
    """`Variants.engine` makes one. Its solutions carry their `own_values`."""

    def search(
        self,
        run: Run,
        accepts: Callable[[Solution], bool],
        follow: Callable[[Callable[[], float | None]], None] | None,
    ) -> Outcome:
        """Offer ever better solutions to `accepts`.

        Given `follow`, also prove the best. `follow` receives a function that returns the present bound.
        """

    def complete(self, solution: Solution, run: Run) -> Outcome:
        """The best continuous decisions and own variables for these discrete decisions, with a bound on them."""

    def scores(self, *indices: Ints, own_values: Floats) -> Floats:
        """As a problem's `scorer`. An infinite value means that only the evaluator can tell."""
