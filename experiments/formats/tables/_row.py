"""A row of cells, from a text file or a sheet, and the range of rows that a user chose."""

import re
import sys
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from landscape.errors import InputError

from ._words import HASH_LABEL, MISSING, NUMBER

OPEN_END = sys.maxsize
_WIDE = re.compile("[０-９．＋－]+")


@dataclass(eq=False)
class Row:
    line: int
    cells: list[str]
    source: str = ""
    comment: bool = False
    ends_in_comment: bool = False
    after_gap: bool = False
    # The next lines of a long file, unsplit, where they differ from this one only in their digits.
    alike: Sequence[str] = field(default=(), repr=False)

    @cached_property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if cell]

    @cached_property
    def shape(self) -> frozenset[int]:
        """The places that hold numbers."""
        return frozenset(place for place in self.filled if NUMBER.fullmatch(self.cells[place]))

    @cached_property
    def label(self) -> str:
        """The first cell that is filled, if it is a word and not a kind of number, date or time."""
        first = self.cells[self.filled[0]] if self.filled else ""
        numeric = re.match(r"[-+<>~]?[.,]?\d", first) or HASH_LABEL.fullmatch(first)
        return "" if numeric or MISSING.fullmatch(first) else first

    @property
    def words(self) -> str:
        """Everything before the first number."""
        cells = (self.cells[place] for place in self.filled)
        return " ".join(takewhile(lambda cell: not NUMBER.fullmatch(cell), cells))

    @property
    def last_line(self) -> int:
        return self.line + len(self.alike)

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


def tidy(cell: str) -> str:
    return cell.strip().removeprefix("'")


def plain_signs(text: str) -> str:
    if not text.isascii():
        text = _WIDE.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return text.replace("\xa0", " ").replace("−", "-").replace("\u200b", "")


def is_rule(cells: list[str]) -> bool:
    """Whether the row is a line drawn across the table."""
    return bool(re.fullmatch(r"[ :+|]*[-=_*─]{4,}[-=_*─ :+|]*|```\w*", "".join(cells)))


def chosen_lines(rows: str) -> range:
    match = re.fullmatch(r"(\d*)(?:-|–|:|\.\.)(\d*)|(\d+)", str(rows).replace(" ", ""))
    if match and any(match.groups()):
        first, last = match[1] or match[3], match[2] or match[3]
        lines = range(int(first or 1), int(last) + 1 if last else OPEN_END)
        if 1 <= lines.start < lines.stop:
            return lines
    raise InputError(f"--rows {rows} is not a range of lines from 1. Write it as 5-120 or 5-.")
