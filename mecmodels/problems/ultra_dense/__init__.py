"""Problem OR of ultra-dense networks (Liu et al.). See `docs/ultra-dense.md`."""

from functools import partial

from mecmodels.core.gap import Sense
from mecmodels.core.problem import Formulation, Method, Problem, lazy_within
from mecmodels.problems.ultra_dense.evaluate import QUANTITIES, evaluate, objective_scale
from mecmodels.problems.ultra_dense.generate import PRESETS, GeneratorKeys, draw, implied_keys, on_terrain
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance, UltraDenseSolution

_lazy = lazy_within(__name__)
_minlp = partial(
    Formulation,
    read=_lazy("model.minlp:read"),
    read_whole=_lazy("model.minlp:read_whole"),
    binaries=_lazy("model.minlp:binaries"),
    build_within=_lazy("model.tight:build_within"),
)
_published = partial(Method, own_continuous=True)

PROBLEM = Problem(
    name=UltraDenseInstance.problem,
    summary="Subchannels and powers for offloading and communication users",
    paper='Liu et al., "Joint wireless and computational resource allocation for ultra-dense '
    'mobile-edge computing networks"',
    sense=Sense.MIN,
    instance_type=UltraDenseInstance,
    solution_type=UltraDenseSolution,
    evaluate=evaluate,
    objective_scale=objective_scale,
    complete=_lazy("allocation:complete"),
    scorer=_lazy("allocation:scorer"),
    methods={
        "exact": Method(_lazy("exact.method:exact"), "Branch and price over co-channel patterns", exact=True),
        "model": Method(_lazy("model.method:solve"), "The Pyomo MINLP on SCIP", exact=True, tolerance=1e-4),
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
    quantities=QUANTITIES,
    generator_keys=GeneratorKeys,
    draw=draw,
    implied_keys=implied_keys,
    on_terrain=on_terrain,
    site_key="cells",
    presets=PRESETS,
    plot=_lazy("plot:draw"),
    gap_metrics=("radio_cost",),
)
