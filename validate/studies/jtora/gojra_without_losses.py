"""How much of GOJRA's gap comes from admitting users who lose by offloading."""

from typing import Any

import numpy as np

import mecmodels as mec


def solve(instance: mec.Instance) -> dict[str, Any]:
    """GOJRA's slots, less those of the users whose utility it makes negative."""
    result = mec.solve(instance, "gojra")
    assert result.solution is not None
    loses = np.asarray(result.metrics["utility"]) < 0
    return {name: np.where(loses, -1, result.solution[name]) for name in ("server", "subband")}
