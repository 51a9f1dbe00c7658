"""Bond strengths from a table, or drawn at random."""

import math
import re
from typing import TYPE_CHECKING

from experiments.formats import FilePath, column_in, tables
from experiments.settings import number
from landscape import limits
from landscape.errors import InputError
from landscape.transformations import untraceable

if TYPE_CHECKING:
    from experiments.formats.tables import FileTable
    from landscape.model import Floats

# A G·C pair's strength over an A·T pair's: the ratio of the usual Peyrard–Bishop well depths.
GC_STRENGTH = 1.5


@untraceable
def random_strength(n: int, spread: float, seed: int = 0) -> "Floats":
    """Draw log-normal bond strengths of mean 1 for a chain.

    Each strength is exp(s z − s²/2), where s is `spread` and z is a standard normal number.

    Args:
        n: The number of springs. The chain has n + 1 bonds.
        spread: The standard deviation of the strengths' logarithm, from 0 to 3. It is the setting
            `disorder` of files and flags.
        seed: The seed of the random numbers. The same seed always gives the same strengths.

    Returns:
        The n + 1 dimensionless strengths, for the `strength` of a `Chain`.

    Raises:
        ValueError: If an argument is out of range.

    Examples:
        >>> from unzipflow import random_strength
        >>> print(random_strength(n=3, spread=0.5, seed=1).round(2))
        [1.99 0.65 0.68 0.52]
    """
    import numpy as np

    spread = number("disorder", spread, limits.DISORDER)
    # NumPy promises that this generator's stream will never change.
    generator = np.random.RandomState(number("seed", seed, limits.SEED))
    normal = generator.standard_normal(number("n", n, limits.N) + 1)
    return np.exp(spread * normal - spread**2 / 2)


def random_patches(share: float, spread: float, seed: int) -> list[tuple[float, float, float]]:
    """Cut a length of 1 into patches of length `share`, each with a random factor of strength.

    Each patch is (start, end, factor), and the last may be shorter.
    """
    count = math.ceil(1 / share - 1e-9)  # so that rounding adds no sliver of a patch
    factors = random_strength(count, spread, seed).tolist()
    return [(i * share, min((i + 1) * share, 1.0), factors[i]) for i in range(count)]


def read_strength(
    file: FilePath,
    column: str | int | None = None,
    *,
    sheet: str | int | None = None,
    rows: str | None = None,
) -> "Floats":
    r"""Read bond strengths from a table, with one row for each node.

    Titles, settings, comments and summary rows are passed over with a warning.

    Args:
        file: A text file or an Excel workbook.
        column: The column's heading, or its position counted from 1. `None` reads the only column,
            or the one named "strength".
        sheet: The workbook's sheet, by name or by position counted from 1. `None` takes the one
            that holds data.
        rows: The lines to read, such as "5-120" or "5-", where a file holds several tables. `None`
            lets the reader find the table.

    Returns:
        The dimensionless strengths, for a `Chain` whose n is one less than their number.

    Raises:
        ValueError: If the file cannot be read, the column is missing or ambiguous, there are fewer
            than two rows, or a cell is not a positive number. The message names that cell's line.

    Examples:
        >>> from pathlib import Path
        >>> from unzipflow import read_strength
        >>> _ = Path("bonds.csv").write_text("node,glue\n1,1.2\n2,1.9\n3,0.5\n")
        >>> print(read_strength("bonds.csv", column="glue"))
        [1.2 1.9 0.5]
    """
    table = tables.read_table(
        file, sheet, rows, expect="strength" if column is None else str(column)
    )
    index = _default_column(table) if column is None else table.find(column)
    values = column_in(table, index, None)
    _require_no_row_numbers(table, index)
    limit = limits.STRENGTH
    outside = (values < limit.least) | (values > limit.most)
    if outside.any():
        row = int(outside.argmax())
        # This raises, with the message that every number out of range gets.
        number(f"{table.where(row)}: the strength", float(values[row]), limit)
    if not 2 <= len(values) <= limits.N.most + 1:
        raise InputError(f"{file} has {len(values):,} strength(s); a chain needs 2 to 10,000,001.")
    table.report(index, what="strengths")
    return values


def _default_column(table: "FileTable") -> int:
    """The index of the column of strengths, where the user has named none."""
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
        pairs = zip(table.text(0), table.text(1), strict=True)
        if all(left.isdecimal() and (right or "0").isdecimal() for left, right in pairs):
            raise InputError(
                f"{table.where(0)}: the commas could mark decimals or columns. "
                "Use decimal points, or confirm the column with --column."
            )
    return index


def _is_index(cells: list[str]) -> bool:
    """Whether the cells could all be row numbers or row names."""
    return all(cell.isdecimal() or cell[:1].isalpha() for cell in cells)


def _require_no_row_numbers(table: "FileTable", index: int) -> None:
    """Refuse rows such as 1,3 then 2,4 then 3,2, whose commas may be decimals or separators."""
    if len(table.headings) > 1 or not table.delimiter or len(table) < 3:
        return
    cells = table.text(index)
    for start in (0, 1):
        if all(cell.startswith(f"{row},") for row, cell in enumerate(cells, start)):
            raise InputError(
                f"{table.where(0)}: {cells[0]!r} could be one number or a row number and "
                "a strength. Add a heading such as node,strength, or use decimal points."
            )


@untraceable
def sequence_strength(bases: str, gc_strength: float = GC_STRENGTH) -> "Floats":
    """Turn a DNA sequence into bond strengths, with one for each base pair.

    Args:
        bases: The bases of one strand from the gripped end on: A, C, G and T, in either case.
        gc_strength: The strength of a G·C pair, dimensionless. An A·T pair has 1.

    Returns:
        The dimensionless strengths, for a `Chain` whose n is one less than their number.

    Raises:
        ValueError: If a base is any other letter, or `gc_strength` is out of range.

    Examples:
        >>> from unzipflow import sequence_strength
        >>> print(sequence_strength("GATC"))
        [1.5 1.  1.  1.5]
    """
    import numpy as np

    if unclear := re.search("[^ACGTacgt]", bases):
        raise InputError(f"Base {unclear.start() + 1} is {unclear[0]!r}, not A, C, G or T.")
    is_gc = np.isin(np.frombuffer(bases.upper().encode(), "S1"), [b"G", b"C"])
    return np.where(is_gc, number("gc_strength", gc_strength, limits.STRENGTH), 1.0)
