"""The co-channel engine's heuristic, without the proof."""

from mecmodels.cochannel.proof.search import Search
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.instance import JtoraInstance


def fast(instance: JtoraInstance, run: Run) -> Outcome:
    network = network_of(instance)
    search = Search(network, run.deadline)
    search.explore(run.seed)
    return Outcome(solution_of(instance, network, search.incumbent.grid))
