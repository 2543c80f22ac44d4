"""Which search runs when. Both improve one incumbent and its bound."""

from contextlib import suppress
from itertools import islice

from mecmodels.core.deadline import Deadline, Stopped
from mecmodels.core.problem import Outcome, Run
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.bounds import no_contention_bound
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced.tree import PricedTree
from mecmodels.problems.cloudlet.exact.tabled.tree import TabledTree, tables_fit
from mecmodels.problems.cloudlet.heuristics.local_search import good_plan, starts
from mecmodels.problems.cloudlet.instance import CloudletInstance

TABLES_AT_ONCE = 12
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
    incumbent.raise_bound(no_contention_bound(cloudlet, deadline))
    if instance.subcarriers <= TABLES_AT_ONCE and tables_fit(instance):
        incumbent.offer(good_plan(cloudlet, deadline))
    else:
        for plan in starts(cloudlet, deadline):
            incumbent.offer(plan)
        # Ties can keep pricing from a proof that the tables find, so it gets about as long as they would take.
        nodes = 3 ** max(0, instance.subcarriers - 9) if tables_fit(instance) else None
        for _ in islice(PricedTree(cloudlet, incumbent, deadline).search(), nodes):
            pass
    if not incumbent.proved:
        TabledTree(cloudlet, incumbent, deadline).search()
