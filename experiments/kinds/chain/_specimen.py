"""From a specimen's physical values to the model's."""

import dataclasses
import math
import warnings
from collections.abc import Collection

from experiments.formats import Unit, has_unit, quantity, rounded
from experiments.settings import (
    INSTRUMENT_HELP,
    INSTRUMENT_TERMS,
    Axis,
    Description,
    Number,
    Numbers,
    Physical,
    SettingValues,
    is_list,
    items,
    number,
    setting,
)
from landscape import limits
from landscape.dimensions import HELD_LOAD, LENGTH, LOADING_RATE, STIFFNESS, TEMPERATURE, Dimension
from landscape.errors import InputError

from ._experiment import Experiment
from ._scales import Scales

_SPECIMEN = ("specimen",)
_SI: dict[Dimension | None, str] = {LENGTH: "m", STIFFNESS: "N/m", TEMPERATURE: "K"}


@dataclasses.dataclass(frozen=True)
class Specimen(Description):
    """The physical values that set ν and the scales."""

    length: str = setting(
        Physical("mm"),
        'Length L of the bonded specimen, such as "20 mm". Required.',
        _SPECIMEN,
        None,
    )
    rupture_displacement: str = setting(
        Physical("mm"),
        'Displacement u_r at which a bond breaks, such as "0.1 mm". Required.',
        _SPECIMEN,
        None,
    )
    bond_modulus: str = setting(
        Physical("N"),
        'Bond modulus E, a force, such as "0.028 N". Breaking the bonds costs E/2 per length. '
        "Required.",
        _SPECIMEN,
        None,
    )
    shear_modulus: str | list[str] = setting(
        Physical("N"),
        'Shear modulus G of the chain, a force, such as "7 N". In a sweep, a list makes ν an '
        "axis. Required.",
        _SPECIMEN,
        None,
    )
    offset: str | None = setting(Physical("mm"), INSTRUMENT_HELP["offset"], _SPECIMEN, "Instrument")
    force_offset: str | None = setting(
        Physical("N"), INSTRUMENT_HELP["force_offset"], _SPECIMEN, "Instrument"
    )
    compliance: str | None = setting(
        Physical("mm/N"), INSTRUMENT_HELP["compliance"], _SPECIMEN, "Instrument"
    )

    def in_model_units(self) -> SettingValues:
        for name in self.declared():
            if getattr(self, name) is None and name not in INSTRUMENT_TERMS:
                raise InputError(f"{name} is missing in [specimen].")
        length = quantity("length", self.length, "m")
        rupture = quantity("rupture_displacement", self.rupture_displacement, "m")
        bond = quantity("bond_modulus", self.bond_modulus, "N")
        slenderness = length.si / rupture.si

        def nu(shear: object) -> float:
            return math.sqrt(quantity("shear_modulus", shear, "N").si / bond.si) / slenderness

        force = Unit(bond.size * slenderness, bond.name, bond.si * slenderness)
        is_axis = isinstance(self.shear_modulus, list) or ":" in str(self.shear_modulus)
        physical = {
            "length": 1000 * length.si,
            "rupture_displacement": 1000 * rupture.si,
            "bond_modulus": bond.si,
            "shear_modulus": math.nan
            if is_axis
            else quantity("shear_modulus", self.shear_modulus, "N").si,
        }
        for name, unit in zip(INSTRUMENT_TERMS, ("mm", "N", "mm/N"), strict=True):
            physical[name] = quantity(name, getattr(self, name) or 0, unit, positive=False).si
        return {
            "specimen": physical,
            "nu": Axis(limits.NU).read("nu", self.shear_modulus, nu)
            if is_axis
            else nu(self.shear_modulus),
            "scales": Scales(rupture, force),
        }


