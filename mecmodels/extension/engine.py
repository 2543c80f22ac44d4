"""The problem's own engine for an extended instance, where it has one that takes the extension."""

from collections.abc import Callable

import numpy as np

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.engine import Engine
from mecmodels.core.errors import NotApplicable
from mecmodels.core.records.instance import Instance
from mecmodels.core.runtime.recent import Recent
from mecmodels.extension.judge import scaling_of
from mecmodels.registry import problem_named

_engines: Recent[str, Engine | str] = Recent(4)


def engine_of(instance: Instance) -> Engine | str:
    """Or else why there is none."""
    if not (make := problem_named(instance.problem).variants.engine):
        return f"{instance.problem} has no search of its own for extensions"
    if (known := _engines.get(key := instance.checksum)) is not None:
        return known
    try:
        return _engines.put(key, make(instance, scaling_of(instance)))
    except NotApplicable as error:
        return _engines.put(key, str(error))


def scorer(instance: Instance) -> Callable[..., Floats]:
    """As `Engine.scores`. Without an engine, it leaves every candidate to the evaluator."""
    if isinstance(engine := engine_of(instance), str):
        return lambda *_, own_values: np.full(len(own_values), np.inf)
    return engine.scores
