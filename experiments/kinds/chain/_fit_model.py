"""A chain in physical units, as a model to fit."""

import dataclasses
import math
import warnings

import numpy as np
from jax import Array

from experiments.fitting import (
    ALONG,
    Parameter,
    ParameterValues,
    PointsFunction,
    PullTest,
    RecordedRows,
    shots_up_to,
)
from landscape.errors import InputError
from landscape.limits import Limit
from landscape.model import Brittle, Floats, Softening, split, survey
from landscape.search import march

from ._experiment import Experiment

# The bounds on a length, a modulus or a stiffness, which only keep it positive and finite.
_ANY_SIZE = Limit(1e-18, 1e18)
# A longer specimen's far end would move by less than the smallest float.
_MOST_DECAYS = 650
# The strengths are padded to a power of two, at least this, so that few sizes need compiling.
_LEAST_PADDED_SIZE = 256


class SpecimenModel(PullTest):
    """A chain with a [specimen], on its first loading. Brittle teeth are smoothed over."""

    has_teeth = False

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
        self.warn_of_unused(
            ["rate", "temperature", "control"], "The fit is to a cold, slow pull of the grip"
        )

    @property
    def has_given_tare(self) -> bool:
        return "force_offset" in self.experiment.specimen

    def parameters(self) -> dict[str, Parameter]:
        given, scales = self.experiment.specimen, self.experiment.scales
        found = super().parameters()
        for name, value in given.items():
            own = Parameter(value, "N" if name.endswith("modulus") else "mm", _ANY_SIZE)
            found[name] = found.get(name, own)._replace(value=value)
        if (grip := self.chain.grip_stiffness) is not None:
            found["grip_stiffness"] = Parameter(
                grip * scales.unit_of("stiffness").si / 1000, "N/mm", _ANY_SIZE
            )
        if isinstance(self.chain.bond, Softening):
            found["peak"] = Parameter(self.chain.bond.peak, "", Limit(0.01, 0.999))
        return found

    def points(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> PointsFunction:
        n = self.chain.n
        padded_size = max(_LEAST_PADDED_SIZE, 2 ** n.bit_length())
        padded = np.pad(self.strength, (0, padded_size - self.strength.size))

        def shoot(values: ParameterValues, u: Floats) -> tuple[Array, Array]:
            """The displacement and force of the equilibria whose far end is lifted by exp(u)."""
            bond = Softening(values["peak"]) if "peak" in values else self.chain.bond
            return in_mm_and_newtons(
                values, *march(*split(bond), padded, np.int64(n), np.float64(1) * nu_of(values), u)
            )

        # How many factors of e the displacement falls by, from the grip to the far end.
        decays = np.arccosh(1 + self.strength / (2 * (n * nu_of(values)) ** 2)).sum()
        if decays > _MOST_DECAYS:
            raise InputError(
                f"The specimen is {decays:.0f} decay lengths long, and a fit takes {_MOST_DECAYS}. "
                "Shorten its length and n."
            )
        law = survey(self.chain.bond)
        reach = np.inf if whole else rows.x.max() - values["offset"]
        u = shots_up_to(
            lambda u: shoot(values, u),
            math.log(law.peak) - decays - 1,
            math.log(law.release),
            reach,
        )
        return lambda values: shoot(values, u + values.get(ALONG, 0.0))

    def fitted(self, values: ParameterValues) -> Experiment:
        """The experiment with the fitted values, and with the scales that follow from them."""
        if isinstance(self.chain.bond, Brittle) and not self.has_teeth:
            warnings.warn(
                "The data does not show this chain's teeth, so the curve through their "
                "middles was fitted.",
                stacklevel=3,
            )
        values = {name: each.value for name, each in self.parameters().items()} | dict(values)
        old, scales = self.experiment, self.experiment.scales
        length, force = values["rupture_displacement"] / 1000, _force_scale(values)
        units = {
            name: dataclasses.replace(unit, size=unit.size * si / unit.si, si=si)
            for name, unit, si in (
                ("displacement", scales.displacement, length),
                ("force", scales.force, force),
            )
        }
        changes: dict[str, object] = {
            "nu": nu_of(values),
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


def nu_of(values: ParameterValues) -> float:
    """The dimensionless shear stiffness ν = (u_r/L) √(G/E) of a specimen's values."""
    return (
        (values["shear_modulus"] / values["bond_modulus"]) ** 0.5
        * values["rupture_displacement"]
        / values["length"]
    )


def _force_scale(values: ParameterValues) -> float:
    """The model's unit of force, E L/u_r, in newtons."""
    return values["bond_modulus"] * values["length"] / values["rupture_displacement"]


def in_mm_and_newtons(values: ParameterValues, w: Array, force: Array) -> tuple[Array, Array]:
    """Convert the first node's displacement and the force to the grip's position and force."""
    force = force * _force_scale(values)
    in_grip = force / values["grip_stiffness"] if "grip_stiffness" in values else 0
    return w * values["rupture_displacement"] + in_grip, force
