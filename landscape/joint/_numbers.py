"""A joint's numbers, each declared once, in N, mm and MPa. JAX is not needed here."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

from landscape.limits import Limit

_SIZE = Limit(1e-6, 1e7)
PLATE = ("width", "thickness")
LAW_TERMS = ("peak_stress", "peak_slip", "fracture_energy")
CONCRETE = ("concrete_strength", "substrate_width")


class JointNumber(NamedTuple):
    unit: str
    limit: Limit[float]
    meaning: str
    topic: str
    """The heading under which it is listed."""
    in_place_of: tuple[str, ...]
    """The numbers that give the same thing in another way."""


def _number(
    unit: str, limit: Limit[float], meaning: str, topic: str, in_place_of: tuple[str, ...] = ()
) -> Any:
    declared = JointNumber(unit, limit, meaning, topic, in_place_of)
    return dataclasses.field(default=None, metadata={"number": declared})


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JointNumbers:
    """A field here is an argument of `Joint`, a flag, a TOML key and a column of a table."""

    length: float = _number("mm", _SIZE, 'Bonded length, such as "200 mm". Required.', "Joint")
    modulus: float = _number(
        "MPa",
        Limit(1e-3, 1e7),
        'Young\'s modulus of the plate or bar, such as "160 GPa". Required.',
        "Joint",
    )
    width: float | None = _number(
        "mm",
        _SIZE,
        'Width of a plate, such as "50 mm". Required for a plate.',
        "Joint",
        ("diameter",),
    )
    thickness: float | None = _number(
        "mm",
        _SIZE,
        'Thickness of a plate, such as "1.2 mm". Required for a plate.',
        "Joint",
        ("diameter",),
    )
    diameter: float | None = _number(
        "mm",
        _SIZE,
        'Diameter of a round bar, such as "12 mm". Required for a bar, in place of width and '
        "thickness.",
        "Joint",
        PLATE,
    )
    tensile_strength: float | None = _number(
        "MPa",
        Limit(1e-3, 1e7),
        'Axial stress at which the plate or bar breaks, such as "550 MPa". Default: it never does.',
        "Joint",
    )
    peak_stress: float | None = _number(
        "MPa",
        Limit(1e-6, 1e5),
        'Greatest bond stress, such as "4 MPa". Required by a named law, unless '
        "concrete_strength sets it.",
        "Bond law",
        CONCRETE,
    )
    peak_slip: float | None = _number(
        "mm",
        Limit(1e-9, 1e4),
        'Slip at which the bond stress is greatest, such as "0.05 mm". Required by the '
        "bilinear law, unless concrete_strength sets it.",
        "Bond law",
        CONCRETE,
    )
    fracture_energy: float | None = _number(
        "N/mm",
        Limit(1e-9, 1e5),
        'Fracture energy per bonded area, which is the area under the bond law, such as "0.5 '
        'N/mm". Required by a named law other than model-code, unless concrete_strength sets '
        "it.",
        "Bond law",
        CONCRETE,
    )
    concrete_strength: float | None = _number(
        "MPa",
        Limit(1.0, 300.0),
        'Cylinder strength of the concrete, such as "30 MPa". It sets the values of the bond '
        "law. Default: you give those yourself.",
        "Bond law",
        LAW_TERMS,
    )
    substrate_width: float | None = _number(
        "mm",
        _SIZE,
        'Width of the concrete under a plate, such as "150 mm". Required for a plate with '
        "concrete_strength, unless the law is model-code.",
        "Bond law",
    )
    residual_stress: float | None = _number(
        "MPa",
        Limit(0.0, 1e5),
        'Stress that friction keeps past the peak of a named law, such as "0.8 MPa". Default: '
        "none.",
        "Bond law",
    )
    rib_spacing: float | None = _number(
        "mm",
        _SIZE,
        'Clear distance between the ribs of a bar, such as "8 mm". Required by the law model-code.',
        "Bond law",
    )
    free_length: float | None = _number(
        "mm",
        Limit(0.0, _SIZE.most),
        'Unbonded length of plate or bar between the bond and the grip, such as "100 mm". '
        "Default: 0.",
        "Machine",
    )
    compliance: float | None = _number(
        "mm/N",
        Limit(0.0, 1e7),
        'Stretch of the machine per load, such as "0.01 mm/kN". Default: 0.',
        "Machine",
    )


JOINT_NUMBERS: Mapping[str, JointNumber] = {
    field.name: field.metadata["number"] for field in dataclasses.fields(JointNumbers)
}
