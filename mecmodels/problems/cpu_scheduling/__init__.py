"""Non-preemptive CPU scheduling at a cloudlet (Yu et al., section IV-A). See `docs/cpu-scheduling.md`."""

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants
from mecmodels.core.contract.problem import Formulation, Method, Problem, lazy_within, not_when_extended
from mecmodels.problems.cpu_scheduling.evaluate import QUANTITIES, evaluate, objective_scale
from mecmodels.problems.cpu_scheduling.generate import PRESETS, GeneratorKeys, draw
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance, CpuSchedulingSolution

_lazy = lazy_within(__name__)

PROBLEM = Problem(
    summary="Which uploaded jobs one CPU accepts, and in what order",
    paper='Yu et al., "Joint Subcarrier and CPU Time Allocation for Mobile Edge Computing"',
    sense=Sense.MAX,
    instance_type=CpuSchedulingInstance,
    solution_type=CpuSchedulingSolution,
    evaluate=evaluate,
    gaps=Gaps(objective_scale),
    completion=Completion(repair=_lazy("allocation:without_late_jobs")),
    methods={
        "exact": Method(
            _lazy("exact:exact"), "A labelling dynamic programme over ever tighter relaxations", exact=True
        ),
        "enumerate": Method(_lazy("enumerate:enumerate_all"), "Every set of jobs", exact=True),
        "fast": Method(_lazy("heuristics:fast"), "Ours: the first passes of exact"),
        "dp": Method(_lazy("heuristics:dp"), "The paper's Algorithm 2, with ties to the earliest finish"),
        "dp-as-printed": Method(_lazy("heuristics:dp_as_printed"), "Algorithm 2, with ties to the first job"),
    },
    formulations={
        "occurrence": Formulation(
            _lazy("model.occurrence:build"),
            _lazy("model.occurrence:read"),
            "Copies of jobs in a fixed order",
            not_when_extended,
            linear=True,
        ),
        "disjunctive": Formulation(
            _lazy("model.disjunctive:build"),
            _lazy("model.disjunctive:read"),
            "Big-M for each pair of jobs",
            binaries=_lazy("model.disjunctive:binaries"),
            linear=True,
        ),
    },
    variants=Variants(QUANTITIES),
    generator=Generator(GeneratorKeys, draw, PRESETS),
    plot=_lazy("plot:draw"),
)
