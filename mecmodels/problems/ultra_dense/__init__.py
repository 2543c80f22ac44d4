"""Problem OR of ultra-dense networks (Liu et al.). See `docs/ultra-dense.md`."""

from functools import partial

from mecmodels.core.contract.gap import Sense
from mecmodels.core.contract.parts import Completion, Gaps, Generator, Variants
from mecmodels.core.contract.problem import Formulation, Lazy, Method, Problem, lazy_within
from mecmodels.problems.ultra_dense.evaluate import QUANTITIES, evaluate, objective_scale
from mecmodels.problems.ultra_dense.generate import PRESETS, GeneratorKeys, draw, implied_keys, on_terrain
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution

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
    summary="Subchannels and powers for offloading and communication users",
    paper='Liu et al., "Joint wireless and computational resource allocation for ultra-dense '
    'mobile-edge computing networks"',
    sense=Sense.MIN,
    instance_type=UltraDenseInstance,
    solution_type=UltraDenseSolution,
    evaluate=evaluate,
    gaps=Gaps(objective_scale, metrics=("radio_cost",)),
    completion=Completion(_lazy("allocation:complete")),
    scorer=_lazy("allocation:scorer"),
    methods={
        "exact": Method(_lazy("exact.method:exact"), "Branch and price over co-channel patterns", exact=True),
        "enumerate": Method(_lazy("enumerate:enumerate_all"), "Every assignment", exact=True),
        "fast": Method(_lazy("heuristics.fast:fast"), "Ours: annealing and a column-generation dive"),
        "ecep": _published(
            _lazy("heuristics.alternation:ecep"), "The paper's Algorithm 6: a power for each user"
        ),
        "cep": _published(
            _lazy("heuristics.alternation:cep"), "The paper's Algorithm 4: equal co-channel powers"
        ),
    },
    formulations={
        "minlp": _minlp(_lazy("model.minlp:build"), summary="Problem OR with C1 to C7"),
        "tight": _minlp(
            _lazy("model.tight:build"), summary="The same with valid inequalities", strongest=True
        ),
    },
    certified=_lazy("certificate:certified"),
    variants=Variants(QUANTITIES, {"slots": ("cells", "subchannels")}, engine=_lazy("exact.sides:engine")),
    generator=Generator(GeneratorKeys, draw, PRESETS, implied_keys, on_terrain, site_key="cells"),
    plot=_lazy("plot:draw"),
)
