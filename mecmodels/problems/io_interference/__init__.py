"""Problem P1 of I/O-interference-aware offloading (Liang et al.). See `docs/io-interference.md`."""

from collections.abc import Callable
from typing import Any

from mecmodels.core.gap import Sense
from mecmodels.core.problem import Formulation, Method, Problem, lazy_within
from mecmodels.problems.io_interference.evaluate import evaluate, objective_scale
from mecmodels.problems.io_interference.generate import PRESETS, GeneratorKeys, draw
from mecmodels.problems.io_interference.instance import IoInterferenceInstance, IoInterferenceSolution

_lazy = lazy_within(__name__)


def _needs_count(instance: IoInterferenceInstance) -> str | None:
    return "needs a scheduled_count; use free-count" if instance.scheduled_count is None else None


def _formulation(
    build: str, summary: str, obstacle: Callable[[Any], str | None] | None = None
) -> Formulation:
    return Formulation(
        _lazy(f"model:{build}"), _lazy("model:read"), summary, obstacle, _lazy("model:read_whole")
    )


PROBLEM = Problem(
    name=IoInterferenceInstance.problem,
    summary="Users and frame times on a server whose virtual machines slow each other",
    paper='Liang et al., "I/O Interference Aware Multiuser Computation Offloading for Virtualized '
    'Edge Computing"',
    sense=Sense.MAX,
    instance_type=IoInterferenceInstance,
    solution_type=IoInterferenceSolution,
    evaluate=evaluate,
    objective_scale=objective_scale,
    complete=_lazy("allocation:complete"),
    methods={
        "exact": Method(_lazy("exact:exact"), "Dinkelbach's method over all counts at once", exact=True),
        "model": Method(_lazy("model:solve"), "A Pyomo MILP on HiGHS", exact=True),
        "enumerate": Method(_lazy("enumerate:enumerate_all"), "Every set of users", exact=True),
        "fast": Method(_lazy("exact:fast"), "Ours: the steps of exact, until one gains under 0.1%"),
        "dinkelbach": Method(_lazy("heuristics:dinkelbach"), "The paper's Algorithm 1"),
        "lr": Method(_lazy("heuristics:lr"), "Baseline: a rounded linear relaxation for each count"),
        "greedy": Method(_lazy("heuristics:greedy"), "Baseline: fastest links first, while (10) holds"),
        "all-offload": Method(_lazy("heuristics:all_offload"), "Baseline: schedule everyone"),
    },
    formulations={
        "tight": _formulation("build_tight", "A fixed count, with no root gap", _needs_count),
        "big-m": _formulation("build_big_m", "A fixed count, with plain big-M", _needs_count),
        "free-count": _formulation("build_free_count", "One binary for each possible count"),
    },
    generator_keys=GeneratorKeys,
    draw=draw,
    presets=PRESETS,
    plot=_lazy("plot:draw"),
)
