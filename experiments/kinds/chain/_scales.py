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


@dataclasses.dataclass(frozen=True)
class Scales(Units):
    """Displacement in units of u_r, force in E L/u_r, and time in relaxation times."""

    displacement: Unit = Unit()
    force: Unit = Unit()
    time: Unit = Unit()
    control: str = dataclasses.field(default="displacement", compare=False)
    n: int | None = dataclasses.field(default=None, compare=False)
    """The unit of temperature is E L/n."""

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Scales":
        """From an experiment's stored settings."""
        units: dict[str, Any] = {
            kind: Unit(**unit) for kind, unit in settings.get("scales", {}).items()
        }
        return cls(**units).within(settings)

    def within(self, settings: Mapping[str, Any]) -> "Scales":
        n = settings.get("n")
        control = settings.get("control") or "displacement"
        return dataclasses.replace(self, control=control, n=n if isinstance(n, int) else None)

    def stored(self) -> dict[str, Any]:
        return {k: dataclasses.asdict(getattr(self, k)) for k in ("displacement", "force", "time")}

    def __bool__(self) -> bool:
        return bool(self.displacement.name)

    def unit_of(self, dimension: Dimension | str | None) -> Unit:
        """A field of the chain's results, such as "work", can stand for its dimension."""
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
    """Those of a sweep, or of another stored result."""
    return Scales.of(json.loads(dataset.attrs.get("experiment", "{}")))


NO_SCALES = Scales()
