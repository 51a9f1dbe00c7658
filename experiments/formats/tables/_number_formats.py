"""What a workbook's cell shows, which its number format can make differ from what it holds."""

import functools
import operator
import re
from decimal import Decimal
from typing import NamedTuple

# Quoted text, an escaped or padding character, a bracket, or else one character.
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?\d*\.?\d+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# Each comma that no digit follows divides by a thousand. The others only group digits.
_SCALING_COMMAS = re.compile(r"(?<=[0#?.]),+(?![0#?,])")
# The power of ten that a letter after a scaled number stands for: 20k is still 20000.
_MULTIPLES = {"k": 3, "K": 3, "M": 6}


class Shown(str):
    """A number's text, with the % or the unit that its format puts after it."""

    suffix: str


class _Section(NamedTuple):
    """One of the parts of a format, between semicolons."""

    condition: tuple[str, float] | None
    """A comparison and its bound, as in [>=1000], if the section is only for such numbers."""
    exponent: int
    """The number is shown times this power of ten."""
    suffix: str
    """The % or the text that is shown after the number."""


def as_shown(value: float, format: str) -> str:
    """The number as its format scales it, with all its digits, also those that are rounded away."""
    section = _section_for(value, _sections(format))
    text = str(float(Decimal(repr(value)).scaleb(section.exponent)) if section.exponent else value)
    if not section.suffix:
        return text
    shown = Shown(text)
    shown.suffix = section.suffix
    return shown


def _section_for(value: float, sections: list[_Section]) -> _Section:
    """The section that applies to `value`.

    In a format with no conditions, the first is for positive numbers and the second for negative.
    """
    if not any(each.condition for each in sections):
        return sections[1] if value < 0 and len(sections) > 1 else sections[0]
    for each in sections:
        if each.condition is None:
            return each
        comparison, bound = each.condition
        if _COMPARISONS[comparison](value, bound):
            return each
    return _Section(None, 0, "")


@functools.lru_cache(maxsize=256)
def _sections(format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts]


def _section(tokens: list[str]) -> _Section:
    conditions = [
        (found[1], float(found[2])) for found in map(_CONDITION.fullmatch, tokens) if found
    ]
    code = "".join(token for token in tokens if len(token) == 1)
    commas = sum(map(len, _SCALING_COMMAS.findall(code)))
    # Each % multiplies by a hundred, and each scaling comma divides by a thousand.
    exponent = 2 * code.count("%") - 3 * commas
    suffix = "%" if "%" in code else _literal_text(tokens)
    if commas and suffix in _MULTIPLES:
        exponent, suffix = exponent + _MULTIPLES[suffix], ""
    return _Section(conditions[0] if conditions else None, exponent, suffix)


def _literal_text(tokens: list[str]) -> str:
    """What a format writes after its last digit."""
    digits = [place for place, token in enumerate(tokens) if token in ("0", "#", "?")]
    after = tokens[digits[-1] + 1 :] if digits else tokens
    words = [each for each in after if each[0] in '"\\' or (digits and each.isalpha())]
    return "".join(each.strip('"').removeprefix("\\") for each in words).strip()
