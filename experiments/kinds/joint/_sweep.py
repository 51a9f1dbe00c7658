"""A sweep of joints: their capacities, in batches. What needs JAX is imported inside a function."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self

from experiments.formats import FixedUnits, Unit, is_customary
from experiments.settings import Document, SettingValues, items
from experiments.sweeps import SettingsTask, Switches, Variable
from landscape.dimensions import FORCE, LENGTH, STRESS

from ._experiment import JSON_UNITS, SI_UNITS, US_UNITS, JointExperiment

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike

_DIMENSIONS = {"N": FORCE, "mm": LENGTH, "MPa": STRESS}
"""By the unit that each is stored in."""


class JointTask(SettingsTask[JointExperiment]):
    units = FixedUnits({dimension: Unit(name=unit) for unit, dimension in _DIMENSIONS.items()})
    variables = {
        "capacity": Variable("Capacity", FORCE),
        "axial_stress": Variable("Axial stress at the capacity", STRESS),
        "failure": Variable("What fails first", words=("bond", "tension")),
        "bond_capacity": Variable("Capacity of the bond alone", FORCE),
        "effective_length": Variable("Effective length", LENGTH),
        "development_length": Variable("Development length", LENGTH),
        "n": Variable("Springs in the chain underneath"),
        "capacity_error": Variable("Relative error of the capacity"),
    }
    # As many as one call of the kernel of `capacities` takes.
    chunk_size = 256

    @classmethod
    def read(cls, document: Document, flags: SettingValues, switches: Switches) -> Self:
        task = super().read(document, flags, switches)
        if "length" not in task.grid or task.experiment.units is not None:
            return task
        # As for one joint, the tables are in the system that the length is given in.
        first = items("length", (document.settings | flags)["length"])[0]
        if not is_customary(str(first).partition(":")[0]):
            return task
        return cls(task.at({"units": "us"}), task.grid)

    def results(self, experiments: Sequence[JointExperiment]) -> Mapping[str, "ArrayLike"]:
        from landscape import capacities

        from ._report import warn_of_furthest_slip

        joints = [each.joint() for each in experiments]
        found = capacities(joints)
        warn_of_furthest_slip(experiments, joints, found, ["A point of the sweep"] * len(joints))
        return {**found.columns(), "bond_capacity": found._bond_capacity}

    def totals(self) -> Mapping[str, object]:
        return {"units": {**JSON_UNITS, **self.stored_units}}

    @classmethod
    def shown_unit(cls, grid: "xr.Dataset", stored: str) -> Unit:
        if stored not in _DIMENSIONS:
            return Unit(name=stored)
        is_us = json.loads(grid.attrs["experiment"]).get("units") == "us"
        return (US_UNITS if is_us else SI_UNITS).unit_of(_DIMENSIONS[stored])
