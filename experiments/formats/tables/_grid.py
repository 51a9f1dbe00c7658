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


class Cells(NamedTuple):
    flat: list[str]
    # Rows with more cells than columns: any of their values may be in the wrong place.
    overfull: list[int]
    # Spaces leave no trace of an empty cell, so it is unknown which of these lines' is missing.
    short_lines: list[int]


class Grid:
    def __init__(self, rows: list[Row], delimiter: str, width: int) -> None:
        self.rows, self.delimiter, self.width = rows, delimiter, width

    @cached_property
    def has_decimal_commas(self) -> bool:
        """Semicolons between columns vouch for them, as does one such comma in any column."""
        semicolons = self.delimiter == ";" and len(self.rows[0].cells) > 1
        sample = (cell for row in self.rows[:200] for cell in row.cells)
        return semicolons or any(map(is_decimal_comma, sample))

    @cached_property
    def matrix(self) -> "NDArray[np.float64] | None":
        """All the numbers of a long table, or None unless each cell is one, or NaN."""
        if not any(row.alike for row in self.rows):
            return None
        import numpy as np

        text = "\n".join("\n".join([row.source, *row.alike]) for row in self.rows)
        count, delimiter = sum(1 + len(row.alike) for row in self.rows), self.delimiter
        if self.has_decimal_commas and delimiter != "," and "." not in text:
            text = text.replace(",", ".")
        if delimiter != " ":
            text = f"\n{text}\n".replace('""', "nan")
            # Twice between delimiters, since neighbouring empty cells share one.
            inner = [(delimiter, delimiter)] * 2
            for left, right in [*inner, ("\n", delimiter), (delimiter, "\n")]:
                text = text.replace(left + right, f"{left}nan{right}")
        lines = text.strip("\n").split("\n")
        try:
            mark = None if delimiter == " " else delimiter
            matrix = np.loadtxt(lines, delimiter=mark, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return matrix if matrix.shape == (count, self.width) else None

    @cached_property
    def cells(self) -> Cells:
        found = Cells([], [], [])
        for row in self.rows:
            self._add(found, row.line, row.cells)
            flat = flat_cells(row.alike, self.delimiter, self.width) if row.alike else []
            if flat is not None:
                found.flat.extend(flat)
                continue
            for line, text in enumerate(row.alike, row.line + 1):
                self._add(found, line, split(text, self.delimiter))
        return found

    def _add(self, found: Cells, line: int, cells: list[str]) -> None:
        extra = [cell.strip() for cell in cells[self.width :] if cell.strip()]
        if extra and not extra[0].startswith("#"):
            found.overfull.append(len(found.flat) // self.width)
        if self.delimiter == " " and len(cells) <= max(self.rows[0].shape, default=0):
            found.short_lines.append(line)
        found.flat.extend(cells[: self.width] + [""] * (self.width - len(cells)))

    def column(self, index: int) -> list[str]:
        return self.cells.flat[range(self.width)[index] :: self.width]

    @cached_property
    def filled(self) -> list[int]:
        places = range(self.width)
        if self.matrix is not None:
            import numpy as np

            return np.flatnonzero(~np.isnan(self.matrix).all(axis=0)).tolist()
        columns = (islice(self.cells.flat, place, None, self.width) for place in places)
        return [place for place, cells in enumerate(columns) if any(map(str.strip, cells))]
