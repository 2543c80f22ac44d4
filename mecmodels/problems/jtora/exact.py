"""The proof by the co-channel engine."""

from mecmodels.cochannel.proof.search import Search
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.instance import JtoraInstance


def exact(instance: JtoraInstance, run: Run) -> Outcome:
    """The network's value is the utility, so its bound is ours. See docs/jtora.md, "Bounds"."""
    network = network_of(instance)
    search = Search(network, run.deadline)
    search.explore(run.seed)
    bound = search.prove(run.gap)
    return Outcome(solution_of(instance, network, search.incumbent.grid), bound)
