"""A bond law of straight pieces, calibrated on measured curves."""

import dataclasses
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.fitting import (
    Model,
    Parameter,
    ParameterValues,
    Plan,
    Problem,
    PullTestStrategy,
    RecordedRows,
    Solution,
    search,
    share_left,
)
from experiments.formats import FixedUnits, Unit
from experiments.results import Columns, Fit, Listing, Report
from landscape import Joint
from landscape.dimensions import LENGTH, STRESS
from landscape.errors import InputError
from landscape.joint import CONCRETE, JOINT_NUMBERS, LAW_TERMS
from landscape.limits import Limit
from landscape.model import Floats

from ._experiment import JointExperiment
from ._fit_model import JointModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The numbers of knots that are tried in turn, when none is given, until the misfit is the noise. A
# law with sharp corners needs the last ones, since the knots do not move to its corners.
_COUNTS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24)
# A misfit that is smooth passes for correlated noise, so the rms must also be within this factor.
_NEARLY_AS_GOOD = 1.5
# A stress under this share of the greatest is 0: a search nears its bound, but never reaches it.
_AS_GOOD_AS_ZERO = 1e-6
_KNOTS = Limit(2, 32)
# The fewest distinct rows for each knot, if the number of knots is given and if it is searched for.
_ROWS_PER_GIVEN_KNOT, _ROWS_PER_TRIED_KNOT = 2, 3
# A first guess takes the load as at least this share of its peak, so that each stress is positive.
_LEAST_LOAD = 0.01
# The first knot lies where the load has this share of its peak, but within these shares of the
# greatest slip.
_FIRST_LOAD, _FIRST_SLIP = 0.25, (1e-3, 0.1)
_OF_A_NAMED_LAW = (*LAW_TERMS, *CONCRETE, "residual_stress", "rib_spacing")
_ANY_STRESS = Limit(0.0, JOINT_NUMBERS["peak_stress"].limit.most)


class LawModel(JointModel):
    """A joint whose law is fitted. The parameters stress_1, stress_2, … are at fixed slips."""

    scattered_starts = 0

    def __init__(self, experiment: JointExperiment) -> None:
        """The experiment's law is the start, once `LawStrategy` has placed the knots."""
        super().__init__(experiment)
        self.bears_after_jump = True

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        if self.has_named_law:
            return found
        stresses = [stress for _, stress in self.experiment.law]
        for place, stress in enumerate(stresses, 1):
            # The first gives the stiffness at rest, which must be positive.
            limit = _ANY_STRESS if place > 1 else JOINT_NUMBERS["peak_stress"].limit
            found[f"stress_{place}"] = Parameter(
                stress, "MPa", limit, may_be_zero=place > 1, scale=max(stresses), typed_as="law"
            )
        return found

    def law(self, values: ParameterValues) -> tuple[tuple[float, float], ...]:
        """The slip in mm and the stress in MPa at each knot."""
        rows = enumerate(self.experiment.law, 1)
        return tuple(
            (slip, values.get(f"stress_{place}", stress)) for place, (slip, stress) in rows
        )

    def joint(self, values: ParameterValues) -> Joint:
        return self.experiment.joint(**values, law=self.law(values))

    def fitted(self, values: ParameterValues) -> JointExperiment:
        """A stress that ended on its bound is 0, so that the law does not seem to keep one."""
        law = self.law(values)
        least = _AS_GOOD_AS_ZERO * max(stress for _, stress in law)
        first, *others = law
        law = (first, *((slip, stress if stress > least else 0.0) for slip, stress in others))
        return dataclasses.replace(super().fitted(values), law=law)


class LawStrategy(PullTestStrategy):
    """The fit of a whole law, which places the knots and may search for their number."""

    def __init__(self, knots: int | None) -> None:
        """`knots` is their number, or None to take as many as the data supports."""
        self.knots = knots

    def solved(self, problem: Problem) -> Solution:
        """The fit with the fewest knots that is not plainly worse than the best one."""
        points = sum(np.unique(rows.x).size for rows in problem.recordings)
        if self.knots is None:
            most = max(points / _ROWS_PER_TRIED_KNOT, min(_COUNTS))
            counts = [count for count in _COUNTS if count <= most]
        elif self.knots > points / _ROWS_PER_GIVEN_KNOT:
            raise InputError(f"{points} rows are too few for {self.knots} knots.")
        else:
            counts = [self.knots]
        found: list[Solution] = []
        for count in counts:
            found.append(search(_with_knots(problem, count)))
            if found[-1].is_at_noise:
                break
        best = min(found, key=lambda each: each.cost)
        for each in found[: found.index(best)]:
            more = best.vector.size - each.vector.size
            if each.rms < _NEARLY_AS_GOOD * best.rms and share_left(each, best, more) is None:
                return each
        return best

    def findings(self, solution: Solution, errors: Floats) -> dict[str, object]:
        model = solution.problem.models_as(LawModel)[0]
        law = model.law(solution.problem.values(solution.vector, 0))
        stress_errors = [
            error
            for unknown, error in zip(solution.problem.unknowns, errors.tolist(), strict=True)
            if unknown.given.typed_as == "law"
        ]
        knots = zip(law, stress_errors, strict=True)
        return {
            "law": [
                {"slip": slip, "stress": stress, "error": error} for (slip, stress), error in knots
            ]
        }


