"""Problem P1 of I/O-interference-aware offloading (Liang et al.). See `docs/io-interference.md`."""

from functools import partial

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants
from mecmodels.core.contract.problem import Formulation, Method, Problem, lazy_within
from mecmodels.problems.io_interference.evaluate import QUANTITIES, evaluate, objective_scale
from mecmodels.problems.io_interference.generate import PRESETS, GeneratorKeys, draw
from mecmodels.problems.io_interference.instance import (
    IoInterferenceInstance,
    IoInterferenceSolution,
    needs_count,
)

_lazy = lazy_within(__name__)
_milp = partial(
    Formulation,
    read=_lazy("model:read"),
    read_whole=_lazy("model:read_whole"),
    binaries=_lazy("model:binaries"),
    linear=True,
)


PROBLEM = Problem(
    summary="Users and frame times on a server whose virtual machines slow each other",
    paper='Liang et al., "I/O Interference Aware Multiuser Computation Offloading for Virtualized '
    'Edge Computing"',
    sense=Sense.MAX,
    instance_type=IoInterferenceInstance,
    solution_type=IoInterferenceSolution,
    evaluate=evaluate,
    gaps=Gaps(objective_scale),
    completion=Completion(_lazy("allocation:complete")),
    methods={
        "exact": Method(_lazy("exact:exact"), "Dinkelbach's method over all counts at once", exact=True),
        "enumerate": Method(_lazy("enumerate:enumerate_all"), "Every set of users", exact=True),
        "fast": Method(_lazy("heuristics:fast"), "Ours: the steps of exact, until one gains under 0.1%"),
        "dinkelbach": Method(_lazy("heuristics:dinkelbach"), "The paper's Algorithm 1", own_continuous=True),
        "lr": Method(_lazy("heuristics:lr"), "Baseline: a rounded linear relaxation for each count"),
        "greedy": Method(_lazy("heuristics:greedy"), "Baseline: fastest links first, while (10) holds"),
        "all-offload": Method(_lazy("heuristics:all_offload"), "Baseline: schedule everyone"),
    },
    formulations={
        "tight": _milp(
            _lazy("model:build_tight"), summary="A fixed count, with no root gap", obstacle=needs_count
        ),
        "big-m": _milp(
            _lazy("model:build_big_m"), summary="A fixed count, with plain big-M", obstacle=needs_count
        ),
        "free-count": _milp(_lazy("model:build_free_count"), summary="One binary for each possible count"),
    },
    certified=_lazy("certificate:certified"),
    variants=Variants(QUANTITIES),
    generator=Generator(GeneratorKeys, draw, PRESETS),
    plot=_lazy("plot:draw"),
)
