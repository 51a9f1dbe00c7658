"""What a joint's numbers must satisfy together. JAX is not needed here."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from landscape.errors import InputError
from landscape.limits import PEAK

from ._numbers import JOINT_NUMBERS, LAW_TERMS

if TYPE_CHECKING:
    import numpy as np

JOINT_LAWS = ("bilinear", "exponential", "brittle", "model-code")
MOST_LAW_POINTS = 64
# In mm: the slip up to which the Model Code's law holds its peak stress.
MODEL_CODE_PLATEAU_END = 2.0
# A size may pass its bound by these shares, so that rounding in a change of units is no error.
_WIDTH_ROUNDING, _LENGTH_ROUNDING = 1e-12, 1e-9


class BondTerms(NamedTuple):
    """The numbers of a named law, in MPa, mm and N/mm. One that the law lacks may be None."""

    peak_stress: float
    peak_slip: float | None
    fracture_energy: float | None


def bond_terms(joint: Mapping[str, Any]) -> BondTerms:
    """The numbers of a joint's named law: as given, or from the concrete.

    The formulas are those of Lu, Teng, Ye and Jiang, Engineering Structures 27 (2005), or for
    the law model-code that of the fib Model Code 2010, which needs only the peak stress.
    """
    if joint["concrete_strength"] is None:
        return BondTerms(joint["peak_stress"], joint["peak_slip"], joint["fracture_energy"])
    if joint["law"] == "model-code":
        return BondTerms(2.5 * joint["concrete_strength"] ** 0.5, None, None)
    cube_strength = joint["concrete_strength"] / 0.78
    tensile_strength = 0.395 * cube_strength**0.55
    width_ratio = joint["width"] / joint["substrate_width"]
    width_factor = ((2.25 - width_ratio) / (1.25 + width_ratio)) ** 0.5
    return BondTerms(
        peak_stress=1.5 * width_factor * tensile_strength,
        peak_slip=0.0195 * width_factor * tensile_strength,
        fracture_energy=0.308 * width_factor**2 * tensile_strength**0.5,
    )


def require_complete_joint(joint: Mapping[str, Any]) -> None:
    """Refuse a joint, given as its fields by name, that lacks a number or has one too many.

    No number's value is read, so it may be traced.
    """
    given = {name for name in JOINT_NUMBERS if joint[name] is not None}
    _require_section(joint, given)
    if isinstance(joint["law"], str):
        _require_law_terms(joint, given)
    elif twice := given & {*LAW_TERMS, "concrete_strength", "residual_stress"}:
        raise InputError(f"{min(twice)} and the table in law both set the law. Keep one.")


def require_possible_joint(joint: Mapping[str, Any]) -> None:
    """Refuse a joint, given as its fields by name, whose values are missing or contradictory."""
    require_complete_joint(joint)
    _require_room_on_substrate(joint["width"], joint["substrate_width"])
    if isinstance(joint["law"], str):
        _require_named_law(joint)
    else:
        _require_table(joint["law"])
    _require_defects(joint)


def _require_all(names: tuple[str, ...], given: set[str], hint: str) -> None:
    if missing := [name for name in names if name not in given]:
        raise InputError(
            f"{' and '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing. {hint}"
        )


def _require_section(joint: Mapping[str, Any], given: set[str]) -> None:
    _require_all(
        ("length", "modulus"),
        given,
        'Give values such as length = "200 mm" and modulus = "160 GPa".',
    )
    if "diameter" not in given:
        _require_all(
            ("width", "thickness"), given, "A plate needs both, and a round bar a diameter."
        )
    elif given & {"width", "thickness"}:
        raise InputError(
            "diameter is for a bar, and width and thickness are for a plate. Keep one."
        )
    elif "concrete_strength" in given and joint["law"] != "model-code":
        raise InputError(
            "For a bar with a diameter, concrete_strength needs law = model-code and a "
            "rib_spacing. "
            "With another law it is for a plate."
        )


def _require_room_on_substrate(width: float | None, substrate_width: float | None) -> None:
    if width and substrate_width and width > substrate_width * (1 + _WIDTH_ROUNDING):
        raise InputError(
            f"width = {width:g} mm is more than substrate_width = {substrate_width:g} mm. "
            "A plate cannot be wider than its substrate."
        )


def _require_law_terms(joint: Mapping[str, Any], given: set[str]) -> None:
    if joint["law"] not in JOINT_LAWS:
        raise InputError(
            f"law = {joint['law']!r} is unknown. Use {', '.join(JOINT_LAWS)}, or a table of "
            "slip and stress."
        )
    if "concrete_strength" in given and (twice := given & set(LAW_TERMS)):
        raise InputError(f"{min(twice)} and concrete_strength both set the law. Keep one.")
    if joint["law"] == "model-code":
        strength = "peak_stress" if "peak_stress" in given else "concrete_strength"
        _require_all((strength, "rib_spacing"), given, "The Model Code's law needs both.")
    elif "concrete_strength" in given:
        _require_all(("substrate_width",), given, "The concrete's law depends on it.")
    else:
        needed = LAW_TERMS if joint["law"] == "bilinear" else ("peak_stress", "fracture_energy")
        _require_all(
            needed, given, "Give the law's values, or concrete_strength and substrate_width."
        )


def _require_named_law(joint: Mapping[str, Any]) -> None:
    if joint["law"] == "model-code" and joint["rib_spacing"] <= MODEL_CODE_PLATEAU_END:
        raise InputError(
            "rib_spacing must be over 2 mm, where the Model Code's law starts to fall."
        )
    stress, peak_slip, energy = bond_terms(joint)
    if (joint["residual_stress"] or 0) >= stress:
        raise InputError(
            f"residual_stress = {joint['residual_stress']:.4g} MPa must be less than the peak "
            f"stress, {stress:.4g} MPa."
        )
    if joint["law"] != "bilinear":
        return
    assert peak_slip is not None and energy is not None
    if not PEAK.least <= (peak_slip * stress / (2 * energy)) ** 0.5 <= PEAK.most:
        source = ", as concrete_strength gives them" if joint["concrete_strength"] else ""
        raise InputError(
            f"peak_slip = {peak_slip:.4g} mm must be less than the final slip, 2 × "
            "fracture_energy/peak_stress = "
            f"{2 * energy / stress:.4g} mm{source}, and at least a millionth of it."
        )


def _require_table(law: Sequence[Sequence[float]]) -> None:
    import numpy as np

    rows = _rows("law", law, 2)
    starts_at_origin = len(rows) > 0 and not rows[0].any()
    slips, stresses = (rows[1:] if starts_at_origin else rows).T
    if not 1 <= np.sum(slips > 0) <= MOST_LAW_POINTS:
        raise InputError(
            f"law needs 1 to {MOST_LAW_POINTS} rows of slip and stress beyond the origin."
        )
    # A first row at no slip is a bond that bears a stress before it moves.
    is_rigid = rows[0, 0] == 0 and rows[0, 1] > 0
    for wrong, what in (
        (np.diff(slips, prepend=-1 if is_rigid else 0) <= 0, "its slips must rise from 0"),
        (stresses < 0, "its stress must not be negative"),
        (stresses[:1] == 0, "its stress must rise from the start"),
    ):
        if wrong.any():
            raise InputError(
                f"law: {what}. See the row with the slip {slips[wrong.argmax()]:g} mm."
            )


def _require_defects(joint: Mapping[str, Any]) -> None:
    import numpy as np

    length = joint["length"]
    for name, width in (("voids", 2), ("weak", 3)):
        if joint[name] is None:
            continue
        for start, end, *factor in _rows(name, joint[name], width).tolist():
            is_inside = 0 <= start < end <= length * (1 + _LENGTH_ROUNDING)
            if not is_inside or min(factor, default=0) < 0:
                ending = ", with a factor of at least 0." if factor else "."
                raise InputError(
                    f"{name}: {start:g} to {end:g} mm must run forwards within length = "
                    f"{length:g} mm{ending}"
                )
    unbonded_to = 0.0
    for start, end in sorted(map(tuple, () if joint["voids"] is None else joint["voids"])):
        if start <= unbonded_to:
            unbonded_to = max(unbonded_to, end)
    if unbonded_to >= length:
        raise InputError("voids cover the whole length, so nothing is bonded.")
    if joint["strength"] is not None:
        places, factors = _rows("strength", joint["strength"], 2).T
        if not places.size or (np.diff(places) < 0).any() or factors.min() < 0 or not factors.any():
            raise InputError(
                "strength needs rising positions, and factors of at least 0 that are not all 0."
            )


def _rows(name: str, rows: Sequence[object], width: int) -> "np.ndarray":
    """`rows` as an array of finite numbers with `width` columns."""
    import numpy as np

    try:
        array = np.array(rows, float).reshape(len(rows), width)
    except (ValueError, TypeError):
        raise InputError(f"{name} must be rows of {width} numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite.")
    return array
