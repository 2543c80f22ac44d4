"""`exact`, with a proof for the checker. See docs/certificates.md."""

import math
from dataclasses import replace

from mecmodels import checker
from mecmodels.cochannel.certificate.prover import SHARE_FOR_THE_SEARCH, Prover
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.costs import optimal_powers
from mecmodels.cochannel.proof.feasibility import headcount_of
from mecmodels.cochannel.proof.search import Search
from mecmodels.core.arrays import Ints
from mecmodels.core.contract.certificate import HAIR, Certified, claim_above
from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.problems.ultra_dense.allocation import network_of, solution_of
from mecmodels.problems.ultra_dense.exact.method import searched
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution

_FINE_HAIR = HAIR / 5
"""Where a rate is only just met, the cost grows steeply with it."""


def certified(instance: UltraDenseInstance, run: Run) -> Certified:
    network, problem = network_of(instance), checker.UltraDense(instance.to_dict())
    with run.deadline.share(SHARE_FOR_THE_SEARCH) as deadline:
        search = Search(network, deadline, run.threads)
        outcome = searched(instance, network, search, replace(run, deadline=deadline))
    if outcome.infeasible:
        refutation = _refutation(network, problem, run)
        if refutation.outcome.infeasible:
            return refutation._replace(outcome=outcome)

    proof = Prover(network, problem.network(), search, search.cutoff(run.gap)).proof(run.deadline)
    bound = -claim_above(-problem.total_bound(proof.bound))
    if search.incumbent.value == -math.inf:
        reason = f"{outcome.reason}; but that could not be certified" if outcome.infeasible else None
        return Certified(Outcome(bound=bound, reason=reason), proof.text, None)
    grid = search.incumbent.grid
    outcome = Outcome(solution_of(instance, network, grid), bound)
    return Certified(outcome, proof.text, _strict_solution(instance, network, grid))


def _refutation(network: Network, problem: checker.UltraDense, run: Run) -> Certified:
    headcount, almost_everyone = headcount_of(network), network.users - 0.5
    with run.deadline.share(SHARE_FOR_THE_SEARCH) as deadline:
        search = Search(headcount, deadline, run.threads)
        search.explore(run.seed)
        search.prove(0.0, objective_limit=almost_everyone)
    proof = Prover(headcount, problem.headcount(), search, search.cutoff(0.0, almost_everyone)).proof(
        run.deadline
    )
    return Certified(Outcome(infeasible=proof.bound < network.users), proof.text, None)


def _strict_solution(instance: UltraDenseInstance, network: Network, grid: Ints) -> UltraDenseSolution:
    """The powers for slightly higher rates."""
    demanding = replace(
        network, radio=network.radio._replace(min_sinr=network.radio.min_sinr * (1 + _FINE_HAIR))
    )
    solution = solution_of(instance, network, grid, optimal_powers(demanding, grid))
    return solution.replace(cpu_hz=solution["cpu_hz"] * (1 - HAIR))
