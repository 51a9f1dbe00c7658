"""An experiment on a bonded joint, in N, mm and MPa."""

import dataclasses
import functools
import math
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.formats import FixedUnits, TraceFormat, Unit, Units, XMeaning
from experiments.kinds.chain import Ints, Scales, random_patches
from experiments.settings import (
    Axis,
    Choice,
    Description,
    File,
    Measured,
    Number,
    Setting,
    SettingValues,
    ValueType,
    instrument_setting,
    one,
    setting,
)
from landscape import limits
from landscape.dimensions import FORCE, LENGTH, STRESS
from landscape.joint import (
    CONCRETE,
    JOINT_LAWS,
    JOINT_NUMBERS,
    LAW_TERMS,
    JointNumbers,
    require_possible_joint,
)

if TYPE_CHECKING:
    from landscape import Joint

JOINT = ("joint",)
# In N and mm.
_POUND, _INCH = 4.4482216152605, 25.4
_PATCHES = 20
# Each random patch adds knots to the joint's profile, and so to the work on every curve.
_MOST_PATCHES = 1000
_OF_ONE_LAW = ("residual_stress", "rib_spacing", "measured_slip")
_FREE_END = "(^|_)(free|unloaded|far|passive|unbelastet)"
# A flow's cost grows fast with n, so the chain that `run` is given has no more springs than this.
_MOST_SPRINGS = 2000
SI_UNITS = FixedUnits({FORCE: Unit(1e-3, "kN"), LENGTH: Unit(1.0, "mm"), STRESS: Unit(1.0, "MPa")})
US_UNITS = FixedUnits(
    {
        FORCE: Unit(1e-3 / _POUND, "kip"),
        LENGTH: Unit(1 / _INCH, "in"),
        STRESS: Unit(_INCH**2 / _POUND, "psi"),
    }
)
JSON_UNITS = {"length": "mm", "force": "N", "stress": "MPa"}
NumberRows = tuple[tuple[float, ...], ...]
"""A setting that is a small table, such as the slips and stresses of a law."""


def law_name(law: object) -> str | None:
    """The name of a built-in law, or None for a table."""
    word = Path(law).name.strip().lower() if isinstance(law, str | Path) else None
    return word if word in JOINT_LAWS else None


