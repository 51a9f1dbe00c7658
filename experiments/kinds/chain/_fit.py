"""A chain in physical units, as a model to fit."""

import dataclasses
import math
import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from experiments.fitting import (
    ALONG,
    OFFSET,
    Parameter,
    Points,
    Problem,
    PullTest,
    Solution,
    Stage,
    Values,
    descend,
    retried,
    shots_up_to,
)
from experiments.formats import Measurement
from landscape.errors import InputError
from landscape.limits import Limit
from landscape.model import Brittle, Floats, Softening, split, survey
from landscape.search import march

from ._experiment import Experiment
from ._teeth import toothed_solution


class SpecimenModel(PullTest):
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
        self.warn_of_unused(
            ["rate", "temperature", "control"], "The fit is to a cold, slow pull of the grip"
        )

    def parameters(self) -> dict[str, Parameter]:
        given, scales = self.experiment.specimen, self.experiment.scales
        found = {
            name: Parameter(
                value,
                "N" if name.endswith("modulus") else "mm",
                OFFSET if name == "offset" else Limit(1e-18, 1e18),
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
        u = shots_up_to(
            lambda u: shoot(values, u),
            math.log(law.peak) - decays - 1,
            math.log(law.release),
            reach,
        )
        return lambda values: shoot(values, u + values.get(ALONG, 0.0))

    def refined(self, problem: Problem, start: Floats, rough: Solution) -> Solution:
        smooth = descend(problem, rough.vector, Stage())
        if isinstance(self.chain.bond, Brittle):
            toothed = toothed_solution(problem, [rough, smooth])
            # Teeth that merely beat with the spacing of the data gain a little too.
            if toothed.cost < smooth.cost / 2:
                return toothed
        return retried(problem, start, smooth)

    def fitted(self, values: Values, stage: Stage) -> Experiment:
        if isinstance(self.chain.bond, Brittle) and not stage.teeth:
            warnings.warn(
                "The data does not show this chain's teeth, so the curve through their "
                "middles was fitted.",
                stacklevel=3,
            )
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
