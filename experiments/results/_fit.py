"""What a fit returns."""

import dataclasses
import math
from typing import Any, Generic, NamedTuple, TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

from experiments.settings import Description
from landscape.model import Floats, Forces, Integers, Lengths, Summarised, Table, result

Described = TypeVar("Described", bound=Description, covariant=True)


class Estimate(NamedTuple):
    """One fitted parameter, as `fit["salt"]` gives it.

    Attributes:
        value: The fitted value, in `unit`.
        error: Its standard error, in `unit`. It is infinite where the data cannot give one.
        unit: The parameter's unit, or "" if it is dimensionless.
        status: How far to trust the value. `Estimates` lists the words.
    """

    value: float
    error: float
    unit: str
    status: str


@result
class Estimates(Table):
    """The fitted parameters, one in each row.

    Attributes:
        name: The parameter's key. One that belongs to the second trace or leg alone is named as in
            `offset[2]`, and one of the second leg of the first of several traces as in
            `offset[1.2]`.
        value: The fitted value, in `unit`.
        error: Its standard error, in `unit`. It is infinite where the data cannot give one.
        unit: The parameter's unit, or "" if it is dimensionless.
        status: "fitted" if the value and its error stand. Otherwise "doubtful", "loose",
            "undetermined", "on a bound" or "not converged", and the fit's `problems` say why.
    """

    name: NDArray[np.str_]
    value: Floats
    error: Floats
    unit: NDArray[np.str_]
    status: NDArray[np.str_]


@result
class Residuals(Table):
    """The data beside the fitted model, with a row for each point or bin.

    Lengths and forces are in nm and pN for a molecule, and otherwise in mm and N.

    Attributes:
        trace: The number of the row's recording, from 1.
        x: The recorded displacement.
        measured: The recorded force.
        fitted: The model's force at that x, as the instrument would record it.
        residual: The measured force less the fitted one.
        leg: The number of the row's leg, from 1, or 0 for a bin that holds several legs. In a fit
            of pulling cycles, 1 is the mean of the rising legs and 2 that of the falling ones.
        wild: Whether the row is an outlier that was given no weight.
    """

    trace: Integers
    x: Lengths
    measured: Forces
    fitted: Forces
    residual: Forces
    leg: Integers
    wild: NDArray[np.bool_]


@result
class FittedCurves(Table):
    """The fitted model at its own points, as the instrument would record it.

    Attributes:
        trace: The number of the recording that the curve belongs to, from 1.
        leg: The number of its leg as in `Residuals`, or 0 for a curve that serves several legs.
        x: The displacement, in nm for a molecule and otherwise in mm.
        y: The force, in pN for a molecule and otherwise in N.
    """

    trace: Integers
    leg: Integers
    x: Lengths
    y: Forces


@result
class PassedOver(Table):
    """The rows that a fit left out: beyond the range or the end of the test, or excluded.

    Attributes:
        trace: The number of the row's recording, from 1.
        x: The recorded displacement, in nm for a molecule and otherwise in mm.
        y: The recorded force, in pN for a molecule and otherwise in N.
    """

    trace: Integers
    x: Lengths
    y: Forces


class Findings(TypedDict, total=False):
    """The results that only some fits have. All are JSON values."""

    law: list[dict[str, float]]
    """Each knot of a bond law: its "slip" in mm, and its "stress" and "error" in MPa."""
    coexistence: dict[str, dict[str, float | str]]
    """The "value", "error" and "unit" of each quantity that follows from a fit of cycles."""
    rips: list[dict[str, Any]]
    """For each trace and direction, the "measured" and "predicted" force of the first rip."""
    parameters: dict[str, dict[str, float]]
    """More about a parameter, by its name, such as the "pair" of "extra_energy"."""


@result
class Fit(Summarised, Generic[Described]):
    """The fitted values, how far to trust them, and the curves that they give.

    Numbers are in nm, pN and M for a molecule, and otherwise in mm, N and MPa. Indexing by a
    parameter's name, as in `fit["salt"]`, gives its `value`, `error`, `unit` and `status`.

    Attributes:
        experiment: The description of the first trace's experiment, with the fitted values.
        parameters: The fitted values, with their errors, units and statuses.
        correlation: The dimensionless correlations of the errors, in the order of `parameters`.
            Off the diagonal it is NaN for a value that has no error.
        rms: The root mean square of the residual force, without the wild rows.
        curve: The measured and the fitted force at each point or bin.
        converged: Whether the search for the least squares met its tolerance.
        problems: The reasons why a value should not be trusted, in words.
        traces: The names of the recordings.
        noise: The rms force that the data's own scatter would leave.
        x_is: What x was taken to measure in each trace, such as "extension" or "slip".
        notes: What was found in the recordings, and what was done about it.
        model: The fitted curves, at the model's own points.
        passed_over: The rows that were left out.
        speeds: For pulling cycles, the trap's speed on each trace's rising legs, in nm/s.
            It is empty for other fits.
        findings: What only some fits have, under the keys of the JSON: "law" for a joint's whole
            bond law, "coexistence" and "rips" for pulling cycles, and "parameters" for the pair
            at which an obstacle sits.
    """

    experiment: Described
    parameters: Estimates
    correlation: Floats
    rms: float
    curve: Residuals
    converged: bool
    problems: tuple[str, ...]
    traces: tuple[str, ...]
    # A stored fit may lack the fields below, which then take these defaults.
    noise: float = math.nan
    x_is: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    model: FittedCurves | None = None
    passed_over: PassedOver | None = None
    speeds: tuple[float, ...] = ()
    findings: Findings = dataclasses.field(default_factory=lambda: Findings())

    def __getitem__(self, name: str) -> Estimate:
        names = self.parameters.name.tolist()
        if name not in names:
            raise KeyError(f"{name!r} was not varied. The parameters are {', '.join(names)}.")
        row = names.index(name)
        cells = (getattr(self.parameters, column)[row].item() for column in Estimate._fields)
        return Estimate(*cells)

    def _summary(self) -> tuple[str, Table]:
        heading = f"Fit of {len(self.curve):,} points, rms {self.rms:.4g}, noise {self.noise:.2g}"
        return "\n".join([heading, *self.problems]), self.parameters


def x_label(found: Fit[Description]) -> str:
    """What the fit's x measures, in words, as for the label of an axis."""
    labels = [each.label for each in found.experiment.x_meanings if each.name in found.x_is]
    return " or ".join(labels).capitalize() or found.experiment.trace_names[0]
