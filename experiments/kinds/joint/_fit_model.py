"""A joint, as a model to fit."""

import copy
import functools
from collections.abc import Collection

import numpy as np

from experiments.fitting import (
    ALONG,
    Guess,
    Parameter,
    ParameterValues,
    PointsFunction,
    PullTest,
    RecordedRows,
    shots_up_to,
)
from experiments.formats import Recording
from landscape import Joint
from landscape.errors import InputError
from landscape.joint import (
    JOINT_NUMBERS,
    ScaledJoint,
    capacities,
    equilibria,
    log_curve_range,
)
from landscape.model import Floats

from ._experiment import JointExperiment

# The kernel is compiled for powers of two between these numbers of nodes.
_FEWEST_NODES, _MOST_NODES = 256, 4096
# The settings that put a stretch between the bond and the crosshead.
_MACHINE = ("compliance", "free_length")


class JointModel(PullTest):
    """A joint's curve of load against slip, with a named law or a fixed table."""

    searched = ("law",)

    def __init__(self, experiment: JointExperiment) -> None:
        super().__init__(experiment)
        self.bears_after_jump = experiment.joint().scaled().outline.lasts

    def with_friction(self) -> "JointModel":
        """The model for a fit that varies residual_stress, where a jump does not end the test."""
        model = copy.copy(self)
        model.bears_after_jump = True
        return model

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        for name in ("free_length", "residual_stress") if self.has_named_law else ("free_length",):
            value, declared = getattr(self.experiment, name) or 0.0, JOINT_NUMBERS[name]
            scale = self.experiment.length if name == "free_length" else 1.0
            found[name] = Parameter(value, declared.unit, declared.limit, True, scale)
        found.pop("tensile_strength", None)  # the curve ends there, but does not depend on it
        return found

    def joint(self, values: ParameterValues) -> Joint:
        return self.experiment.joint(**values)

    def points(self, values: ParameterValues, rows: RecordedRows, whole: bool) -> PointsFunction:
        known = self.joint(values).scaled()
        n = min(max(_FEWEST_NODES, 1 << known.springs().bit_length()), _MOST_NODES) - 1

        def shoot(scaled: ScaledJoint, u: Floats) -> tuple[Floats, Floats]:
            slip, load = map(np.asarray, equilibria(scaled, n, u))
            if rows.x_is == "free-end":
                slip = np.exp(u)
            return scaled.slip * slip, scaled.force * load

        reach = np.inf if whole else rows.x.max() - values["offset"]
        u = shots_up_to(functools.partial(shoot, known), *log_curve_range(known), reach)
        return lambda values: shoot(self.joint(values).scaled(), u + values.get(ALONG, 0))

    def compliance(self, values: ParameterValues, rows: RecordedRows) -> float:
        """A gauge on the specimen sees neither the machine nor the unbonded length."""
        return self.joint(values).machine_compliance if rows.x_is == "crosshead" else 0.0

    def failure_load(self, values: ParameterValues) -> float:
        return float(capacities([self.joint(values)]).capacity[0])

    def require_possible(self, recording: Recording, varied: Collection[str]) -> None:
        if recording.from_stress and (sizes := {"length", "width", "diameter"} & {*varied}):
            raise InputError(
                f"{recording.name} gives a mean bond stress, which rests on the {min(sizes)}. To "
                "vary that, give the load."
            )

    def adapted(
        self, rows: RecordedRows, recording: Recording, varied: Collection[str]
    ) -> tuple[RecordedRows, list[str]]:
        note = "y is a mean bond stress, and was multiplied by the bonded area."
        return rows, [note] if recording.from_stress else []

    def x_is_likely(self, headed: str | None, varied: Collection[str]) -> Guess:
        """A compliance can be fitted only if x includes it, and is mostly given because x does."""
        is_varied = any(name in varied for name in _MACHINE)
        if (headed is None and self._has_machine) or (headed in (None, "slip") and is_varied):
            return Guess("crosshead", "since there is a compliance")
        return Guess(headed)

    def note_on(self, x_is: str) -> str:
        if x_is == "crosshead" or not self._has_machine:
            return ""
        return (
            "x is a slip, so the compliance and the free length are not used. If x includes them, "
            "give --x-is crosshead."
        )

    @property
    def has_named_law(self) -> bool:
        return isinstance(self.experiment.law, str)

    def doubt_on_its_face(self, rows: RecordedRows, varied: Collection[str]) -> str:
        is_varied = any(name in varied for name in _MACHINE)
        if rows.x_is != "crosshead" or self._has_machine or is_varied:
            return ""
        return (
            f"x in {rows.name} is the travel of the crosshead, which includes the stretch of the "
            "machine and of the unbonded length, and that can hide in the law. Give --compliance "
            "or --free-length, or add compliance to --vary. If x is the slip, give --x-is slip."
        )

    @property
    def _has_machine(self) -> bool:
        return any(getattr(self.experiment, name) is not None for name in _MACHINE)
