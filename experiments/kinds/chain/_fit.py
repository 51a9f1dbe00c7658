"""How a chain is fitted: its smooth curve first, and then the teeth of brittle bonds."""

from collections.abc import Collection

from experiments.fitting import Options, Plan, Problem, PullTestStrategy, Solution, search
from landscape.model import Brittle

from ._fit_model import SpecimenModel
from ._teeth import toothed_solution


def fit_plan(model: SpecimenModel, varied: Collection[str], options: Options) -> Plan:
    options.refuse_unused(model)
    is_brittle = isinstance(model.chain.bond, Brittle)
    return Plan(model, BrittleStrategy() if is_brittle else PullTestStrategy())


class BrittleStrategy(PullTestStrategy):
    """The fit of a chain with brittle bonds, whose teeth the data may or may not show."""

    def solved(self, problem: Problem) -> Solution:
        """Fit the smooth curve, and the teeth too if that halves the sum of the squares."""
        smooth = search(problem)
        toothed = toothed_solution(smooth)
        # Teeth that merely beat with the spacing of the data gain a little too.
        return toothed if toothed.cost < smooth.cost / 2 else smooth
