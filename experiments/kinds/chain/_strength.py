"""Bond strengths from a table, or drawn at random."""

import math
import re
from typing import TYPE_CHECKING

from experiments.formats import FilePath, column_in, tables
from experiments.settings import number
from landscape import limits
from landscape.errors import InputError

if TYPE_CHECKING:
    from experiments.formats.tables import Table
    from landscape.model import Floats

GC_STRENGTH = 1.5


def random_strength(n: int, spread: float, seed: int = 0) -> "Floats":
    """n + 1 log-normal strengths of mean 1, whose logarithm has the standard deviation `spread`."""
    import numpy as np

    spread = number("disorder", spread, limits.DISORDER)
    # NumPy promises that this generator's stream will never change.
    generator = np.random.RandomState(number("seed", seed, limits.SEED))
    normal = generator.standard_normal(number("n", n, limits.N) + 1)
    return np.exp(spread * normal - spread**2 / 2)


def random_patches(share: float, spread: float, seed: int) -> list[tuple[float, float, float]]:
    """(start, end, factor) for patches that each take `share` of a length of 1."""
    count = math.ceil(1 / share - 1e-9)
    factors = random_strength(count, spread, seed).tolist()
    return [(i * share, min((i + 1) * share, 1.0), factors[i]) for i in range(count)]


def read_strength(
    file: FilePath,
    column: str | int | None = None,
    *,
    sheet: str | int | None = None,
    rows: str | None = None,
) -> "Floats":
    """One strength per row of a table, in a text file or an Excel workbook.

    `column` is a heading, or a position counted from 1. Without it, the only column is read, or
    the one named "strength". Titles, settings, comments and summary rows are passed over with a
    warning. `sheet` and `rows` (lines such as "5-120" or "5-") choose where a file has several
    readings. A cell that is not a positive number raises `ValueError` with its line.
    """
    table = tables.read_table(
        file, sheet, rows, expect="strength" if column is None else str(column)
    )
    index = _default_column(table) if column is None else table.find(column)
    values = column_in(table, index, None)
    _require_no_row_numbers(table, index)
    limit = limits.STRENGTH
    for row in ((values < limit.least) | (values > limit.most)).nonzero()[0][:1]:
        number(f"{table.where(row)}: the strength", float(values[row]), limit)
    if not 2 <= len(values) <= limits.N.most + 1:
        raise InputError(f"{file} has {len(values):,} strength(s); a chain needs 2 to 10,000,001.")
    table.report(index, what="strengths")
    return values


def _default_column(table: "Table") -> int:
    filled = table.filled
    # pandas and R write an index with no heading beside the values.
    indexed = len(filled) == 2 and not table.headings[filled[0]] and table.headings[filled[1]]
    if len(filled) == 1 and table.matching("strength"):
        return table.find("strength")  # even if it is empty, and only the positions are filled in
    if len(filled) == 1 or (indexed and _is_index(table.text(filled[0]))):
        return filled[-1]
    if not table.matching("strength"):
        raise InputError(f"{table.source} has several columns. {table.choices()}")
    index = table.find("strength")
    if table.delimiter == "," and index == 0 and filled == [0, 1]:
        whole = zip(table.text(0), table.text(1), strict=True)
        if all(left.isdecimal() and (right or "0").isdecimal() for left, right in whole):
            raise InputError(
                f"{table.where(0)}: the commas could mark decimals or columns. "
                "Use decimal points, or confirm the column with --column."
            )
    return index


def _is_index(cells: list[str]) -> bool:
    return all(cell.isdecimal() or cell[:1].isalpha() for cell in cells)


def _require_no_row_numbers(table: "Table", index: int) -> None:
    """1,3 then 2,4 then 3,2 may be two columns with no heading."""
    if len(table.headings) > 1 or not table.delimiter or len(table) < 3:
        return
    cells = table.text(index)
    for start in (0, 1):
        if all(cell.startswith(f"{row},") for row, cell in enumerate(cells, start)):
            raise InputError(
                f"{table.where(0)}: {cells[0]!r} could be one number or a row number and "
                "a strength. Add a heading such as node,strength, or use decimal points."
            )


def sequence_strength(bases: str, gc_strength: float = GC_STRENGTH) -> "Floats":
    """One strength per base pair: 1 for A·T and `gc_strength` for G·C."""
    import numpy as np

    if unclear := re.search("[^ACGTacgt]", bases):
        raise InputError(f"Base {unclear.start() + 1} is {unclear[0]!r}, not A, C, G or T.")
    is_gc = np.isin(np.frombuffer(bases.upper().encode(), "S1"), [b"G", b"C"])
    return np.where(is_gc, number("gc_strength", gc_strength, limits.STRENGTH), 1.0)
