"""Joint subcarrier and CPU time allocation (Yu et al., problem (9)). See `docs/cloudlet.md`."""

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants
from mecmodels.core.contract.problem import Formulation, Method, Problem, lazy_within
from mecmodels.problems import cpu_scheduling
from mecmodels.problems.cloudlet.evaluate import QUANTITIES, evaluate, objective_scale
from mecmodels.problems.cloudlet.generate import PRESETS, GeneratorKeys, draw
from mecmodels.problems.cloudlet.instance import CloudletInstance, CloudletSolution

_lazy = lazy_within(__name__)

PROBLEM = Problem(
    summary="Subcarriers, powers and the running order at one cloudlet",
    paper=cpu_scheduling.PROBLEM.paper,
    sense=Sense.MIN,
    instance_type=CloudletInstance,
    solution_type=CloudletSolution,
    evaluate=evaluate,
    gaps=Gaps(objective_scale),
    completion=Completion(_lazy("allocation:complete"), repair=_lazy("allocation.plans:without_late_users")),
    methods={
        "exact": Method(
            _lazy("exact:exact"),
            "Branch and price, or tables of all subcarrier groups",
            exact=True,
            is_open_ended=lambda instance: not _lazy("exact.tabled.tree:tables_fit")(instance),
        ),
        "enumerate": Method(_lazy("enumerate:enumerate_all"), "Every order and assignment", exact=True),
        "fast": Method(_lazy("heuristics.fast:fast"), "Ours: schedule, match, and search locally"),
        "joint": Method(_lazy("heuristics.paper:joint"), "The paper's Algorithm 3"),
        "per-resource": Method(_lazy("heuristics.paper:per_resource"), "Algorithm 1, then Algorithm 2"),
        "min-group": Method(
            _lazy("heuristics.paper:min_group"), "The paper's Algorithm 1, for an unlimited CPU"
        ),
        "all-local": Method(_lazy("heuristics.paper:all_local"), "Baseline: nobody offloads"),
    },
    formulations={
        "minlp": Formulation(
            _lazy("model.minlp:build"),
            _lazy("model.read:read"),
            "Problem (9)",
            read_whole=_lazy("model.read:read_whole"),
            binaries=_lazy("model.read:binaries"),
        )
    },
    variants=Variants(QUANTITIES),
    generator=Generator(GeneratorKeys, draw, PRESETS),
    plot=_lazy("plot:draw"),
)
