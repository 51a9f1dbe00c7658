"""What a fit returns."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from landscape.model import Floats, Forces, Integers, Lengths, Summarised, Table, result


class Estimate(NamedTuple):
    value: float
    error: float
    unit: str
    status: str


@result
class Estimates(Table):
    """A row for each parameter. That of the second trace or leg alone is `offset[2]`."""

    name: NDArray[np.str_]
    value: Floats
    error: Floats
    """The standard error. It is infinite where the data cannot give one."""
    unit: NDArray[np.str_]
    status: NDArray[np.str_]
    """fitted, doubtful, loose, undetermined, on a bound, or not converged."""


@result
class Residuals(Table):
    """A row for each point or bin that was fitted. Traces count from 1."""

    trace: Integers
    x: Lengths
    measured: Forces
    fitted: Forces
    residual: Forces
    leg: Integers
    """From 1, or 0 for a bin that holds several. The means of cycles are 1 up, and 2 down."""
    wild: NDArray[np.bool_]
    """Whether the row was given no weight."""


@result
class FittedCurves(Table):
    """The model at its own points, as the instrument would record it."""

    trace: Integers
    leg: Integers
    """0 for a curve that serves several."""
    x: Lengths
    y: Forces


@result
class PassedOver(Table):
    """The rows beyond the range or the end of the test, and those that were excluded."""

    trace: Integers
    x: Lengths
    y: Forces


@result
class Fit(Summarised):
    """In nm, pN and M for a molecule, and otherwise in mm, N and MPa. `fit["salt"]` is one row."""

    experiment: Any
    """The first trace's, with the fitted values."""
    parameters: Estimates
    correlation: Floats
    rms: float
    curve: Residuals
    converged: bool
    problems: tuple[str, ...]
    """Why a value should not be trusted."""
    traces: tuple[str, ...]
    # An older stored fit has none of these.
    noise: float = math.nan
    """The rms that the data's own scatter from row to row would leave."""
    x_is: tuple[str, ...] = ()
    """What x was taken to measure, in each trace."""
    notes: tuple[str, ...] = ()
    """What was found in the recordings, and what was done about it."""
    model: FittedCurves | None = None
    passed_over: PassedOver | None = None
    speeds: tuple[float, ...] = ()
    """Of the trap on each trace's rising legs, in nm/s, if pulling cycles were fitted."""
    findings: dict[str, Any] = dataclasses.field(default_factory=dict)
    """What only some fits have, under the keys of the JSON, such as a joint's "law"."""

    def __getitem__(self, name: str) -> Estimate:
        names = self.parameters.name.tolist()
        if name not in names:
            raise KeyError(f"{name!r} was not varied. The parameters are {', '.join(names)}.")
        return Estimate(
            *(getattr(self.parameters, k)[names.index(name)].item() for k in Estimate._fields)
        )

    def _summary(self) -> tuple[str, Table]:
        return "\n".join(
            [
                f"Fit of {len(self.curve):,} points, rms {self.rms:.4g}, noise {self.noise:.2g}",
                *self.problems,
            ]
        ), self.parameters


def x_label(found: Fit) -> str:
    """What x is, in words."""
    labels = [each.label for each in found.experiment.x_meanings if each.name in found.x_is]
    return " or ".join(labels).capitalize() or found.experiment.trace_names[0]