@dataclasses.dataclass(frozen=True)
class Pace(Description):
    """The physical values that set the rate."""

    speed: str | list[str] | None = setting(
        Physical("mm/s"),
        'Speed of a specimen\'s grip, such as "1 mm/s", or of its force, such as "0.1 N/s". It '
        "takes the place of the rate, and needs relaxation_time. Default: a quasi-static "
        "run.",
        ("loading",),
        "Loading",
        replaces=("rate",),
    )
    relaxation_time: str | None = setting(
        Physical("ms"),
        'Time in which one bonded node of a specimen relaxes, such as "1 ms". It is the '
        "model's unit of time. Default: times stay dimensionless.",
        ("specimen", "loading"),
        "Loading",
    )


def without_units(settings: SettingValues, from_file: Collection[str]) -> SettingValues:
    """`settings` in the model's units. A specimen's file must give units, and a flag may."""
    settings, scales = dict(settings), settings.get("scales") or Scales()
    pace = Pace(**{name: settings.pop(name) for name in Pace.declared() if name in settings})
    if not scales:
        if name := next(iter(pace.settings()), None):
            raise InputError(
                f"{name} needs a [specimen] to give it a scale. Without one, use rate."
            )
    elif pace.relaxation_time is not None:
        time = quantity("relaxation_time", pace.relaxation_time, "s")
        settings["scales"] = scales = dataclasses.replace(scales, time=time)
    if "control" in settings:
        settings["control"] = Experiment.declared()["control"].type.read(
            "control", settings["control"]
        )
    nodes = next((settings[name] for name in ("strength", "sequence") if name in settings), "")
    n = Axis(limits.N).read("n", settings["n"]) if "n" in settings else None
    scales = scales.within(settings | {"n": len(nodes) - 1 if is_list(nodes) or nodes else n})
    kelvin = None
    for name in ("temperature", *(Experiment.declared().keys() - {"temperature"})):
        kind = Experiment.declared()[name].type
        if name in settings and isinstance(kind, Number) and kind.dimension and kind.takes_unit:
            typed, required = settings[name], bool(scales) and name in from_file
            settings[name] = _converted(name, typed, kind, scales, required, kelvin)
            if name == "temperature" and scales.n and scales and isinstance(settings[name], float):
                kelvin = scales.convert(TEMPERATURE, settings[name])
                if not has_unit(typed):
                    warnings.warn(
                        f"temperature {typed} is in the model's units: {kelvin:.4g} K.",
                        stacklevel=2,
                    )
    if pace.speed is not None:
        if not scales.time.name:
            raise InputError('speed needs relaxation_time, such as "2 ms", to become a rate.')
        settings["rate"] = _converted(
            "speed", pace.speed, Axis(limits.RATE, LOADING_RATE), scales, True, None
        )
    return settings


def _converted(
    name: str, value: object, kind: Number, scales: Scales, required: bool, kelvin: float | None
) -> object:
    def convert(text: object) -> object:
        if not (required or has_unit(text)):
            return text
        if not scales:
            raise InputError(
                f"{name} = {text!r} has a unit, which needs a [specimen] to give it a scale. "
                "Without one, give a plain number."
            )
        if kind.dimension is TEMPERATURE and not scales.n:
            raise InputError("A temperature with a unit needs one n, which sets its scale.")
        held = "N" if scales.control == "force" else "m"
        unit = (_SI | {HELD_LOAD: held, LOADING_RATE: f"{held}/s"})[kind.dimension]
        size = quantity(name, text, unit, kind.limit.least > 0, kelvin).si
        return rounded(size / scales.unit_of(kind.dimension).si)

    if isinstance(kind, Numbers):
        value = [value] if required and not isinstance(value, str | list) else value
        given = items(name, value)
        bare = [each for each in given if not has_unit(each) and number(name, each, kind.limit)]
        if bare and not required and any(map(has_unit, given)):
            raise InputError(f"{name} mixes loads with and without a unit: give {bare[0]} one too.")
    elif required and isinstance(value, str) and "," in value:
        convert(value)  # in a file, a comma within quotes is a decimal comma
    return kind.read(name, value, convert)
