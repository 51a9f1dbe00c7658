"""`simulate` and `relax` for a system: checking their input."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.errors import InputError
from landscape.system import System, potential_of

from ._results import SystemRelaxation, SystemRun
from ._runs import MOST_FIELD_VALUES, descent, runs_together, too_many_fields


def simulate_system(
    system: System,
    path: ArrayLike | None,
    rate: float | None,
    control: str,
    fields: bool,
    samples: int,
    tolerance: float | None,
    progress: Callable[[float], None] | None,
) -> SystemRun:
    """`simulate`, for a system."""
    if limits.checked_control(control) == "force":
        raise InputError(
            "A system holds its load d, whatever that is. To hold a force, write it into the "
            "energy, as in −d × x[0]."
        )
    points, samples = limits.system_path(path), limits.SAMPLES.check("samples", samples)
    rates = np.array([0.0 if rate is None else limits.SYSTEM_RATE.check("rate", rate)])
    if fields and system.start.size * samples * (points.size - 1) > MOST_FIELD_VALUES:
        raise too_many_fields()
    allowed, potential = _checked(tolerance), potential_of(system, points[0])
    kept = "fields" if fields else "observables"
    (run,) = runs_together([system], [potential], points, rates, samples, allowed, kept, progress)  # type: ignore[arg-type]
    if isinstance(run, Exception):
        raise run
    return run


def relax_system(
    system: System,
    x: ArrayLike,
    d: float,
    tolerance: float | None,
    progress: Callable[[float], None] | None,
) -> SystemRelaxation:
    """`relax`, for a system."""
    found = descent(system, system.state("w0", x), limits.load("d", d), _checked(tolerance))
    if progress:
        progress(1.0)
    return found


def _checked(tolerance: float | None) -> float | None:
    return None if tolerance is None else limits.TOLERANCE.check("tolerance", tolerance)
