"""A joint, as a model to fit."""

import copy
import functools
from collections.abc import Collection

import numpy as np

from experiments.fitting import (
    ALONG,
    Model,
    Options,
    Parameter,
    ParameterValues,
    PointsFunction,
    Problem,
    PullTest,
    RecordedRows,
    Solution,
    Suspect,
    freeing,
    shots_up_to,
)
from experiments.formats import Recording
from landscape import Joint
from landscape.errors import InputError
from landscape.joint import (
    JOINT_NUMBERS,
    ScaledJoint,
    bond_terms,
    capacities,
    equilibria,
    log_curve_range,
)
from landscape.model import Floats

from ._experiment import JointExperiment

# The kernel is compiled for powers of two between these numbers of nodes.
_FEWEST_NODES, _MOST_NODES = 256, 4096
# Friction is tried at these shares of the peak stress.
_FRICTION_SHARES = (0.1, 0.4)
# The settings that put a stretch between the bond and the crosshead.
_MACHINE = ("compliance", "free_length")


class JointModel(PullTest):
    """A joint's curve of load against slip, with a named law or a fixed table."""

    searched = ("law",)

    def __init__(self, experiment: JointExperiment) -> None:
        super().__init__(experiment)
        self.bears_after_jump = experiment.joint().scaled().outline.lasts

    def varying(self, names: Collection[str], options: Options) -> Model:
        if "law" in names:
            from ._law_fit import LawModel

            return LawModel.for_fit(self.experiment, names, options)
        model = copy.copy(super().varying(names, options))
        assert isinstance(model, JointModel)
        model.bears_after_jump |= "residual_stress" in names
        return model

    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters()
        for name in ("free_length", "residual_stress") if self._is_named else ("free_length",):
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

    def x_is_likely(self, headed: str | None, varied: Collection[str]) -> str | None:
        """A compliance can be fitted only if x includes it, and is mostly given because x does."""
        is_varied = any(name in varied for name in _MACHINE)
        if (headed is None and self._has_machine) or (headed in (None, "slip") and is_varied):
            return "crosshead"
        return headed

    def note_on(self, x_is: str) -> str:
        if x_is == "crosshead" or not self._has_machine:
            return ""
        return (
            "x is a slip, so the compliance and the free length are not used. If x includes them, "
            "give --x-is crosshead."
        )

    def other_starts(self, problem: Problem, start: Floats) -> list[Floats]:
        friction = np.array([each.name == "residual_stress" for each in problem.unknowns])
        if not friction.any():
            return super().other_starts(problem, start)
        peak = bond_terms(vars(self.joint(problem.values(problem.start, 0)))).peak_stress
        rubbing = [np.where(friction, share * peak, problem.start) for share in _FRICTION_SHARES]
        return super().other_starts(problem, start) + rubbing

    def suspects(self, solution: Solution) -> list[Suspect]:
        found = super().suspects(solution)
        if "residual_stress" in solution.problem.varied or not self._is_named:
            return found
        cause = "The law's shape does not fit: the bond may keep a stress by friction"
        return [*found, freeing(solution, ["residual_stress"], cause)]

    @property
    def _is_named(self) -> bool:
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
