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

# The stop of a range of lines that has no last one, as in "--rows 5-".
OPEN_END = sys.maxsize
# Digits and signs as a Japanese or Chinese keyboard types them.
_FULL_WIDTH = re.compile("[０-９．＋－]+")


@dataclass(eq=False)
class Row:
    """One row that is not blank.

    Attributes:
        line: Its line in the file, or its row in the sheet, from 1.
        cells: Its cells' text, trimmed.
        source: The line as written, without a comment's mark. Empty in a workbook.
        is_comment: Whether the whole row is a comment.
        ends_in_comment: Whether a comment was cut from its end.
        after_gap: Whether a blank line or a rule lies above it, with only comments between.
        unsplit: In a long file, the next lines that differ from this one only in their numbers.
            This row stands for them until the numbers are read.
    """

    line: int
    cells: list[str]
    source: str = ""
    is_comment: bool = False
    ends_in_comment: bool = False
    after_gap: bool = False
    unsplit: Sequence[str] = field(default=(), repr=False)

    @cached_property
    def filled(self) -> list[int]:
        """The places of the cells that are not empty."""
        return [place for place, cell in enumerate(self.cells) if cell]

    @cached_property
    def numeric(self) -> frozenset[int]:
        """The places of the cells that hold numbers."""
        return frozenset(place for place in self.filled if NUMBER.fullmatch(self.cells[place]))

    @cached_property
    def label(self) -> str:
        """The first cell that is filled, if it is a word and not a kind of number, date or time."""
        first = self.cells[self.filled[0]] if self.filled else ""
        is_number = re.match(r"[-+<>~]?[.,]?\d", first) or HASH_LABEL.fullmatch(first)
        return "" if is_number or MISSING.fullmatch(first) else first

    @property
    def leading_words(self) -> str:
        """Everything before the first number."""
        cells = (self.cells[place] for place in self.filled)
        return " ".join(takewhile(lambda cell: not NUMBER.fullmatch(cell), cells))

    @property
    def last_line(self) -> int:
        return self.line + len(self.unsplit)

    @property
    def line_count(self) -> int:
        """The number of rows that this one stands for, itself included."""
        return 1 + len(self.unsplit)

    def cell(self, place: int) -> str:
        """The cell at `place`, which is empty beyond the row's end."""
        return self.cells[place] if place < len(self.cells) else ""


def tidy(cell: str) -> str:
    """The cell without spaces around it, or the apostrophe by which Excel marks text."""
    return cell.strip().removeprefix("'")


def plain_signs(text: str) -> str:
    """The text with ASCII for the digits, spaces and minus signs that other programs paste."""
    if not text.isascii():
        text = _FULL_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return text.replace("\xa0", " ").replace("−", "-").replace("\u200b", "")


def is_rule(cells: list[str]) -> bool:
    """Whether the row is a line drawn across the table, or a code fence of Markdown."""
    return bool(re.fullmatch(r"[ :+|]*[-=_*─]{4,}[-=_*─ :+|]*|```\w*", "".join(cells)))


def chosen_lines(rows: str) -> range:
    """The lines that --rows gives, as in "5-120", "5-", "-120" or "5"."""
    match = re.fullmatch(r"(\d*)(?:-|–|:|\.\.)(\d*)|(\d+)", str(rows).replace(" ", ""))
    if match and any(match.groups()):
        first, last, only = match.groups()
        if only:
            first = last = only
        lines = range(int(first or 1), int(last) + 1 if last else OPEN_END)
        if 1 <= lines.start < lines.stop:
            return lines
    raise InputError(f"--rows {rows} is not a range of lines from 1. Write it as 5-120 or 5-.")
