"""A fourth kind, whole in one file: a spring that stiffens as it is stretched."""

import dataclasses
from typing import NamedTuple

import numpy as np

from experiments.fitting import Model
from experiments.formats import FixedUnits, Unit
from experiments.reading import read_as
from experiments.registry import Command, Kind
from experiments.results import Columns, Listing, Report, Stored
from experiments.settings import Description, Measured, flags_of, given, setting
from experiments.sweeps import SettingsTask, Variable
from landscape.dimensions import FORCE, LENGTH
from landscape.limits import Limit
from landscape.model import Forces, Lengths, Table, result


class Spring(NamedTuple):
    stiffness: float
    reach: float

    def force(self, stretch):
        return self.stiffness * stretch * (1 + (stretch / self.reach) ** 2)


@result
class SpringCurve(Table):
    stretch: Lengths
    pull: Forces


@result
class Stretching:
    spring: Spring
    curve: SpringCurve


def _measured(unit, help):
    return setting(Measured(Limit(1e-6, 1e6), unit), help, ("spring",), "Spring", fittable=True)


@dataclasses.dataclass(frozen=True)
class SpringExperiment(Description):
    kind = "spring"
    trace_names = ("Stretch", "Pull")
    trace_units = ("mm", "N")

    stiffness: float = _measured("N/mm", "Stiffness of the spring at rest.")
    reach: float = _measured(
        "mm", "Stretch at which the spring pulls twice as hard as a linear one."
    )

    def spring(self, **values):
        values = vars(self) | values
        return Spring(values["stiffness"], values["reach"])

    @classmethod
    def of(cls, spring):
        return cls(*spring)


class SpringModel(Model):
    def points(self, values, rows, whole):
        stretches = np.linspace(0, 2 * rows.x.max(), 4000)
        return lambda values: (stretches, self.experiment.spring(**values).force(stretches))


class SpringTask(SettingsTask):
    units = FixedUnits({FORCE: Unit(name="N")})
    variables = {"pull": Variable("Pull at the reach", FORCE)}

    def results(self, experiments):
        return {"pull": [each.spring().force(each.reach) for each in experiments]}


def stretch(file: str | None = None, /, *, flags: flags_of(SpringExperiment.declared()) = None):
    """Stretch a spring to its reach."""
    experiment = read_as("spring", file, given(flags))
    spring, stretches = experiment.spring(), np.linspace(0, experiment.reach, 21)
    found = Stretching(spring, SpringCurve(stretches, spring.force(stretches)))
    curve = Columns.of(found.curve)
    return Report(
        summary=[Listing(curve)],
        totals={"curve": curve},
        files=lambda: {"spring.nc": Stored(found), "curve.csv": curve},
        units=FixedUnits({LENGTH: Unit(name="mm"), FORCE: Unit(1e-3, "kN")}),
    )


KIND = Kind(
    description=SpringExperiment,
    commands=[Command(stretch, ["spring.nc", "curve.csv"])],
    results=lambda: {"stretching": Stretching},
    model_class=lambda: Spring,
    fit_model=SpringModel,
    fit_flags=["stiffness", "reach"],
    sweep_task=lambda: SpringTask,
    sweep_settings=SpringExperiment.declared(),
)
