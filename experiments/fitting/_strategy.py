"""What a kind adds to the search and to the diagnosis, and how it chooses that for a fit."""

from collections.abc import Collection
from typing import NamedTuple

from landscape.errors import InputError
from landscape.model import Floats

from ._model import Model
from ._problem import Problem
from ._search import Solution, search
from ._suspects import Suspect, drifting_zeros, held_terms, other_meanings


class Strategy:
    """How a fit is solved, and what may have made it wrong. A kind overrides what it needs to.

    A `Model` knows one trace and its curve. A strategy works on the whole problem, and may try
    other models in it. So it keeps no model itself, and reads them from the problem.
    """

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        """More vectors of the unknowns from which to search, beside `start`."""
        return []

    def solved(self, problem: Problem) -> Solution:
        """Solve the problem. A kind may repeat the `search`, or follow it with its own steps."""
        return search(problem)

    def suspects(self, solution: Solution) -> list[Suspect]:
        """The causes of a wrong fit that the diagnosis should try."""
        return [*held_terms(solution), *other_meanings(solution), *drifting_zeros(solution)]

    def doubt_from_misfit(self, solution: Solution) -> str:
        """A reason to doubt every value that the kind sees in the residuals, or "" for none.

        It is asked for only if no suspect brings the misfit down to the noise.
        """
        return ""

    def misses(self, solution: Solution) -> bool:
        """Whether the misfit is too large by a rule of the kind's, stricter than the shared one."""
        return False

    def findings(self, solution: Solution, errors: Floats) -> dict[str, object]:
        """The fit's further results, as JSON values under the keys of `results.Findings`.

        `errors` has the standard error of each unknown.
        """
        return {}


class Options(NamedTuple):
    """The arguments of `fit` that only some kinds take. None means that one was not given."""

    knots: int | None = None
    speed: float | str | None = None
    """The speed of one trace, as it was typed."""

    def refuse_unused(self, model: Model, used: Collection[str] = ()) -> None:
        """Refuse any option that was given, unless it is among those `used` in this fit."""
        for name, value in self._asdict().items():
            if value is not None and name not in used:
                raise InputError(
                    f"--{name} has no meaning in this fit of a {model.experiment.kind}."
                )


class Plan(NamedTuple):
    """What a kind chooses for one trace, once it knows the varied names and the options."""

    model: Model
    strategy: Strategy
    """The first trace's strategy serves the whole fit."""


def plain_plan(model: Model, varied: Collection[str], options: Options) -> Plan:
    """The plan for a kind that has no `fit_plan`: its one model, and the shared strategy."""
    options.refuse_unused(model)
    return Plan(model, Strategy())
