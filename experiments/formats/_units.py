"""Values with units, as people write them."""

import functools
import math
import re
from typing import TYPE_CHECKING

from landscape.errors import InputError
from landscape.limits import BOLTZMANN

from ._display import Unit
from ._spellings import respelt, with_weights

if TYPE_CHECKING:
    import pint

# A float keeps this many digits, so rounding to them removes the noise of a conversion.
_FLOAT_DIGITS = 15
# The size of a degree is a difference of two temperatures, which keeps only this many decimals.
_DEGREE_DECIMALS = 12

_QUANTITY = re.compile(r"\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Named units joined by * or /, each with at most a small power: nothing to calculate.
_FACTOR = r"°?[^\W\d_]+(?:_[^\W\d_]+)*(?:\*\*-?\d)?"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:\s*[*/ ]\s*{_FACTOR})*")
# The thermal energy as a unit: kT, kBT or k_B T.
_THERMAL = re.compile(r"\bk_?[Bb]?[ *]?T\b")
_COUNTS = re.compile(r"\b(k?bp|nt|kb|bases?|base pairs?|pairs?|nucleotides?)\b")
# What advice calls each dimension, and an example of it.
_DIMENSIONS = {
    "m": ("a length", "20 mm"),
    "N": ("a force", "7 N"),
    "s": ("a time", "2 ms"),
    "N/m": ("a force per length", "0.1 pN/nm"),
    "m/N": ("a length per force", "0.01 mm/kN"),
    "m/s": ("a speed", "1 mm/s"),
    "N/s": ("a force per time", "5 pN/s"),
    "K": ("a temperature", "25 °C"),
    "Pa": ("a stress", "4 MPa"),
    "J": ("an energy", "3.5 kcal/mol"),
    "J/K": ("an entropy", "20 cal/mol/K"),
    "M": ("a concentration", "100 mM"),
    "1/s": ("a rate", "3e6 /s"),
}
# Only these units are accepted. pint would also read pt, pc and kt, as the pint, the parsec and the
# knot, which nobody here means.
_EVERYDAY = set(
    """meter micron angstrom inch foot yard thou mile newton dyne force_pound kip force_kilogram
    force_gram force_ounce force_metric_ton force_ton poundal gram second minute hour day week year
    hertz pascal bar pound_force_per_square_inch kip_per_square_inch standard_atmosphere joule erg
    calorie electron_volt mole molar liter kelvin degree_Celsius degree_Fahrenheit""".split()  # noqa: SIM905
)
# Nothing here is that large, so such a prefix is a slip of the shift key.
_HUGE = ("peta", "exa", "zetta", "yotta")


@functools.cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()


def has_unit(text: object) -> bool:
    """Whether the value is text with something after its number, such as "20 mm"."""
    return isinstance(text, str) and bool((match := _QUANTITY.fullmatch(text)) and match[2])


def is_customary(length: str) -> bool:
    """Whether a length such as "2 in" is in US customary units."""
    return bool(re.search(r"[\d. ](in|inch|inches|ft|foot|feet|mils?|thou)\.?\s*$", length))


def quantity(
    key: str, text: object, unit: str, positive: bool = True, kelvin: float | None = None
) -> Unit:
    """Parse a value with a unit, such as "20 mm".

    Args:
        key: The name of the setting, for messages.
        text: The value as the user gave it.
        unit: The unit to convert it to.
        positive: Whether it must be above zero. If not, a plain 0 needs no unit.
        kelvin: The temperature that gives kT its size. With None, kT is refused.

    Returns:
        The number as written (`size`), its unit's standard `name`, and its value in `unit` (`si`).
    """
    match = _QUANTITY.fullmatch(str(text))
    try:
        if not match or "," in match[2]:
            comma = " Use a decimal point, not a comma." if "," in str(text) else ""
            raise InputError(f"is not a number with a unit.{comma}")
        size = float(match[1].replace("−", "-"))
        if not match[2] and size == 0 and not positive:
            return Unit(0.0, "", 0.0)
        name, factor, zero = conversion(match[2], unit, kelvin)
    except InputError as error:
        raise InputError(
            f"{key} = {text!r} {error} {advice(unit, match[2] if match else '')}"
        ) from None
    value = zero + factor * size
    if not math.isfinite(value) or (positive and value <= 0):
        wanted = "positive and finite" if positive else "finite"
        if zero:  # only a temperature scale has its zero elsewhere
            wanted = "above absolute zero"
        raise InputError(f"{key} must be {wanted}, not {text!r}.")
    return Unit(size, name, value)


