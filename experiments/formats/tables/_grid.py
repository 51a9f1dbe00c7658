"""A block's cells. A long trace of plain numbers is parsed by NumPy and never split into text."""

from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from ._lines import flat_cells, split
from ._numbers import is_decimal_comma
from ._row import Row

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# This many rows are searched for a decimal comma.
_SAMPLE_ROWS = 200


class Cells(NamedTuple):
    """All the cells of a block, as text.

    Attributes:
        flat: The cells row after row, with each row cut or padded to the table's width.
        overfull: The places of rows with more cells than columns. Any of their values may be in
            the wrong column.
        short_lines: The lines that lack a cell, where spaces separate the cells. An empty cell
            leaves no trace there, so it is unknown which one is missing.
    """

    flat: list[str]
    overfull: list[int]
    short_lines: list[int]


class Grid:
    """The rows of a block as a rectangle of `width` columns."""

    def __init__(self, rows: list[Row], delimiter: str, width: int) -> None:
        self.rows, self.delimiter, self.width = rows, delimiter, width

    @cached_property
    def has_decimal_commas(self) -> bool:
        """Whether commas mark decimals in this file.

        Spreadsheets put semicolons between columns where they do. One number such as 0,5, in any
        column, shows it too.
        """
        semicolons = self.delimiter == ";" and len(self.rows[0].cells) > 1
        sample = (cell for row in self.rows[:_SAMPLE_ROWS] for cell in row.cells)
        return semicolons or any(map(is_decimal_comma, sample))

    @cached_property
    def matrix(self) -> "NDArray[np.float64] | None":
        """All the numbers of a long table. None if it is short, or has a cell of other text."""
        if not any(row.unsplit for row in self.rows):
            return None
        import numpy as np

        text = "\n".join("\n".join([row.source, *row.unsplit]) for row in self.rows)
        count, delimiter = sum(row.line_count for row in self.rows), self.delimiter
        if self.has_decimal_commas and delimiter != "," and "." not in text:
            text = text.replace(",", ".")
        if delimiter != " ":
            text = _with_nan_for_empty(text, delimiter)
        lines = text.strip("\n").split("\n")
        try:
            mark = None if delimiter == " " else delimiter
            matrix = np.loadtxt(lines, delimiter=mark, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return matrix if matrix.shape == (count, self.width) else None

    @cached_property
    def cells(self) -> Cells:
        """Every row split into cells, which is slow for a long table."""
        found = Cells([], [], [])
        for row in self.rows:
            self._add(found, row.line, row.cells)
            flat = flat_cells(row.unsplit, self.delimiter, self.width) if row.unsplit else []
            if flat is not None:
                found.flat.extend(flat)
                continue
            for line, text in enumerate(row.unsplit, row.line + 1):
                self._add(found, line, split(text, self.delimiter))
        return found

    def _add(self, found: Cells, line: int, cells: list[str]) -> None:
        extra = [cell.strip() for cell in cells[self.width :] if cell.strip()]
        if extra and not extra[0].startswith("#"):
            found.overfull.append(len(found.flat) // self.width)
        if self.delimiter == " " and len(cells) <= max(self.rows[0].numeric, default=0):
            found.short_lines.append(line)
        found.flat.extend(cells[: self.width] + [""] * (self.width - len(cells)))

    def column(self, index: int) -> list[str]:
        """The cells of one column. A negative `index` counts from the last."""
        return self.cells.flat[range(self.width)[index] :: self.width]

    @cached_property
    def filled(self) -> list[int]:
        """The places of the columns that hold anything."""
        places = range(self.width)
        if self.matrix is not None:
            import numpy as np

            return np.flatnonzero(~np.isnan(self.matrix).all(axis=0)).tolist()
        columns = (islice(self.cells.flat, place, None, self.width) for place in places)
        return [place for place, cells in enumerate(columns) if any(map(str.strip, cells))]


def _with_nan_for_empty(text: str, delimiter: str) -> str:
    """The text with "nan" in each empty cell, since `numpy.loadtxt` refuses those."""
    text = f"\n{text}\n".replace('""', "nan")
    between = (delimiter, delimiter)
    # Twice between delimiters, since neighbouring empty cells share one.
    for left, right in (between, between, ("\n", delimiter), (delimiter, "\n")):
        text = text.replace(left + right, f"{left}nan{right}")
    return text
