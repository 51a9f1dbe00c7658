"""The physical size of the model's units."""

import dataclasses
import json
import typing
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from experiments.formats import Unit, Units
from landscape.dimensions import (
    ENERGY,
    FORCE,
    FREQUENCY,
    HELD_LOAD,
    LENGTH,
    LOADING_RATE,
    STIFFNESS,
    TEMPERATURE,
    TIME,
    Dimension,
    dimensions_of,
)
from landscape.limits import BOLTZMANN

if TYPE_CHECKING:
    import xarray as xr

_BASE_UNITS = ("displacement", "force", "time")


@dataclasses.dataclass(frozen=True)
class Scales(Units):
    """The physical size of the model's units for one specimen. It is false if there is none.

    Attributes:
        displacement: The unit of displacement, u_r.
        force: The unit of force, E L/u_r.
        time: The unit of time, the relaxation time τ. It has no name if none was given.
        control: Which load is held, and so the unit of the path and of the rate.
        n: The number of springs, which sets the unit of temperature, E L/n. `None` if the
            experiment has several.
    """

    displacement: Unit = Unit()
    force: Unit = Unit()
    time: Unit = Unit()
    control: str = dataclasses.field(default="displacement", compare=False)
    n: int | None = dataclasses.field(default=None, compare=False)

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Scales":
        """Rebuild the scales from an experiment's stored settings."""
        stored = settings.get("scales", {})
        displacement, force, time = (Unit(**stored.get(name, {})) for name in _BASE_UNITS)
        return cls(displacement, force, time).within(settings)

    def within(self, settings: Mapping[str, object]) -> "Scales":
        """Return these scales with the `control` and the `n` of an experiment's settings."""
        n = settings.get("n")
        control = str(settings.get("control") or "displacement")
        return dataclasses.replace(self, control=control, n=n if isinstance(n, int) else None)

    def stored(self) -> dict[str, dict[str, float | str]]:
        """The three base units as JSON values, which `of` reads back."""
        return {name: dataclasses.asdict(getattr(self, name)) for name in _BASE_UNITS}

    def __bool__(self) -> bool:
        return bool(self.displacement.name)

    def unit_of(self, dimension: Dimension | str | None) -> Unit:
        """The unit of a dimension, or of a field of the chain's results, such as "work"."""
        dimension = _declared_by(dimension) if isinstance(dimension, str) else dimension
        if not self or dimension is None:
            return Unit()
        length, force, time = self.displacement, self.force, self.time
        held = force if self.control == "force" else length
        energy = Unit(force.size * length.size, f"{force.name} {length.name}", force.si * length.si)
        units = {LENGTH: length, FORCE: force, HELD_LOAD: held, ENERGY: energy}
        units[STIFFNESS] = _ratio(force, length)
        if time.name:
            units[TIME], units[FREQUENCY] = time, _ratio(Unit(name="1"), time)
            units[LOADING_RATE] = _ratio(held, time)
        if self.n:
            kelvin = energy.si / (self.n * BOLTZMANN)
            units[TEMPERATURE] = Unit(kelvin, "K", kelvin)
        return units.get(dimension, Unit())


def _ratio(top: Unit, bottom: Unit) -> Unit:
    return Unit(top.size / bottom.size, f"{top.name}/{bottom.name}", top.si / bottom.si)


def _declared_by(field: str) -> Dimension | None:
    """The dimension that the first result or table with a field of this name declares for it."""
    from dynamics import Ensemble, Run
    from landscape import Branches, Continuum, Equilibrium, ForceBranches, Rates, StationaryPoints

    results = (
        Run,
        Ensemble,
        Equilibrium,
        Rates,
        StationaryPoints,
        Branches,
        ForceBranches,
        Continuum,
    )
    tables = [hint for each in results for hint in typing.get_type_hints(each).values()]
    for each in (*results, *(table for table in tables if hasattr(table, "columns"))):
        if field in dimensions_of(each):
            return dimensions_of(each)[field]
    return None


def scales_of(dataset: "xr.Dataset") -> Scales:
    """The scales that a sweep, or another stored result, was made with."""
    return Scales.of(json.loads(dataset.attrs.get("experiment", "{}")))


NO_SCALES = Scales()