@dataclasses.dataclass(frozen=True)
class JointExperiment(JointNumbers, Description):
    """A plate or a bar, its bond, and the bond's defects."""

    kind = "joint"
    trace_names = ("Slip", "Load")
    trace_units = ("mm", "N")
    x_meanings = (
        XMeaning(
            "slip",
            "Slip at the loaded end",
            "slip|lvdt|ga(u)?ge|extensometer|schlupf|glissement",
            unless=f"{_FREE_END}|cross_?head|actuator|machine|strain|ga(u)?ge_length",
        ),
        XMeaning("free-end", "Slip at the free end", _FREE_END),
        XMeaning(
            "crosshead",
            "Travel of the crosshead",
            "disp|cross_?head|extension|stroke|actuator|machine|travel|position|deflection|"
            "elongation|piston|(^|_)ram($|_)|weg|verschiebung|d[eé]placement",
        ),
    )

    law: str | NumberRows = setting(
        File(),
        "Bond law: bilinear, exponential, brittle, model-code, or the file of a table of slip "
        "and stress. Default: bilinear.",
        JOINT,
        "Bond law",
        "bilinear",
        replaces=lambda law: (
            ("measured_slip",) if law_name(law) else (*LAW_TERMS, *CONCRETE, *_OF_ONE_LAW)
        ),
        metavar="LAW",
    )
    measured_slip: float | None = setting(
        Measured(JOINT_NUMBERS["length"].limit, "mm"),
        'Greatest slip in the tests that the law was fitted to, such as "4 mm". A prediction '
        "beyond it draws a warning. Default: no such warning.",
        JOINT,
        "Bond law",
    )
    voids: NumberRows | None = setting(
        ValueType(),
        'Stretches with no bond, measured from the loaded end, such as "20 mm:30 mm,60 mm:65 '
        'mm". Default: none.',
        JOINT,
        "Defects",
        metavar="INTERVALS",
    )
    weak: NumberRows | None = setting(
        ValueType(),
        "Stretches whose bond stress is multiplied by a factor, each as start:end:factor, "
        'such as "20 mm:30 mm:0.5". Default: none.',
        JOINT,
        "Defects",
        metavar="INTERVALS",
    )
    strength: NumberRows | None = setting(
        File(),
        "Table of positions, with a unit, and the factor on the bond stress at each. Default: "
        "1 everywhere.",
        JOINT,
        "Defects",
    )
    disorder: float | None = setting(
        Number(limits.DISORDER),
        "Multiply the bond stress by random, log-normal factors of mean 1. This is the "
        "standard deviation of their logarithm. Default: an even bond.",
        JOINT,
        "Defects",
    )
    patch_length: float | None = setting(
        Measured(JOINT_NUMBERS["length"].limit, "mm"),
        f'Length over which each random factor holds, such as "10 mm". Default: 1/{_PATCHES} '
        "of the bonded length.",
        JOINT,
        "Defects",
        needs=("disorder",),
    )
    seed: Ints | None = setting(
        Axis(limits.SEED),
        "Seed of the random factors. A range such as 1:100:100 gives the spread of the "
        "capacity. Default: 0.",
        JOINT,
        "Defects",
        needs=("disorder",),
    )
    offset: float | None = instrument_setting("offset", "mm", JOINT)
    force_offset: float | None = instrument_setting("force_offset", "N", JOINT)
    units: str | None = setting(
        Choice(("si", "us")),
        "Units of the tables and pictures: si (kN, mm, MPa) or us (kip, in, psi). Default: "
        "the system that the length is given in.",
        JOINT,
        "Output",
    )
    title: str = ""

    @classmethod
    @functools.cache
    def declared(cls) -> Mapping[str, Setting]:
        numbers = {
            name: Setting(
                Measured(each.limit, each.unit),
                each.meaning,
                JOINT,
                each.topic,
                replaces=each.in_place_of,
                fittable=True,
            )
            for name, each in JOINT_NUMBERS.items()
        }
        return numbers | dict(super().declared())

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_companions(self.__dict__)
        require_possible_joint(self.__dict__)
        if self.disorder is not None:
            limits.count(
                "length over patch_length", math.ceil(1 / self._patch_share()), _MOST_PATCHES
            )

    @property
    def shown(self) -> Units:
        """The units of its tables and pictures."""
        return US_UNITS if self.units == "us" else SI_UNITS

    @property
    def member(self) -> str:
        return "plate" if self.diameter is None else "bar"

    @property
    def bonded_area(self) -> float:
        """The area of the bond, in mm²."""
        return (self.width or math.pi * one(self.diameter)) * self.length

    @classmethod
    def placeholders(cls, varied: Collection[str], given: Collection[str]) -> SettingValues:
        """A fit of the whole law takes its start from the data, so the file need not have one."""
        has_law = {"law", *LAW_TERMS, "concrete_strength"} & {*given}
        return {"law": [["1 mm", "1 MPa"]]} if "law" in varied and not has_law else {}

    def written_beside(self, varied: Collection[str], fitted: "JointExperiment") -> SettingValues:
        if fitted.law == self.law or isinstance(fitted.law, str):
            return {}
        law = [[f"{slip:.9g} mm", f"{stress:.9g} MPa"] for slip, stress in fitted.law]
        return {"law": law, "measured_slip": f"{fitted.measured_slip:.9g} mm"}

    def trace_format(self) -> TraceFormat:
        return super().trace_format()._replace(stress_area=self.bonded_area)

    def trace_shown(self) -> tuple[Unit, Unit]:
        return self.shown.unit_of(LENGTH), self.shown.unit_of(FORCE)

    @property
    def heading(self) -> str:
        law = self.law if isinstance(self.law, str) else "tabulated"
        return f"{self.name or 'Joint'}: {self.shown.show(LENGTH, self.length, 5)} long, {law} law"

    @property
    def seeds(self) -> tuple[int, ...]:
        return self.seed if isinstance(self.seed, tuple) else (self.seed or 0,)

    def joint(self, **values: Any) -> "Joint":
        """The joint, for the first seed.

        `values` replace settings. They are numbers in mm, N and MPa, and may be traced by JAX.
        """
        from landscape import Joint

        values = self.__dict__ | {"seed": self.seeds[0]} | values
        weak = list(self.weak or ())
        if values["disorder"] is not None:
            patches = random_patches(self._patch_share(), values["disorder"], values["seed"])
            weak += [(a * self.length, b * self.length, factor) for a, b, factor in patches]
        own = {name: values[name] for name in (*JOINT_NUMBERS, "law", "strength")}
        return Joint(**own, voids=self.voids or (), weak=weak)

    def _patch_share(self) -> float:
        return min(self.patch_length / self.length, 1) if self.patch_length else 1 / _PATCHES

    def as_chain(self) -> SettingValues:
        """The settings of the chain underneath, with the scales that give it the joint's units."""
        from landscape.joint import as_chain_law

        joint = self.joint(disorder=None)
        scaled, compliance = joint.scaled(), joint.machine_compliance
        length, force = (
            ((1 / _INCH, "in"), (1 / _POUND, "lbf"))
            if self.units == "us"
            else ((1, "mm"), (1, "N"))
        )
        slip = Unit(scaled.slip * length[0], length[1], scaled.slip / 1000)
        profile = {name: values.tolist() for name, values in scaled.profile._asdict().items()}
        settings = {
            "n": min(scaled.springs(), _MOST_SPRINGS),
            "nu": scaled.nu,
            "bond": as_chain_law(scaled.bond),
            "title": self.title,
            "scales": Scales(slip, Unit(scaled.force * force[0], force[1], scaled.force)),
            "profile": profile | {"patch": self._patch_share()},
            "disorder": self.disorder,
            "seed": self.seed,
            "grip_stiffness": scaled.slip / (compliance * scaled.force) if compliance else None,
        }
        return {name: value for name, value in settings.items() if value is not None}

    @classmethod
    def of(cls, joint: "Joint", /, **rest: Any) -> "JointExperiment":
        values = {
            name: getattr(joint, name)
            for name in (*JOINT_NUMBERS, "law", "strength", "voids", "weak")
        }
        rows: SettingValues = {
            k: _as_rows(v)
            for k, v in values.items()
            if hasattr(v, "__len__") and not isinstance(v, str)
        }
        return cls(**values | rows, **rest)


def _as_rows(values: Iterable[Iterable[float]]) -> NumberRows | None:
    return tuple(tuple(map(float, row)) for row in values) or None
