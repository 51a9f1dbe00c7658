"""What can be fitted. Each model gives points along its curve, as a function that JAX can trace."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from experiments.inputs import (
    Measured,
    Measurement,
)
from landscape.joint import log_free_slip_range, states
from landscape.limits import Limit
from landscape.model import Floats, evenly_spread
from landscape.molecule import Fronts, whole_path

Values = Mapping[str, Any]
Points = Callable[[Values], tuple[Any, Any]]
OFFSET = Limit(-1e6, 1e6)
_SHOTS = 512
_PLACES = 2000
# Not a parameter: it slides the points along their curve, so its derivatives give the slope.
ALONG = "along"
SHARP = 1e-9


class Parameter(NamedTuple):
    value: float
    unit: str
    limit: Limit[Any]


class Stage(NamedTuple):
    """A fit starts on a forgiving form of the curve, and ends on the true one."""

    to_peak: bool = False
    """The load is held beyond its peak, so that a guess which snaps back early is still led on."""
    teeth: float | None = None
    """A brittle chain's own teeth, each jump spread over this share of the data's span."""


class Model:
    stages: tuple[Stage, ...] = (Stage(to_peak=True), Stage())

    def __init__(self, experiment: Any) -> None:
        self.experiment, self.units = experiment, experiment.trace_units

    def parameters(self) -> dict[str, Parameter]:
        return {
            name: Parameter(value, getattr(each.kind, "unit", ""), each.kind.limit)
            for name, each in self.experiment.declared().items()
            if (isinstance(each.kind, Measured) or name == "handle_pairs")
            and name not in ("speed", "attempt_rate", "patch_length")
            and (name != "loop_energy" or self.experiment.loop is not None)
            and (value := getattr(self.experiment, name)) is not None
        }

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        """Enough of the curve near `values` to cover the data, or the `whole`. It has no offset."""
        raise NotImplementedError

    def fitted(self, values: Values) -> Any:
        return dataclasses.replace(self.experiment, **values)


class MoleculeModel(Model):
    stages = (Stage(),)

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        molecule, control = self.experiment.molecule(**values), self.experiment.control
        force = 1.2 * np.quantile(data.y, 0.999) + 2
        if control == "force":
            loads = np.linspace(0, force, 2048)
        else:
            low, high = data.x.min() - values["offset"], data.x.max() - values["offset"]
            if whole:
                low, high = 0, whole_path(Fronts(molecule, control))[1]
            high = max(high, 0) + force / molecule.trap_stiffness
            low = max(low, 0)
            # On a lattice, so that the points stay put from one step of the fit to the next.
            step = 2.0 ** np.clip(
                np.ceil(np.log2((high - low) / _PLACES)), -6, max(0, np.log2(high / 5e4) // 1)
            )
            count = 1024 * math.ceil(((high - low) / step + 2) / 1024)  # few shapes to compile
            loads = step * (low // step + np.arange(count))

        def at(values: Values) -> tuple[Any, Any]:
            molecule = self.experiment.molecule(**values)
            mean = Fronts(molecule, control).averages(loads).response
            return (
                (mean, loads)
                if control == "force"
                else (loads - mean / molecule.trap_stiffness, mean)
            )

        return at


class JointModel(Model):
    def parameters(self) -> dict[str, Parameter]:
        return {"offset": Parameter(0.0, "mm", OFFSET)} | super().parameters()

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        known = self.experiment.joint(**values).scaled()
        n = max(256, 1 << min(known.springs(), 4000).bit_length()) - 1
        reach = np.inf if whole else (data.x.max() - values["offset"]) / known.slip
        u = covering(lambda u: states(known, n, u), *log_free_slip_range(known), reach)

        def at(values: Values) -> tuple[Any, Any]:
            scaled = self.experiment.joint(**values).scaled()
            slip, load = states(scaled, n, u + values.get(ALONG, 0.0))
            return scaled.slip * slip, scaled.force * load

        return at


def covering(shoot: Callable[[Floats], Any], low: float, high: float, reach: float) -> Floats:
    """Values of u, spread along the curve until it is a little beyond `reach`."""
    u = np.linspace(low - 7, high, _SHOTS)
    for _ in range(2):
        points = np.array(shoot(u))
        end = max(int(np.argmax(np.append(points[0] > 1.02 * reach, True))), 3) + 2
        u = evenly_spread(u[:end], points[:, :end], _SHOTS)
    return u
