"""Offloading by energy-harvesting devices (Chang et al.): one slot, and a horizon. See `docs/harvesting.md`."""

from dataclasses import replace
from functools import partial

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants
from mecmodels.core.contract.problem import Formulation, Method, Problem, lazy_within
from mecmodels.problems.harvesting import evaluate, generate
from mecmodels.problems.harvesting.instance import (
    HorizonInstance,
    HorizonSolution,
    SlotInstance,
    SlotSolution,
    is_large,
)

_lazy = lazy_within(__name__)
_method = partial(Method, tolerance=1e-4)
_heuristic = partial(_method, own_continuous=True)
_minlp = partial(
    Formulation,
    _lazy("model.formulation:build"),
    _lazy("model.read:read"),
    read_whole=_lazy("model.read:read_whole"),
    binaries=_lazy("model.read:binaries"),
)


SLOT = Problem(
    summary="One slot's shares, subcarriers and powers, given the batteries",
    paper='Chang et al., "Dynamic Resource Allocation and Computation Offloading for Edge Computing System"',
    sense=Sense.MIN,
    instance_type=SlotInstance,
    solution_type=SlotSolution,
    evaluate=evaluate.evaluate_slot,
    gaps=Gaps(evaluate.slot_scale, unit="gap_unit"),
    completion=Completion(search=_lazy("exact.completion:complete")),
    methods={
        "exact": _method(
            _lazy("exact.methods:exact_slot"),
            "Branch and price over the devices' decisions",
            exact=True,
            is_open_ended=is_large,
        ),
        "fast": _heuristic(
            _lazy("heuristics.descent:fast"), "Ours: best responses, and a local search over subcarriers"
        ),
        "alternating": _heuristic(
            _lazy("heuristics.alternating:alternating"), "The paper's SP1 and Algorithm 2, in turn"
        ),
        "random-subcarriers": _heuristic(
            _lazy("heuristics.alternating:random_subcarriers"), "Baseline: random owners"
        ),
        "equal-subcarriers": _heuristic(
            _lazy("heuristics.alternating:equal_subcarriers"), "Baseline: owners in rotation"
        ),
    },
    formulations={"minlp": _minlp("Problem P2")},
    variants=Variants(evaluate.SLOT_QUANTITIES),
    generator=Generator(generate.SlotKeys, generate.draw_slot, generate.SLOT_PRESETS),
    plot=_lazy("plot:draw_slot"),
)

HORIZON = replace(
    SLOT,
    name=HorizonInstance.problem,
    summary="The same over a horizon, with batteries that carry energy between slots",
    instance_type=HorizonInstance,
    solution_type=HorizonSolution,
    evaluate=evaluate.evaluate_horizon,
    gaps=Gaps(evaluate.horizon_scale),
    methods={
        "exact": _method(
            _lazy("exact.methods:exact_horizon"),
            "The clairvoyant optimum, by branch and price",
            exact=True,
            is_open_ended=is_large,
        ),
        "fast": _heuristic(
            _lazy("heuristics.policies:fast"), "Ours, online: the slot's fast, at a price set by the battery"
        ),
        "lyapunov": _heuristic(_lazy("heuristics.policies:lyapunov"), "The paper's Algorithm 1, online"),
        "lyapunov-exact": _heuristic(
            _lazy("exact.methods:lyapunov_exact"), "Algorithm 1 with each slot solved exactly"
        ),
    },
    formulations={"minlp": _minlp("Problem P1, over all slots")},
    variants=Variants(evaluate.HORIZON_QUANTITIES),
    generator=Generator(generate.HorizonKeys, generate.draw_horizon, generate.HORIZON_PRESETS),
    plot=_lazy("plot:draw_horizon"),
)
