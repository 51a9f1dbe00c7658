"""What a fit returns."""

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
    """A row for each parameter. One that belongs to the second trace alone is `offset[2]`."""

    name: NDArray[np.str_]
    value: Floats
    error: Floats
    """The standard error. It is infinite where the data cannot give one."""
    unit: NDArray[np.str_]
    status: NDArray[np.str_]
    """fitted, loose, undetermined, on a bound, or not converged."""


@result
class Residuals(Table):
    """A row for each point or bin that was fitted. Traces count from 1."""

    trace: Integers
    x: Lengths
    measured: Forces
    fitted: Forces
    residual: Forces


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

    def __getitem__(self, name: str) -> Estimate:
        names = self.parameters.name.tolist()
        if name not in names:
            raise KeyError(f"{name!r} was not varied. The parameters are {', '.join(names)}.")
        return Estimate(
            *(getattr(self.parameters, k)[names.index(name)].item() for k in Estimate._fields)
        )

    def _summary(self) -> tuple[str, Table]:
        return "\n".join(
            [f"Fit of {len(self.curve):,} points, rms {self.rms:.4g}", *self.problems]
        ), self.parameters
