"""What can be fitted. Each model gives points along its curve, as a function that JAX can trace."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from experiments.errors import InputError
from experiments.inputs import (
    Experiment,
    JointExperiment,
    Measured,
    Measurement,
    MoleculeExperiment,
)
from landscape.limits import Limit
from landscape.model import Brittle, Floats, Softening, split, survey
from landscape.search import evenly_spread, march, range_of, states
from landscape.thermal import Fronts, whole_path

Values = Mapping[str, Any]
Points = Callable[[Values], tuple[Any, Any]]
_OFFSET = Limit(-1e6, 1e6)
_SHOTS = 512
_PLACES = 2000
# Not a parameter: it slides the points along their curve, so its derivatives give the slope.
ALONG = "along"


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
        return {"offset": Parameter(0.0, "mm", _OFFSET)} | super().parameters()

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        known = self.experiment.joint(**values).scaled()
        n = max(256, 1 << min(known.springs(), 4000).bit_length()) - 1
        reach = np.inf if whole else (data.x.max() - values["offset"]) / known.slip
        u = _covering(lambda u: states(known, n, u), *range_of(known), reach)

        def at(values: Values) -> tuple[Any, Any]:
            scaled = self.experiment.joint(**values).scaled()
            slip, load = states(scaled, n, u + values.get(ALONG, 0.0))
            return scaled.slip * slip, scaled.force * load

        return at


class SpecimenModel(Model):
    """A chain with a [specimen], on its first loading."""

    def __init__(self, experiment: Experiment) -> None:
        if experiment.specimen is None:
            raise InputError(
                "A chain is fitted in physical units: give a TOML file with [specimen], "
                "such as example:tape."
            )
        experiment.require_single()
        super().__init__(experiment)
        self.chain = chain = experiment.chain()
        self.strength = np.ones(chain.n + 1) if chain.strength is None else chain.strength
        if isinstance(chain.bond, Brittle):
            self.stages += (Stage(teeth=3e-3), Stage(teeth=3e-4), Stage(teeth=1e-9))

    def parameters(self) -> dict[str, Parameter]:
        given, scales = self.experiment.specimen, self.experiment.scales
        found = {
            name: Parameter(
                value,
                "N" if name.endswith("modulus") else "mm",
                _OFFSET if name == "offset" else Limit(1e-18, 1e18),
            )
            for name, value in given.items()
        }
        if (grip := self.chain.grip_stiffness) is not None:
            found["grip_stiffness"] = Parameter(
                grip * scales.unit_of("stiffness").si / 1000, "N/mm", Limit(1e-18, 1e18)
            )
        if isinstance(self.chain.bond, Softening):
            found["peak"] = Parameter(self.chain.bond.peak, "", Limit(0.01, 0.999))
        return found

    def points(self, values: Values, data: Measurement, stage: Stage, whole: bool) -> Points:
        n = self.chain.n
        padded = np.pad(self.strength, (0, max(256, 1 << n.bit_length()) - n - 1))

        def shoot(values: Values, u: Floats) -> tuple[Any, Any]:
            bond = Softening(values["peak"]) if "peak" in values else self.chain.bond
            return _physical(
                values, *march(*split(bond), padded, np.int64(n), np.float64(1) * _nu(values), u)
            )

        if stage.teeth is not None:
            width = stage.teeth * np.ptp(data.x)
            return lambda values: _sawtooth(self.strength, dict(values), width)
        decays = np.arccosh(1 + self.strength / (2 * (n * _nu(values)) ** 2)).sum()
        if decays > 650:
            raise InputError(
                f"The specimen is {decays:.0f} decay lengths long, and a fit takes 650. "
                "Shorten its length and n."
            )
        law = survey(self.chain.bond)
        reach = np.inf if whole else data.x.max() - values["offset"]
        u = _covering(
            lambda u: shoot(values, u),
            math.log(law.peak) - decays - 1,
            math.log(law.release),
            reach,
        )
        return lambda values: shoot(values, u + values.get(ALONG, 0.0))

    def fitted(self, values: Values) -> Experiment:
        old, scales = self.experiment, self.experiment.scales
        length, force = values["rupture_displacement"] / 1000, _force_scale(values)
        units = {
            name: dataclasses.replace(unit, size=unit.size * si / unit.si, si=si)
            for name, unit, si in (
                ("displacement", scales.displacement, length),
                ("force", scales.force, force),
            )
        }
        changes: dict[str, Any] = {
            "nu": _nu(values),
            "scales": dataclasses.replace(scales, **units),
            "specimen": {name: values[name] for name in old.specimen},
        }
        if "grip_stiffness" in values:
            changes["grip_stiffness"] = 1000 * values["grip_stiffness"] * length / force
        if "peak" in values:
            changes["bond"] = Softening(values["peak"])
        # The loads keep their physical size.
        ratio = scales.force.si / force if old.held == "force" else scales.displacement.si / length
        changes["path"] = old.path and tuple(ratio * load for load in old.path)
        changes["d"] = old.d and old.d * scales.displacement.si / length
        return old.with_values(changes)


def _nu(values: Values) -> Any:
    return (
        (values["shear_modulus"] / values["bond_modulus"]) ** 0.5
        * values["rupture_displacement"]
        / values["length"]
    )


def _force_scale(values: Values) -> Any:
    return values["bond_modulus"] * values["length"] / values["rupture_displacement"]


def _physical(values: Values, w: Any, force: Any) -> tuple[Any, Any]:
    force = force * _force_scale(values)
    in_grip = force / values["grip_stiffness"] if "grip_stiffness" in values else 0
    return w * values["rupture_displacement"] + in_grip, force


@jax.jit
def _sawtooth(strength: Any, values: Values, width: float) -> tuple[Any, Any]:
    """Each branch is a line from the origin, which ends where its front bond reaches 1."""
    n = strength.size - 1
    give = 1 / (n * _nu(values)) ** 2

    def step(beyond: Any, own: Any) -> tuple[Any, Any]:
        return (own + beyond / (1 + give * beyond),) * 2

    tension = jax.lax.scan(step, 0 * give, strength, reverse=True)[1]
    x, y = _physical(values, 1 + np.arange(n + 1) * give * tension, tension / n)
    entered = jnp.minimum(jnp.append(0, jax.lax.cummax(x)[:-1] + width), x * (1 - 1e-12))
    return jnp.stack([entered, x], axis=1).ravel(), jnp.stack([y * entered / x, y], axis=1).ravel()


def _covering(shoot: Callable[[Floats], Any], low: float, high: float, reach: float) -> Floats:
    """Values of u, spread along the curve until it is a little beyond `reach`."""
    u = np.linspace(low - 7, high, _SHOTS)
    for _ in range(2):
        points = np.array(shoot(u))
        end = max(int(np.argmax(np.append(points[0] > 1.02 * reach, True))), 3) + 2
        u = evenly_spread(u[:end], points[:, :end], _SHOTS)
    return u


def model_of(experiment: Any) -> Model:
    if isinstance(experiment, MoleculeExperiment):
        _warn_of(experiment, ["speed"], "The fit is to the equilibrium curve")
        return MoleculeModel(experiment)
    if isinstance(experiment, JointExperiment):
        return JointModel(experiment)
    _warn_of(
        experiment,
        ["rate", "temperature", "control"],
        "The fit is to a cold, slow pull of the grip",
    )
    return SpecimenModel(experiment)


def _warn_of(experiment: Any, names: list[str], reason: str) -> None:
    if unused := [name for name in names if getattr(experiment, name) is not None]:
        warnings.warn(f"{reason}, so it leaves out the {' and '.join(unused)}.", stacklevel=4)