def law_plan(experiment: JointExperiment, varied: Collection[str], knots: int | None) -> Plan:
    """The plan for a fit in which "law" is varied."""
    if named := {*varied} & {*_OF_A_NAMED_LAW}:
        raise InputError(f"law frees the whole law, so {min(named)} cannot be varied beside it.")
    knots = None if knots is None else _KNOTS.check("knots", knots)
    return Plan(LawModel(experiment), LawStrategy(knots))


def _with_knots(problem: Problem, count: int) -> Problem:
    """The problem for a law of `count` knots, each with a first guess of its stress.

    The knots are spaced geometrically, since a law changes fastest at small slips.
    """
    pairs = list(zip(problem.models, problem.recordings, strict=True))
    curves = [_loaded_end(model, rows, problem.varied) for model, rows in pairs]
    last = max(slip.max() for slip, _ in curves)
    if last <= 0:
        raise InputError("The slip is never positive. Give its zero as --offset, or vary that.")
    early = min(slip[np.argmax(load >= _FIRST_LOAD * load.max())] for slip, load in curves)
    measured_from = min(slip.min() for slip, _ in curves)
    lowest, highest = (share * last for share in _FIRST_SLIP)
    slips = np.geomspace(max(np.clip(early, lowest, highest), measured_from), last, count)
    furthest = int(np.argmax([slip.max() for slip, _ in curves]))
    stresses = _first_guess(problem.models[furthest].experiment.joint(), *curves[furthest], slips)
    law = {"law": tuple(zip(slips.tolist(), stresses.tolist(), strict=True)), "measured_slip": last}
    changes: dict[str, Any] = dict.fromkeys(_OF_A_NAMED_LAW) | law
    models = [LawModel(dataclasses.replace(model.experiment, **changes)) for model, _ in pairs]
    others = [name for name in problem.shared if name != "law"]
    shared = [*(f"stress_{place}" for place in range(1, count + 1)), *others]
    return dataclasses.replace(problem, models=models, shared=shared)


def _loaded_end(model: Model, rows: RecordedRows, varied: Collection[str]) -> tuple[Floats, Floats]:
    """A rough slip of the loaded end in mm, in rising order, and the load there in N."""
    joint, rows = model.experiment.joint(), rows.chosen(~rows.wild)
    load = rows.y - (model.experiment.force_offset or 0)
    if "offset" in varied and rows.y[0] < _FIRST_LOAD * rows.y.max():
        slip = rows.x - rows.x.min()  # the recording starts nearly unloaded, and so near no slip
    else:
        slip = rows.x - (model.experiment.offset or 0)
    if rows.x_is == "crosshead":
        slip = slip - joint.machine_compliance * load
    elif rows.x_is == "free-end":
        slip = slip + load * joint.length / (2 * joint.axial_stiffness)
    order = np.argsort(slip)
    return slip[order], load[order]


def _first_guess(joint: Joint, slip: Floats, load: Floats, knots: Floats) -> Floats:
    """The level stress that gives the load at each knot, in a short joint or in a long one."""
    loads = np.maximum(np.interp(knots, slip, load), _LEAST_LOAD * load.max())
    short = loads / (joint.perimeter * joint.length)
    return np.maximum(short, loads**2 / (2 * joint.perimeter * joint.axial_stiffness * knots))


def law_extras(found: Fit) -> Report:
    """What `unzipflow fit` reports of a fitted law, beside its parameters."""

    def files() -> dict[str, "Columns | Figure"]:
        from ._pictures import law_figure

        return {"law.csv": law, "law": law_figure(found)}

    knots = found.findings["law"]
    dimensions = {"slip": LENGTH, "stress": STRESS, "error": STRESS}
    law = Columns({name: [knot[name] for knot in knots] for name in dimensions}, dimensions)
    heading = f"\nThe law has {len(knots)} knots, and is taken as level beyond the last:"
    units = FixedUnits({STRESS: Unit(name="MPa")})
    return Report(summary=[heading, Listing(law, 4)], files=files, units=units)
