"""A table that has been found: its columns by name, as text or as numbers."""

import difflib
import re
import warnings
from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from landscape.errors import InputError

from .._wording import abridged
from ._blocks import Block
from ._edges import is_summary_row
from ._formatted_columns import (
    assumption,
    common_unit,
    divisors,
    notation_of,
    require_clear_meaning,
    require_one_unit,
)
from ._grid import Grid
from ._numbers import to_numbers
from ._row import Row, tidy
from ._words import HASH_LABEL, NUMBER, is_summary, split_unit

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A message cuts its lists and quotations to these sizes, so that it stays one line.
_LISTED_COLUMNS, _LISTED_CHOICES, _LISTED_SPANS, _LISTED_DOUBTS = 6, 20, 4, 3
_QUOTED_CELL, _QUOTED_LABEL = 40, 20


class FileTable:
    """The data of a file. Its rows and columns are indexed from 0.

    Attributes:
        source: The file, and its sheet, as messages name them.
        delimiter: The mark between cells. Empty for a workbook.
        headings: Each column's heading as written, or "" if it has none.
        names: The headings without their units.
        units: Each column's unit, or "" if it has none.
        lines: Each row's line in the file, from 1.
    """

    def __init__(
        self, source: str, block: Block, rows: list[Row], delimiter: str, other_sheets: list[str]
    ) -> None:
        self.source, self.delimiter = source, delimiter
        self._block, self._all_rows, self._other_sheets = block, rows, other_sheets
        found = block.headings
        self._width = width = _width(block, delimiter)
        self.headings = (found.cells + [""] * width)[:width]
        parts = [split_unit(heading) for heading in self.headings]
        units_row = (found.units + [""] * width)[:width]
        self.names = [name for name, _ in parts]
        self.units = [below or unit for below, (_, unit) in zip(units_row, parts, strict=True)]
        self.lines: list[int] = []
        for row in block.rows:
            self.lines += range(row.line, row.last_line + 1)
        self._grid = Grid(block.rows, delimiter, width)
        if not delimiter:  # a workbook, whose number formats may give the units
            self.units = [
                unit or common_unit(self._grid.column(i)) for i, unit in enumerate(self.units)
            ]

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"FileTable({self.source}: {len(self):,} rows of {self._listed(self.filled)})"

    @property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return list(self._grid.filled)

    def where(self, row: int) -> str:
        """The file and line of a row, to begin a message."""
        return f"{self.source}, line {self.lines[row]}"

    def matching(self, name: str) -> list[int]:
        """The columns with this heading or, failing that, this name, in any case."""
        wanted = " ".join(name.split())
        if not wanted:
            return []
        # "x_mm" answers to "x" only where no other column does, so it first keeps its suffix.
        with_suffixes = [
            heading if re.fullmatch(rf"{re.escape(name)}_\w+", heading) else name
            for heading, name in zip(self.headings, self.names, strict=True)
        ]
        for names in (with_suffixes, self.names):
            with_units = [f"{name} ({unit})" for name, unit in zip(names, self.units, strict=True)]
            for fold in (str, str.casefold):  # the exact case wins
                for labels in (self.headings, names, with_units):
                    if found := [i for i, text in enumerate(labels) if fold(text) == fold(wanted)]:
                        return found
        return []

    def find(self, column: str | int, flag: str = "--column") -> int:
        """The index of a column, from its heading, with or without unit, or its position from 1.

        A prefix "heading:" or "position:" says which is meant. `flag` is the option that an error
        tells the user to give.
        """
        prefix, wanted = re.findall(r"(?s)(?:(heading|position):)?(.*)", str(column).strip())[0]
        named = self.matching(wanted) if isinstance(column, str) and prefix != "position" else []
        is_position = prefix != "heading" and wanted.isdecimal() and 1 <= int(wanted) <= self._width
        if is_position and named not in ([], [int(wanted) - 1]):
            raise InputError(
                f"{self.source}: {wanted} is a position, and the heading of column {named[0] + 1}. "
                f"Give {flag} position:{wanted} or {flag} heading:{wanted}."
            )
        if is_position:
            return int(wanted) - 1
        if len(named) > 1:
            raise InputError(
                f"{self.source} has several columns named {wanted!r}. Give {flag} a position "
                f"instead: {' or '.join(str(index + 1) for index in named)}."
            )
        if named and not self._block.headings.aligned:
            raise InputError(
                f"{self.where(0)}: the cells do not line up with the headings.{self._comma_hint} "
                f"Give {flag} a position from 1, or mend the headings."
            )
        if named:
            return named[0]
        close = difflib.get_close_matches(wanted, [*filter(None, self.headings)], 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(f"{self.source} has no column {column!r}.{hint} {self.choices(flag)}")

    def choices(self, flag: str = "--column") -> str:
        """A sentence that lists the columns for the flag."""
        if not any(self.headings):
            return f"It has no headings: give {flag} a position from 1 to {self._width}."
        listed = abridged([repr(heading) for heading in self.headings if heading], _LISTED_CHOICES)
        return f"Give {flag} a heading ({listed}) or a position from 1."

    def text(self, index: int) -> list[str]:
        """A column's cells as written."""
        cells = self._grid.column(index)
        return [tidy(cell) + "%" if notation_of(cell).unit == "%" else tidy(cell) for cell in cells]

    def numbers(
        self,
        index: int,
        strict: bool = True,
        unit_flag: str | None = None,
        unit_given: bool = False,
    ) -> "NDArray[np.float64]":
        """A column's numbers.

        Args:
            index: The column.
            strict: Whether a bad or empty cell is an error. If not, it is NaN.
            unit_flag: The option by which the user can give the column's unit, if there is one.
            unit_given: Whether the user gave it. That settles what a workbook's format leaves open.
        """
        import numpy as np

        grid = self._grid
        if grid.matrix is not None:
            values = grid.matrix[:, index].copy()
        elif strict and grid.cells.overfull:
            raise InputError(self.fault(grid.cells.overfull[0], index))
        else:
            values = to_numbers(grid.column(index), self.where, grid.has_decimal_commas, strict)
            values[grid.cells.overfull] = np.nan
        if not self.delimiter:
            cells, unit = grid.column(index), self.units[index]
            require_one_unit(cells, unit, self.where)
            if not unit_given:
                require_clear_meaning(cells, unit, self.where, unit_flag)
            values /= divisors(cells, unit)
        values[np.isinf(values)] = np.nan
        if strict and np.isnan(values).any():
            raise InputError(self.fault(int(np.isnan(values).argmax()), index))
        return values

    def is_overfull(self, row: int) -> bool:
        """Whether the row has more cells than there are columns, so that any may be misplaced."""
        return row in self._grid.cells.overfull

    def fault(self, row: int, index: int) -> str:
        """Why a cell that `numbers` gave as NaN is no number, with its line."""
        if row in self._grid.cells.overfull:
            return f"{self.where(row)}: more than {self._width} cell(s).{self._comma_hint}"
        cell = tidy(self._grid.cells.flat[row * self._width + index])
        column = f"column {self._listed([index])}"
        if not cell:
            return f"{self.where(row)}: the value in {column} is missing."
        quoted = repr(cell[:_QUOTED_CELL])
        if cell.startswith("="):
            return f"{self.where(row)}: {quoted} has no value. Open and save the workbook."
        if "," in cell and NUMBER.fullmatch(cell):
            return f"{self.where(row)}: the comma in {cell!r} could mark decimals or thousands."
        return f"{self.where(row)}: {quoted} is not a number, in {column}."

    def report(self, *indices: int, what: str = "rows") -> None:
        """Warn in one line of what was passed over and what was read, unless nothing is in doubt.

        Args:
            indices: The columns that the caller read. With none, it read them all.
            what: The word for the rows in the message, such as "strengths".
        """
        read = list(indices) or self.filled
        passed = self._passed_lines()
        if others := [index for index in self.filled if index not in read]:
            passed.append(f"{_plural('column', others)} {self._listed(others)}")
        if sheets := self._other_sheets:
            passed.append(f"{_plural('sheet', sheets)} {', '.join(map(repr, sheets))}")
        doubts = self._doubtful_rows()
        short_lines = self._grid.cells.short_lines if self._grid.matrix is None else []
        assumptions = self._assumptions(read)
        if not (passed or doubts or short_lines or assumptions):
            return
        message = f"passed over {', '.join(passed)}; " if passed else ""
        message += (
            f"read {len(self):,} {what} from {_plural('column', read)} {self._listed(read)}, "
            f"{_spans([(self.lines[0], self.lines[-1])])}"
        )
        if doubts:
            message += ", taking as data " + ", ".join(
                f"{row.leading_words[:_QUOTED_LABEL]!r} on line {row.line}"
                for row in doubts[:_LISTED_DOUBTS]
            )
            if len(doubts) > _LISTED_DOUBTS:
                message += " and more"
        if short_lines:
            short = _spans([(line, line) for line in short_lines])
            message += f", taking the last cells of {short} as the empty ones"
        if assumptions:
            message += f", taking {' and '.join(assumptions)}"
        warnings.warn(f"{self.source}: {message}.", stacklevel=3)

    def _assumptions(self, indices: list[int]) -> list[str]:
        """How these columns were read, where a workbook's number formats left room for doubt."""
        if self.delimiter:
            return []
        found = {i: assumption(self._grid.column(i), self.units[i]) for i in indices}
        return [f"{text} in column {self._listed([i])}" for i, text in found.items() if text]

    def _passed_lines(self) -> list[str]:
        """The lines that were not read, in phrases such as "lines 1-2 (above the data)"."""
        used = {*self._block.rows, *self._block.headings.rows}
        heading_rows = self._block.headings.rows
        # A blank under the heading of a single column may be its first value, missing.
        top = heading_rows[-1].line if heading_rows and len(self.filled) == 1 else self.lines[0]
        spans: dict[str, list[tuple[int, int]]] = defaultdict(list)
        next_line = top
        for row in self._all_rows:
            if top < row.line <= self.lines[-1] and row.line > next_line:
                spans["blank"].append((next_line, row.line - 1))
            next_line = row.last_line + row.source.count("\n") + 1
            if row not in used:
                spans[self._why_passed(row)].append((row.line, row.last_line))
            elif row.ends_in_comment:
                spans["only the comment"].append((row.line, row.line))
        return [f"{_spans(lines)} ({reason})" for reason, lines in spans.items()]

    def _why_passed(self, row: Row) -> str:
        if row.is_comment:
            return "comment"
        if is_summary_row(row):
            return "summary"
        if row.line < self.lines[0]:
            return "above the data"
        return "between blocks" if self.lines[0] < row.line < self.lines[-1] else "below the data"

    def _doubtful_rows(self) -> list[Row]:
        """Rows that were read although they look like summaries or were perhaps commented out."""
        rows = self._block.rows
        labelled = [row for row in rows if row.label and row.numeric]
        doubtful = {
            row for row in labelled if is_summary(row.label.split()[0]) or is_summary_row(row)
        }
        # A label is odd in itself where most rows have none.
        if 2 * len(labelled) < len(rows):
            doubtful.update(labelled)
        # "#3" may be a row that was commented out, unless every row is labelled so.
        hashed = [row for row in rows if HASH_LABEL.fullmatch(row.cell(0))]
        if len(hashed) < len(rows):
            doubtful.update(hashed)
        return sorted(doubtful, key=lambda row: row.line)

    @property
    def _comma_hint(self) -> str:
        if self.delimiter != ",":
            return ""
        return " Are those decimal commas? Then separate columns with ;."

    def _listed(self, indices: list[int]) -> str:
        """The columns for a message: by heading where that can be trusted, or else by position."""
        aligned = self._block.headings.aligned
        labels = [
            repr(self.headings[i]) if self.headings[i] and aligned else str(i + 1) for i in indices
        ]
        return abridged(labels, _LISTED_COLUMNS)


def _width(block: Block, delimiter: str) -> int:
    """The number of columns: that of trusted headings, or else the most that the rows suggest."""
    headings = block.headings
    if headings.certain and headings.aligned:
        return len(headings.cells)
    ((usual, _),) = Counter(len(row.cells) for row in block.rows).most_common(1)
    width = max(len(block.rows[0].cells), usual)
    # Among spaces, surplus headings are probably the words of one heading, as in "bond number".
    if delimiter == " " and not headings.aligned:
        return width
    return max(width, len(headings.cells))


def _plural(word: str, things: list[int] | list[str]) -> str:
    return f"{word}s" if len(things) > 1 else word


def _spans(spans: list[tuple[int, int]]) -> str:
    """Pairs of first and last lines as a phrase such as "lines 1-3, 7", with neighbours joined."""
    merged = spans[:1]
    for first, last in spans[1:]:
        if first <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], last)
        else:
            merged.append((first, last))
    shown = [f"{first}-{last}" if last > first else f"{first}" for first, last in merged]
    word = "line" if merged[0][0] == merged[-1][1] else "lines"
    return f"{word} {abridged(shown, _LISTED_SPANS)}"
