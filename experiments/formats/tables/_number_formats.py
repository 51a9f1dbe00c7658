"""What a workbook's cell shows, which its number format can make differ from what it holds."""

import functools
import operator
import re
from decimal import Decimal
from typing import NamedTuple

from .._spellings import looks_like_unit

# Quoted text, an escaped or padding character, a bracket, the word General, or else one character.
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general)|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# Text that is written as a currency, as in [$kN] or [$kN-407].
_CURRENCY = re.compile(r"\[\$([^\]-]*).*\]")
# Each comma that no digit follows divides by a thousand. The others only group digits.
_SCALING_COMMAS = re.compile(r"(?<=[0#?.]),+(?![0#?,])")
# The power of ten that a letter after a number stands for, as in 20k.
_MULTIPLES = {"k": 3, "K": 3, "M": 6}


class Notation(NamedTuple):
    """How a format writes a number.

    Attributes:
        exponent: The number is shown times this power of ten. A format that makes up for its
            scaling, as by the k of 20.5k, has 0.
        unit: The % or the unit that is shown with the number.
        words: Any other text that is shown with it, whose meaning is unknown.
        multiple: The letter that makes up for the scaling, if there is one.
    """

    exponent: int = 0
    unit: str = ""
    words: str = ""
    multiple: str = ""

    def size_of(self, unit: str) -> float:
        """The size of a column's `unit` in this format's: 1000 for kN, where it shows 20.5k N."""
        is_prefixed = self.multiple and self.unit and unit == self.multiple + self.unit
        return 10.0 ** _MULTIPLES[self.multiple] if is_prefixed else 1.0

    @property
    def is_scaled(self) -> bool:
        """Whether the number is multiplied or divided, other than to make it a percentage."""
        return self.exponent != 0 and (self.exponent, self.unit) != (2, "%")

    @property
    def is_in_doubt(self) -> bool:
        """Whether the text may multiply the number that is shown, as "thousand" would."""
        if self.words:
            return self.is_scaled or self.words.split()[0] in _MULTIPLES
        return self.is_scaled and self.unit == "%"


PLAIN = Notation()


class Shown(str):
    """A number's text, from a cell whose format scales it or adds to it."""

    notation: Notation


class _Section(NamedTuple):
    """One of the parts of a format, between semicolons."""

    condition: tuple[str, float] | None
    """A comparison and its bound, as in [>=1000], if the section is only for such numbers."""
    notation: Notation | None
    """None if the section shows no digits, as one that is empty or only a dash."""


def as_shown(value: float, format: str) -> str:
    """The number as its format scales it, with all its digits, also those that are rounded away."""
    notation = _notation_for(value, _sections(format))
    if notation == PLAIN:
        return str(value)
    exponent = notation.exponent
    shown = Shown(float(Decimal(repr(value)).scaleb(exponent)) if exponent else value)
    shown.notation = notation
    return shown


def _notation_for(value: float, sections: list[_Section]) -> Notation:
    """The notation of the section that applies to `value`.

    In a format with no conditions, the first is for positive numbers and the second for negative.
    A number that its section hides is written as the format writes others.
    """
    if any(each.condition for each in sections):
        applying = [each for each in sections if _meets(value, each.condition)][:1]
    else:
        applying = sections[1:2] if value < 0 else []
    return next((each.notation for each in applying + sections if each.notation), PLAIN)


def _meets(value: float, condition: tuple[str, float] | None) -> bool:
    return condition is None or _COMPARISONS[condition[0]](value, condition[1])


@functools.lru_cache(maxsize=256)
def _sections(format: str) -> list[_Section]:
    """The format's sections for numbers. One with @ is for text, wherever it stands."""
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts if "@" not in tokens]


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    digits = [i for i, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    if not digits:
        return _Section(condition, None)
    code = "".join(token for token in tokens if len(token) == 1)
    commas = sum(map(len, _SCALING_COMMAS.findall(code)))
    # Each % multiplies by a hundred, and each scaling comma divides by a thousand.
    exponent = 2 * code.count("%") - 3 * commas
    if "%" in code:
        return _Section(condition, Notation(exponent, "%"))
    before, after = _text(tokens[: digits[0]]), _text(tokens[digits[-1] + 1 :])
    return _Section(condition, _notation(exponent, before, after))


def _notation(exponent: int, before: str, after: str) -> Notation:
    """What a number means that is scaled by `exponent`, and has this text on its two sides."""
    multiple, _, rest = after.partition(" ")
    if multiple in _MULTIPLES and _MULTIPLES[multiple] <= -exponent:
        return _notation(exponent + _MULTIPLES[multiple], before, rest)._replace(multiple=multiple)
    # One letter before a plain number is a label, as in the bolt size M12.
    text = after or (before if exponent or len(before) > 1 else "")
    # A sign of a currency or of "about" says nothing of the number's size.
    if not any(map(str.isalnum, text)) and text not in ("%", "°"):
        return Notation(exponent)
    # Beside a scaled number, M is hardly molar. Some write it for a thousand, some for a million.
    if looks_like_unit(text) and not (exponent and text in _MULTIPLES):
        return Notation(exponent, unit=text)
    return Notation(exponent, words=text)


def _text(tokens: list[str]) -> str:
    """What these tokens write, without the signs and brackets that go around a number or a unit."""

    def written(token: str) -> str:
        if currency := _CURRENCY.fullmatch(token):
            return currency[1]
        if token[0] in '"\\':
            return token[1:].removesuffix('"')
        if token[0] in "_*":  # padding
            return " "
        return token if len(token) == 1 and token not in ",." else ""

    text = " ".join("".join(map(written, tokens)).split()).strip("+-− ")
    return re.sub(r"[()\[\]]", "", text).strip()
