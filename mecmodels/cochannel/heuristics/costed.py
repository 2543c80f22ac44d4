"""Accept or undo ejection chains by a power control for each, where the estimates mislead."""

import math
from typing import NamedTuple

import numpy as np

from mecmodels.cochannel.heuristics.capped import Caps, capped_cost
from mecmodels.cochannel.heuristics.chains import Assignment, MoveData, apply_chain, undo_chain
from mecmodels.cochannel.heuristics.metropolis import Batch, Progress, list_changed_bands
from mecmodels.cochannel.network import Radio
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.power.costs import control_powers, pattern_cost
from mecmodels.core.arrays import Floats, Ints
from mecmodels.kernels.jit import kernel

_TOLERANCE = 1e-3


class BandCosts(NamedTuple):
    current: Floats
    """[band]"""
    trial: Floats
    """[band]: of those that the chain on trial changes."""
    band: Band
    caps: Caps

    @classmethod
    def of(cls, radio: Radio, data: MoveData, grid: Ints, caps: Caps | None = None) -> "BandCosts":
        band = Band.allocate(len(data.reward), grid.shape[1])
        if caps is None:
            current = control_powers(radio, data.kind_of_band, grid).upper
        else:
            bands = zip(data.kind_of_band, grid, strict=True)
            current = np.array(
                [capped_cost(radio, caps, kind, pattern, band, math.inf) for kind, pattern in bands]
            )
        return cls(current, current.copy(), band, caps or Caps.none())


@kernel
def run_costed_batch(
    radio: Radio, data: MoveData, state: Assignment, progress: Progress, batch: Batch, costs: BandCosts
) -> None:
    gains = progress.gains[0]
    for chain, least_gain in enumerate(batch.least_gain):
        length, gain = apply_chain(data, state, batch.chains, chain)
        changed = progress.changed_bands[: list_changed_bands(state, progress.changed_bands, length)]
        for band in changed:
            gain += costs.current[band]
        for band in changed:
            if gain >= least_gain:
                kind, affordable = data.kind_of_band[band], gain - least_gain
                if len(costs.caps.links):
                    costs.trial[band] = capped_cost(
                        radio, costs.caps, kind, state.grid[band], costs.band, affordable
                    )
                else:
                    cost = pattern_cost(radio, kind, state.grid[band], costs.band, affordable, _TOLERANCE)
                    costs.trial[band] = cost.upper if cost.lower < affordable else math.inf
                gain -= costs.trial[band]
        if not gain >= least_gain:
            undo_chain(data, state, length)
            continue

        for band in changed:
            costs.current[band] = costs.trial[band]
        gains.current += gain
        if gains.current > gains.best:
            gains.best = gains.current
            for slot in np.ndindex(state.grid.shape):
                progress.best_grid[slot] = state.grid[slot]
