"""Joint task offloading and resource allocation (Tran and Pompili). See `docs/jtora.md`."""

from functools import partial

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants
from mecmodels.core.contract.problem import Formulation, Lazy, Method, Problem, lazy_within, not_when_extended
from mecmodels.problems.jtora.evaluate import QUANTITIES, evaluate, objective_scale
from mecmodels.problems.jtora.generate import PRESETS, GeneratorKeys, draw, implied_keys, on_terrain
from mecmodels.problems.jtora.instance import JtoraInstance, JtoraSolution

_lazy = lazy_within(__name__)
_minlp = partial(
    Formulation,
    read=_lazy("model.minlp:read"),
    read_whole=_lazy("model.minlp:read_whole"),
    binaries=Lazy("mecmodels.cochannel.models.quantities:binaries"),
    build_within=_lazy("model.tight:build_within"),
)
_published = partial(Method, own_continuous=True)

PROBLEM = Problem(
    summary="Offloading, power and CPU allocation across cells",
    paper='Tran and Pompili, "Joint Task Offloading and Resource Allocation for Multi-Server '
    'Mobile-Edge Computing Networks"',
    sense=Sense.MAX,
    instance_type=JtoraInstance,
    solution_type=JtoraSolution,
    evaluate=evaluate,
    gaps=Gaps(objective_scale),
    completion=Completion(_lazy("allocation:complete")),
    scorer=_lazy("allocation:scorer"),
    methods={
        "exact": Method(_lazy("exact:exact"), "Branch and price over co-channel patterns", exact=True),
        "enumerate": Method(_lazy("enumerate:enumerate_all"), "Every offloading decision", exact=True),
        "fast": Method(_lazy("heuristics.fast:fast"), "Ours: annealing and a column-generation dive"),
        "hjtora": _published(
            _lazy("heuristics.hjtora:hjtora"), "The paper's remove-and-exchange local search"
        ),
        "dora": _published(_lazy("heuristics.baselines:dora"), "Baseline: each cell decides on its own"),
        "gojra": _published(_lazy("heuristics.baselines:gojra"), "Baseline: offload all, best gains first"),
        "iojra": _published(
            _lazy("heuristics.baselines:iojra"), "Baseline: random sub-bands, each user decides"
        ),
    },
    formulations={
        "minlp": _minlp(_lazy("model.minlp:build"), summary="The paper's problem as it stands"),
        "tight": _minlp(
            _lazy("model.tight:build"), summary="The same with valid inequalities", strongest=True
        ),
        "patterns": Formulation(
            _lazy("model.patterns:build"),
            _lazy("model.patterns:read"),
            "One binary per co-channel pattern",
            not_when_extended,
        ),
    },
    certified=_lazy("certificate:certified"),
    variants=Variants(
        QUANTITIES,
        {"slots": ("servers", "subbands")},
        _lazy("exact:relaxations"),
        _lazy("allocation.sides:engine"),
    ),
    generator=Generator(GeneratorKeys, draw, PRESETS, implied_keys, on_terrain, site_key="servers"),
    plot=_lazy("plot:draw"),
)
