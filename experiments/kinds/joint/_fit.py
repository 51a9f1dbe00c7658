"""How a joint is fitted: by its numbers, with friction as a suspect, or by its whole law."""

from collections.abc import Collection

import numpy as np

from experiments.fitting import Options, Plan, Problem, PullTestStrategy, Solution, Suspect, freeing
from landscape.joint import bond_terms
from landscape.model import Floats

from ._fit_model import JointModel
from ._law_fit import law_plan

# Friction is tried at these shares of the peak stress.
_FRICTION_SHARES = (0.1, 0.4)


def fit_plan(model: JointModel, varied: Collection[str], options: Options) -> Plan:
    if "law" in varied:
        return law_plan(model.experiment, varied, options.knots)
    options.refuse_unused(model)
    return Plan(model.with_friction() if "residual_stress" in varied else model, JointStrategy())


class JointStrategy(PullTestStrategy):
    """The fit of a joint whose law is named, or is a fixed table."""

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        friction = np.array([each.name == "residual_stress" for each in problem.unknowns])
        if not friction.any():
            return super().other_starts(problem, start)
        joint = problem.models_as(JointModel)[0].joint(problem.values(problem.start, 0))
        peak = bond_terms(vars(joint)).peak_stress
        rubbing = [np.where(friction, share * peak, problem.start) for share in _FRICTION_SHARES]
        return super().other_starts(problem, start) + rubbing

    def suspects(self, solution: Solution) -> list[Suspect]:
        found, models = super().suspects(solution), solution.problem.models_as(JointModel)
        if "residual_stress" in solution.problem.varied or not models[0].has_named_law:
            return found
        cause = "The law's shape does not fit: the bond may keep a stress by friction"
        rubbing = [model.with_friction() for model in models]
        return [*found, freeing(solution, ["residual_stress"], cause, rubbing)]
