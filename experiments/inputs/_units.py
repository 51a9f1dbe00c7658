"""From a specimen's physical values to the model's."""

import functools
import math
import re
from typing import Any

from experiments.errors import InputError

from ._scales import Scales, Unit

_QUANTITY = re.compile(r"\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Named units joined by * or /, each with at most a small power: nothing to calculate.
_FACTOR = r"[^\W\d_]+(?:_[^\W\d_]+)*(?:(?:\^|\*\*)-?\d)?"
_UNIT = re.compile(rf"{_FACTOR}(?:\s*[*/· ]\s*{_FACTOR})*")
_DIMENSIONS = {
    "m": ("a length", "20 mm"),
    "N": ("a force", "7 N"),
    "s": ("a time", "2 ms"),
    "N/m": ("a force per length", "0.1 pN/nm"),
    "m/s": ("a speed", "1 mm/s"),
}


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def quantity(key: str, text: Any, si: str, positive: bool = True) -> Unit:
    """The value of `text`, such as "20 mm", in its own unit and in the unit `si`."""
    what, example = _DIMENSIONS[si]
    advice = f'Write {what} such as "{example}".'
    match = _QUANTITY.fullmatch(str(text))
    if not match or (match[2] and not _UNIT.fullmatch(match[2])):
        comma = " Use a decimal point, not a comma." if "," in str(text) else ""
        raise InputError(f"{key} = {text!r} is not a number with a unit.{comma} {advice}")
    size = float(match[1].replace("−", "-"))
    if not match[2]:
        if size == 0 and not positive:
            return Unit(0.0, "", 0.0)
        raise InputError(f"{key} = {text!r} has no unit. {advice}")
    registry = _registry()
    try:
        value = registry.Quantity(size, registry.parse_units(match[2]))
    except Exception:  # pint raises many kinds for text that it cannot read
        raise InputError(f"{key} = {text!r} has an unknown unit. {advice}") from None
    if not value.is_compatible_with(si):
        raise InputError(f"{key} = {text!r} has the wrong dimension. {advice}")
    if not math.isfinite(size) or (positive and size <= 0):
        raise InputError(f"{key} must be {'positive and ' * positive}finite, not {text!r}.")
    return Unit(size, f"{value.units:~P}", float(value.to(si).magnitude))


def load_in_model_units(key: str, text: Any, scales: Scales) -> float:
    return _rounded(quantity(key, text, "m", positive=False).si / scales.displacement.si)


def dimensionless(specimen: dict[str, Any]) -> dict[str, Any]:
    """The settings of a [specimen] table and its [loading], in the model's units."""
    settings = dict(specimen)
    length = quantity("length", settings.pop("length"), "m")
    rupture = quantity("rupture_displacement", settings.pop("rupture_displacement"), "m")
    bond = quantity("bond_modulus", settings.pop("bond_modulus"), "N")
    slenderness = length.si / rupture.si
    force = Unit(bond.size * slenderness, bond.name, bond.si * slenderness)
    time = settings.pop("relaxation_time", None)
    scales = Scales(
        rupture, force, Unit() if time is None else quantity("relaxation_time", time, "s")
    )

    def each(key: str, si: str, convert: Any) -> Any:
        given = settings.pop(key)
        values = [convert(quantity(key, text, si).si) for text in _listed(given)]
        return values if isinstance(given, list) else values[0]

    settings["nu"] = each("shear_modulus", "N", lambda g: math.sqrt(g / bond.si) / slenderness)
    if "grip_stiffness" in settings:
        settings["grip_stiffness"] = each(
            "grip_stiffness", "N/m", lambda k: k * rupture.si / force.si
        )
    if "speed" in settings:
        if time is None:
            raise InputError('speed needs relaxation_time, such as "2 ms", to become a rate.')
        settings["rate"] = each("speed", "m/s", lambda v: _rounded(v * scales.time.si / rupture.si))
    if "path" in settings:
        settings["path"] = [
            load_in_model_units("path", d, scales) for d in _listed(settings["path"])
        ]
    if "d" in settings:
        settings["d"] = load_in_model_units("d", settings["d"], scales)
    return settings | {"scales": scales}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _rounded(ratio: float) -> float:
    # "100 µm" over "0.1 mm" must be exactly 1, where the first bond breaks.
    return float(f"{ratio:.15g}")
