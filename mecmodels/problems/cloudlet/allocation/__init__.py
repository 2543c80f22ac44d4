"""The best powers for a given running order and given groups of subcarriers."""

from mecmodels.problems.cloudlet.allocation.plans import Cloudlet, Plan, complete, plan_of

__all__ = ["Cloudlet", "Plan", "complete", "plan_of"]
