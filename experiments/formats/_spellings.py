"""How people spell units: the one table for typed values and for headings alike."""

import re
import unicodedata

# Each has one meaning in any case, so a heading in capitals or in small letters may have it.
_CASELESS = (
    "nm",
    "µm",
    "μm",
    "um",
    "mm",
    "cm",
    "pN",
    "kN",
    "kPa",
    "MPa",
    "GPa",
    "psi",
    "ksi",
    "lbf",
    "kgf",
    "kg",
)
# These are caseless too, but are never taken from a suffix, as in "force_in".
_CASELESS_WORDS = ("in", "ft", "kip", "kcal", "mol")
_IN_ANY_CASE = {
    case(unit): unit
    for unit in (*_CASELESS, *_CASELESS_WORDS)
    for case in (str, str.lower, str.upper)
} | {"Kcal": "kcal", "Mol": "mol", "Mpa": "MPa", "Gpa": "GPa", "Kg": "kg", "Kgf": "kgf"}
# What pint knows by another name, or would take for something else.
_SYNONYMS = {
    "mil": "thou",
    "mils": "thou",
    "lb": "lbf",
    "lbs": "lbf",
    "kips": "kip",
    "Nmm": "N*mm",
    "kNmm": "kN*mm",
    "Nm": "N*m",
    "kNm": "kN*m",
    "Msi": "Mpsi",
    "msi": "Mpsi",
}
# Patterns for masses, in any case, and the unit of each one's weight.
_WEIGHTS = {
    "kgs?|kilo(gram(me)?)?s?": "kgf",
    "g|gr?m|gram(me)?s?": "gf",
    "t|tonnes?|(metric[ _])?tons?": "tf",
    "lb[ms]?|pounds?": "lbf",
    "oz|ounces?": "ozf",
}
# Patterns and their replacements: in. for inch, degC, /s, /(mol K), a dot for times, and mm2.
_NOTATIONS = {
    r"\bin\.": "in",
    r"^(?:[°o]|deg(?:rees?)?)? ?([CF])$": r"°\1",
    r"^/": "1/",
    r"/\s*\(?\s*(mol[ *·⋅]+K|K[ *·⋅]+mol)\s*\)?$": "/mol/K",
    r"[·⋅]": "*",
    r"(?<=[^\W\d_])(?:\^|\*\*)?(-?\d)\b": r"**\1",
}
# With no brackets around it, only these are taken for a unit, and not for a word.
_BARE_UNIT = (
    rf"(?:{'|'.join(spelt for spelt, unit in _IN_ANY_CASE.items() if unit in _CASELESS)}|"
    r"[pnµμumckMG]?(?:m|N|Pa|s|J|V|g|M|Hz)|k?Nmm?|in|inch|ft|mil|kips?|Msi|gf|min|h|"
    r"(?i:lbf?|lbs|psi|sec|seconds|newtons?|volts?|mpa|cycles|segments)|"
    r"K|°[CF]?|deg[CF]?|rad|%|bp|nt|a\.u\.|Å)(?:\^?[23²³])?"
)
_BARE_UNITS = re.compile(rf"{_BARE_UNIT}(?: ?[/·*] ?\d* ?{_BARE_UNIT})*")


def respelt(written: str) -> str:
    """The unit as pint spells it, such as "N/mm**2" for "N/MM²"."""

    def standard(word: re.Match[str]) -> str:
        return _IN_ANY_CASE.get(word[0]) or _SYNONYMS.get(word[0], word[0])

    text = unicodedata.normalize("NFKC", written.replace("º", "°")).replace("−", "-")
    text = re.sub(r"[^\W\d_]+", standard, text)
    for pattern, replacement in _NOTATIONS.items():
        text = re.sub(pattern, replacement, text)
    return text


def with_weights(written: str) -> str:
    """The unit with each mass replaced by its weight, such as "kgf/cm²" for "kg/cm²"."""
    for mass, weight in _WEIGHTS.items():
        written = re.sub(rf"\b({mass})\b", weight, written, flags=re.IGNORECASE)
    return written


def looks_like_unit(text: str) -> bool:
    """Whether text with no brackets around it is a unit, and not a word."""
    return bool(_BARE_UNITS.fullmatch(text))


def unit_as_suffix(suffix: str) -> str | None:
    """The unit in a heading such as load_kN, or None. Usual subscripts, as m and in, are none."""
    unit = _IN_ANY_CASE.get(suffix, suffix)
    return unit if unit in (*_CASELESS, "N", "mN", "lb", "lbs") else None
