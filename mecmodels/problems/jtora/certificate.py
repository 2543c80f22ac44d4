"""`exact`, with a proof for the checker. See docs/certificates.md."""

from mecmodels import checker
from mecmodels.cochannel.certificate.prover import SHARE_FOR_THE_SEARCH, Prover
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.contract.certificate import HAIR, Certified, claim_above
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.jtora.allocation import network_of, solution_of
from mecmodels.problems.jtora.instance import JtoraInstance


def certified(instance: JtoraInstance, run: Run) -> Certified:
    network = network_of(instance)
    with run.deadline.share(SHARE_FOR_THE_SEARCH) as deadline:
        search = Search(network, deadline, run.threads)
        run.follow(
            instance, lambda: Outcome(solution_of(instance, network, search.incumbent.grid), search.bound)
        )
        search.explore(run.seed)
        search.prove(run.gap)
    theirs = checker.Jtora(instance.to_dict()).network()
    proof = Prover(network, theirs, search, search.cutoff(run.gap)).proof(run.deadline)
    solution = solution_of(instance, network, search.incumbent.grid)
    strict = solution.replace(cpu_hz=solution["cpu_hz"] * (1 - HAIR))
    return Certified(Outcome(solution, claim_above(proof.bound)), proof.text, strict)
