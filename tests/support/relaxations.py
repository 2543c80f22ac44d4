"""How tight a linear formulation is."""

import pyomo.environ as pyo

import mecmodels as mec
from mecmodels.solvers.backends.highs_mip import translate


def root_gap(instance: mec.Instance, formulation: str) -> float:
    """From the optimum to the linear relaxation, without the solver's cuts."""
    model = mec.build_model(instance, formulation)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    highs, _ = translate(model)
    highs.run()
    relaxed = highs.getObjectiveValue() * model.objective_scale + model.objective_offset
    return float(relaxed / mec.solve(instance).objective - 1)
