"""An experiment on a bonded joint, in N, mm and MPa."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from landscape import limits
from landscape.joint import JOINT_NUMBERS, require_possible_joint

from ._experiment import Ints
from ._scales import Scales, Unit
from ._setting import Axis, Choice, Description, File, Kind, Measured, Number, setting
from ._strength import random_patches

if TYPE_CHECKING:
    from landscape import Joint

JOINT = ("joint",)
_POUND, _INCH = 4.4482216152605, 25.4
_PATCHES = 20
Rows = tuple[tuple[float, ...], ...]


def _own(name: str, unit: str, help: str, group: str = "Joint") -> Any:
    return setting(Measured(JOINT_NUMBERS[name].limit, unit), help, JOINT, group)


@dataclasses.dataclass(frozen=True)
class JointUnits(Scales):
    """The units in which a joint's results are shown."""

    customary: bool = False

    def unit_of(self, quantity: str) -> Unit:
        us = self.customary
        if quantity in ("capacity", "load", "load_after", "measured"):
            return Unit(1e-3 / _POUND, "kip") if us else Unit(1e-3, "kN")
        if quantity in ("slip", "free_end_slip", "position", "length", "effective_length"):
            return Unit(1 / _INCH, "in") if us else Unit(1.0, "mm")
        if quantity == "stress":
            return Unit(_INCH**2 / _POUND, "psi") if us else Unit(1.0, "MPa")
        return Unit()


@dataclasses.dataclass(frozen=True)
class JointExperiment(Description):
    """A plate or a bar, its bond, and the bond's defects."""

    kind = "joint"

    length: float = _own("length", "mm", "Of the bond.")
    modulus: float = _own("modulus", "MPa", "Of the plate or bar.")
    width: float | None = _own("width", "mm", "Of a plate.")
    thickness: float | None = _own("thickness", "mm", "Of a plate.")
    diameter: float | None = _own("diameter", "mm", "Of a round bar, in place of those two.")
    law: str | Rows = setting(
        File(),
        "bilinear (the default), exponential, brittle, or a table of slip and stress.",
        JOINT,
        "Bond law",
        "bilinear",
    )
    peak_stress: float | None = _own("peak_stress", "MPa", "The greatest bond stress.", "Bond law")
    peak_slip: float | None = _own("peak_slip", "mm", "Where a bilinear law has it.", "Bond law")
    fracture_energy: float | None = _own(
        "fracture_energy", "N/mm", "The area under the law.", "Bond law"
    )
    concrete_strength: float | None = _own(
        "concrete_strength", "MPa", "Of a cylinder, in place of those three.", "Bond law"
    )
    substrate_width: float | None = _own("substrate_width", "mm", "Of the concrete.", "Bond law")
    voids: Rows | None = setting(
        Kind(), 'From the loaded end, such as "20 mm:30 mm,60 mm:65 mm".', JOINT, "Defects"
    )
    weak: Rows | None = setting(
        Kind(),
        'Patches with a factor on their stress, such as "20 mm:30 mm:0.5".',
        JOINT,
        "Defects",
    )
    strength: Rows | None = setting(
        File(), "A table of position and that factor.", JOINT, "Defects"
    )
    disorder: float | None = setting(
        Number(limits.DISORDER), "The spread of random factors of mean 1.", JOINT, "Defects"
    )
    patch_length: float | None = setting(
        Measured(JOINT_NUMBERS["length"].limit, "mm"),
        f"Over which each holds. Default: 1/{_PATCHES} of the length.",
        JOINT,
        "Defects",
        needs="disorder",
    )
    seed: Ints | None = setting(
        Axis(limits.SEED),
        "Theirs. Several, as 1:100:100, give the spread of the capacity.",
        JOINT,
        "Defects",
        needs="disorder",
    )
    offset: float | None = setting(
        Measured(limits.Limit(-1e6, 1e6), "mm"), "Added to the slip of a fitted curve.", JOINT, None
    )
    units: str | None = setting(
        Choice(("si", "us")),
        "Of tables and pictures: si or us. Default: as the length is.",
        JOINT,
        "Output",
    )
    title: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_companions(self.__dict__)
        require_possible_joint(self.__dict__)
        if self.disorder is not None:
            limits.count("length over patch_length", math.ceil(1 / self._patch_share()), 1000)

    @property
    def shown(self) -> JointUnits:
        return JointUnits(customary=self.units == "us")

    @property
    def seeds(self) -> tuple[int, ...]:
        return self.seed if isinstance(self.seed, tuple) else (self.seed or 0,)

    def joint(self, **values: Any) -> "Joint":
        """The joint, for the first seed. `values` replace settings, and may be traced by JAX."""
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

    def as_chain(self) -> dict[str, Any]:
        """The settings of the chain underneath, with the scales that give it the joint's units."""
        scaled = self.joint(disorder=None).scaled()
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
            "bond": scaled.bond,
            "title": self.title,
            "scales": Scales(slip, Unit(scaled.force * force[0], force[1], scaled.force)),
            "profile": profile | {"patch": self._patch_share()},
            "disorder": self.disorder,
            "seed": self.seed,
        }
        return {name: value for name, value in settings.items() if value is not None}

    @classmethod
    def of(cls, joint: "Joint") -> "JointExperiment":
        values = {
            name: getattr(joint, name)
            for name in (*JOINT_NUMBERS, "law", "strength", "voids", "weak")
        }
        rows: dict[str, Any] = {
            k: _as_rows(v)
            for k, v in values.items()
            if hasattr(v, "__len__") and not isinstance(v, str)
        }
        return cls(**values | rows)


_MOST_SPRINGS = 2000


def _as_rows(values: Any) -> Rows | None:
    return tuple(tuple(map(float, row)) for row in values) or None
