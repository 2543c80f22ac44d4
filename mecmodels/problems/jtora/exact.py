"""The proof by the co-channel engine."""

from collections.abc import Iterator

from mecmodels.cochannel.proof.search import Search
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.allocation.demands import Demands, least_sinr
from mecmodels.problems.jtora.instance import JtoraInstance

_CPU_SHARES = (1.0, 0.6, 0.4, 0.25)
"""The most of its server that a user is assumed to get. Only the first is a relaxation."""


def exact(instance: JtoraInstance, run: Run) -> Outcome:
    """The network's value is the utility, so its bound is ours. See docs/proofs/jtora.md, "Bounds"."""
    network = network_of(instance)
    search = Search(network, run.deadline, run.threads)

    def outcome(bound: float) -> Outcome:
        return Outcome(solution_of(instance, network, search.incumbent.grid), bound)

    run.follow(instance, lambda: outcome(search.bound))
    search.explore(run.seed)
    return outcome(search.prove(run.gap))


def relaxations(instance: JtoraInstance, run: Run, prove: bool) -> Iterator[Outcome]:
    """For an extended instance: a bound from its `Demands` alone, and then decisions with room to spare."""
    demands = Demands.of(instance)
    if not demands.banned.any() and not demands.least_sinr.any():
        return
    for cpu_share in _CPU_SHARES if demands.least_cpu.any() else _CPU_SHARES[:1]:
        is_relaxation = cpu_share == 1
        sinr = demands.least_sinr if is_relaxation else least_sinr(instance, cpu_share)
        network = network_of(instance).demanding(demands.banned | (demands.least_cpu > cpu_share), sinr)
        search = Search(network, run.deadline, run.threads)
        search.explore(run.seed)
        bound = search.prove(run.gap) if prove and is_relaxation else None
        yield Outcome(solution_of(instance, network_of(instance), search.incumbent.grid), bound)
