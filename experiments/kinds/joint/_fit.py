"""A joint, as a model to fit."""

import functools
from collections.abc import Collection

import numpy as np

from experiments.fitting import ALONG, Parameter, Points, PullTest, Rows, Values, shots_up_to
from experiments.formats import Recording
from landscape.errors import InputError
from landscape.joint import JOINT_NUMBERS, ScaledJoint, capacities, log_free_slip_range, states
from landscape.model import Floats

# The kernel is compiled for powers of two between these numbers of nodes.
_FEWEST_NODES, _MOST_NODES = 256, 4096
_MACHINE = ("compliance", "free_length")


class JointModel(PullTest):
    def parameters(self) -> dict[str, Parameter]:
        unbonded = JOINT_NUMBERS["free_length"]
        return {"free_length": Parameter(0.0, unbonded.unit, unbonded.limit)} | super().parameters()

    def points(self, values: Values, rows: Rows, whole: bool) -> Points:
        known = self.experiment.joint(**values).scaled()
        n = min(max(_FEWEST_NODES, 1 << known.springs().bit_length()), _MOST_NODES) - 1

        def shoot(scaled: ScaledJoint, u: Floats) -> tuple[Floats, Floats]:
            slip, load = map(np.asarray, states(scaled, n, u))
            return scaled.slip * (
                np.exp(u) if rows.x_is == "free-end" else slip
            ), scaled.force * load

        reach = np.inf if whole else rows.x.max() - values["offset"]
        u = shots_up_to(functools.partial(shoot, known), *log_free_slip_range(known), reach)
        return lambda values: shoot(
            self.experiment.joint(**values).scaled(), u + values.get(ALONG, 0)
        )

    def compliance(self, values: Values, rows: Rows) -> float:
        """A gauge on the specimen sees neither the machine nor the unbonded length."""
        return (
            self.experiment.joint(**values).machine_compliance if rows.x_is == "crosshead" else 0.0
        )

    def failure_load(self, values: Values) -> float:
        return float(capacities([self.experiment.joint(**values)]).capacity[0])

    def require_possible(self, recording: Recording, varied: Collection[str]) -> None:
        if recording.from_stress and (sizes := {"length", "width", "diameter"} & {*varied}):
            raise InputError(
                f"{recording.name} gives a mean bond stress, which rests on the {min(sizes)}. To "
                "vary that, give the load."
            )

    def x_is_likely(self, headed: str | None, varied: Collection[str]) -> str | None:
        """A compliance can be fitted only if x includes it, and is mostly given because x does."""
        is_varied = any(name in varied for name in _MACHINE)
        if (headed is None and self._has_machine) or (headed in (None, "slip") and is_varied):
            return "crosshead"
        return headed

    def doubt_on_its_face(self, rows: Rows, varied: Collection[str]) -> str:
        if (
            rows.x_is != "crosshead"
            or self._has_machine
            or any(name in varied for name in _MACHINE)
        ):
            return ""
        return (
            f"x in {rows.name} is the travel of the crosshead, which includes the stretch of the "
            "machine and of the unbonded length, and that can hide in the law. Give --compliance "
            "or --free-length, or add compliance to --vary. If x is the slip, give --x-is slip."
        )

    @property
    def _has_machine(self) -> bool:
        return any(getattr(self.experiment, name) is not None for name in _MACHINE)
