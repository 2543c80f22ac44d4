"""Our heuristic: local search or, with many subcarriers, the first nodes of branch and price."""

from contextlib import suppress
from itertools import islice

from mecmodels.core.contract.problem import Outcome, Run
from mecmodels.core.deadline import Stopped
from mecmodels.problems.cloudlet.allocation import Cloudlet
from mecmodels.problems.cloudlet.exact.incumbent import Incumbent
from mecmodels.problems.cloudlet.exact.priced.tree import PricedTree
from mecmodels.problems.cloudlet.exact.search import FEW_SUBCARRIERS
from mecmodels.problems.cloudlet.heuristics.local_search import good_plan, starts
from mecmodels.problems.cloudlet.instance import CloudletInstance

_NODES = 8
_GAP = 1e-4


def fast(instance: CloudletInstance, run: Run) -> Outcome:
    cloudlet = Cloudlet(instance)
    incumbent = Incumbent(cloudlet, _GAP)
    if instance.subcarriers <= FEW_SUBCARRIERS:
        incumbent.offer(good_plan(cloudlet, run.deadline))
    else:
        # Prices find the long chains of exchanges that single moves miss, and find them sooner.
        for plan in starts(cloudlet, run.deadline):
            incumbent.offer(plan)
        with suppress(Stopped):
            for _ in islice(PricedTree(cloudlet, incumbent, run.deadline).search(), _NODES):
                pass
    return Outcome(cloudlet.solution(incumbent.plan))