@functools.lru_cache(maxsize=256)
def conversion(written: str, unit: str, kelvin: float | None = None) -> tuple[str, float, float]:
    """The standard name of the unit `written`, and its size and its zero in `unit`.

    A value v in `written` is zero + size * v in `unit`. `kelvin` gives kT its size. An error's
    message lacks its subject, as in "has no unit.", so that the caller can put the value first.
    """
    if not written:
        raise InputError("has no unit.")
    text, thermal = _THERMAL.subn("J", respelt(written))
    if thermal and kelvin is None:
        raise InputError("is in kT, which needs a temperature, and only one.")
    if thermal and "mol" in text:
        raise InputError("is in kT, which is the energy of one molecule: leave out the /mol.")
    if _COUNTS.search(text):
        raise InputError("counts bases, which have no fixed size: a pair is about 0.34 nm long.")
    registry, parsed = _registry(), _parsed(text)
    unity = registry.Quantity(1.0, parsed)
    if not unity.is_compatible_with(unit) and "mol" in text and _is_molar(unity):
        unity = unity / registry.avogadro_constant
    if not unity.is_compatible_with(unit):
        raise InputError("has the wrong dimension.")
    zero = float(registry.Quantity(0.0, unity.units).to(unit).magnitude)
    factor = float(unity.to(unit).magnitude) - zero
    factor = round(factor, _DEGREE_DECIMALS) if zero else rounded(factor)
    if thermal:  # pint was given J in the place of kT
        return written, BOLTZMANN * (kelvin or 0) * factor, zero
    name = f"{parsed:~P}"
    return name.replace("th", "mil") if "thou" in text else name, factor, zero


def _is_molar(unity: "pint.Quantity[float]") -> bool:
    """Whether this is an energy or an entropy per mole, which the models need per molecule."""
    return any(unity.is_compatible_with(each) for each in ("J/mol", "J/mol/K"))


def converts(written: str, unit: str) -> bool:
    try:
        conversion(written, unit)
    except InputError:
        return False
    return True


def weight_meant(written: str, unit: str) -> str | None:
    """The unit that was probably meant, if `written` has a mass where `unit` needs a force."""
    weight = with_weights(written)
    return weight if converts(weight, unit) and not converts(written, unit) else None


def advice(unit: str, written: str) -> str:
    """A sentence that shows how to write a value of the dimension of `unit`, and not `written`."""
    if weight := weight_meant(written, unit):
        tons = " That is in metric tons: a US ton is 2 kip." if "tf" in weight else ""
        return f"If the weight of that mass is meant, write {weight}.{tons}"
    wanted = _registry().Quantity(1, unit)
    what, example = next(_DIMENSIONS[si] for si in _DIMENSIONS if wanted.is_compatible_with(si))
    return f'Write {what} such as "{example}".'


def rounded(ratio: float) -> float:
    """The ratio without the noise that converting units leaves in its last digits."""
    # "100 µm" over "0.1 mm" must be exactly 1, where the first bond breaks.
    return float(f"{ratio:.{_FLOAT_DIGITS}g}")


def _parsed(text: str) -> "pint.Unit":
    """The unit that `text` spells, unless it is unknown or probably not what was meant."""
    registry = _registry()
    try:
        if not _UNIT.fullmatch(text):
            raise ValueError
        parsed = registry.parse_units(text)
        parts = [registry.parse_unit_name(name)[0][:2] for name in parsed._units]
    except Exception:  # pint raises many kinds for text that it cannot read
        raise InputError("has an unknown unit.") from None
    for prefix, root in parts:
        if (
            root not in _EVERYDAY
            or prefix in _HUGE
            or (root == "meter" and prefix in ("mega", "giga"))
        ):
            meaning = f"{prefix}{root}".replace("_", " ")
            raise InputError(f"has a unit that would be read as the {meaning}.")
    return parsed
