"""How to split a node whose mix of actions is not yet a plan. The two halves always cover their parent."""

import numpy as np

from mecmodels.problems.harvesting.edge import delay
from mecmodels.problems.harvesting.master import Master, Mix, Prices
from mecmodels.problems.harvesting.region import Region
from mecmodels.problems.harvesting.system import System

_NOISE = 1e-6
_NARROWEST = 1e-9


def halves(system: System, master: Master, mix: Mix, prices: Prices, tolerance: float) -> list[Region]:
    """Split on a shared subcarrier, else on a CPU that is partly on, else where the mix is most too cheap."""
    region = master.region
    rivalry = mix.usage.sum(axis=1) - mix.usage.max(axis=1)
    if rivalry.max() > _NOISE:
        t, k = np.unravel_index(rivalry.argmax(), rivalry.shape)
        i = mix.usage[t, :, k].argmax()
        only_i = np.arange(mix.usage.shape[1]) == i
        return [
            region.with_entry("allowed", (t, i, k), False),
            region.with_entry("allowed", (t, ..., k), only_i),
        ]
    flicker = np.minimum(mix.cpu_on, 1 - mix.cpu_on) * (region.cpu < 0)
    if flicker.max() > _NOISE:
        return [
            region.with_entry("cpu", np.unravel_index(flicker.argmax(), flicker.shape), on) for on in (0, 1)
        ]
    splits = [*_share_splits(master, mix, prices, tolerance), *_edge_splits(system, master, mix)]
    return max(splits, key=lambda split: split[0], default=(0, []))[1]


def _share_splits(
    master: Master, mix: Mix, prices: Prices, tolerance: float
) -> list[tuple[float, list[Region]]]:
    """The error of a device's mix is what it would cost more to offload exactly the mean share."""
    region, known, splits = master.region, master.priced(prices)[1], []
    for t, i in np.argwhere(region.most - region.least > _NARROWEST).tolist():
        least, most = region.least[t, i], region.most[t, i]
        mean = float(np.clip(mix.offload[t, i], least, most))
        terms = master.terms(t, i, prices)._replace(least=mean, most=mean)
        error = master.cheapest(t, i, terms, prices, np.inf, tolerance)[0] - known[t, i]
        at = _inside(mean, least, most)
        splits.append(
            (error, [region.with_entry("most", (t, i), at), region.with_entry("least", (t, i), at)])
        )
    return splits


def _edge_splits(system: System, master: Master, mix: Mix) -> list[tuple[float, list[Region]]]:
    """Split the edge's outline across W or u, whichever is relatively wider."""
    region, splits = master.region, []
    for t, slot in enumerate(system.slots):
        low, high = np.min(master.outlines[t], axis=0), np.max(master.outlines[t], axis=0)
        weight, utilisation = np.clip(slot.edge.demand(mix.offload[t]), low, high)
        widths = (high[0] - low[0]) / (high[0] or 1), (high[1] - low[1]) / (high[1] or 1)
        if max(widths) > _NARROWEST:
            axis = int(widths[1] >= widths[0])
            at = _inside((weight, utilisation)[axis], low[axis], high[axis])
            parts = [
                region.with_entry("edge_high", (t, axis), at),
                region.with_entry("edge_low", (t, axis), at),
            ]
            splits.append((weight * delay(utilisation) - mix.edge_cost[t], parts))
    return splits


def _inside(point: float, low: float, high: float) -> float:
    """Keep a split off the ends, so that both halves shrink."""
    return float(np.clip(point, 0.95 * low + 0.05 * high, 0.05 * low + 0.95 * high))
