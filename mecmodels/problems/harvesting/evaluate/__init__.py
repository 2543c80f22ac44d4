"""The judge of every method, and the quantities by which it judges an extension."""

from mecmodels.problems.harvesting.evaluate.equations import (
    evaluate_horizon,
    evaluate_slot,
    horizon_scale,
    next_battery,
    slot_scale,
    usage,
)
from mecmodels.problems.harvesting.evaluate.quantities import HORIZON_QUANTITIES, SLOT_QUANTITIES

__all__ = [
    "HORIZON_QUANTITIES",
    "SLOT_QUANTITIES",
    "evaluate_horizon",
    "evaluate_slot",
    "horizon_scale",
    "next_battery",
    "slot_scale",
    "usage",
]
