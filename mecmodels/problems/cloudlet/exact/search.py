"""Which search runs when. Both improve one incumbent and its bound."""

from contextlib import suppress
from itertools import islice

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.bounds import no_contention_bound
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced.tree import PricedTree
from mecmodels.problems.cloudlet.exact.tabled.tree import TabledTree, tables_fit
from mecmodels.problems.cloudlet.heuristics.local_search import good_plan, starts
from mecmodels.problems.cloudlet.instance import CloudletInstance

_FIRST_BOUND_S = 0.3
FEW_SUBCARRIERS = 11
"""Up to this many subcarriers, the tables are faster than pricing."""


def exact(instance: CloudletInstance, run: Run) -> Outcome:
    cloudlet = Cloudlet(instance)
    incumbent = Incumbent(cloudlet, run.gap)
    run.follow(instance, incumbent.outcome)
    with suppress(Stopped):
        _prove(cloudlet, incumbent, run.deadline)
    return incumbent.outcome()


def _prove(cloudlet: Cloudlet, incumbent: Incumbent, deadline: Deadline) -> None:
    instance = cloudlet.instance
    incumbent.raise_bound(no_contention_bound(cloudlet, Deadline(_FIRST_BOUND_S, within=deadline)))
    tables_at_once = instance.subcarriers <= FEW_SUBCARRIERS and tables_fit(instance)
    for plan in [good_plan(cloudlet, deadline)] if tables_at_once else starts(cloudlet, deadline):
        incumbent.offer(plan)
    if not tables_at_once:
        # Ties can keep pricing from a proof that the tables find, so it gets about as long as they would take.
        nodes = 3 ** max(0, instance.subcarriers - 9) if tables_fit(instance) else None
        for _ in islice(PricedTree(cloudlet, incumbent, deadline).search(), nodes):
            pass
    if not incumbent.proved:
        TabledTree(cloudlet, incumbent, deadline).search()
