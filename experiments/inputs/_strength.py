"""Bond strengths from a table, or drawn at random."""

import csv
import difflib
import re
import warnings
from typing import TYPE_CHECKING, NamedTuple

from experiments.errors import InputError

from ._values import LIMITS, number
from .text import FilePath, read_text

if TYPE_CHECKING:
    from landscape.model import Floats

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_HOLDS_A_NUMBER = re.compile(r"(^|[\t;,| ])[-+.]?\d[\d.,eE+-]*\s*($|[\t;,| ])")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
# A line like this above the numbers is a missing or mistyped value, not a heading.
_FAILED_NUMBER = re.compile(
    r"[-+]?(nan|inf|infinity)|n/?a|null|none|#\w[\w/]*[!?]|#n/a|[-?]+|"
    r"[-+<>~]?[.,]?\d\S*( \S{1,3})?",
    re.IGNORECASE,
)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def random_strength(n: int, spread: float, seed: int = 0) -> "Floats":
    """n + 1 log-normal strengths of mean 1, whose logarithm has the standard deviation `spread`."""
    import numpy as np

    spread = number("disorder", spread)
    # NumPy promises that this generator's stream will never change.
    normal = np.random.RandomState(number("seed", seed)).standard_normal(number("n", n) + 1)
    return np.exp(spread * normal - spread**2 / 2)


def read_strength(file: FilePath, column: str | int | None = None) -> "Floats":
    """One strength per row of a table, from its only column or from `column`.

    `column` is a heading, or a position counted from 1. Blank rows and `#` comments are passed
    over, and so are a title and a heading above the numbers. Anything else that is not a positive
    number raises `ValueError` with its line.
    """
    import numpy as np

    rows, delimiter = _rows(file)
    first = next((i for i, row in enumerate(rows) if _is_data(row, rows[-1])), None)
    if first is None:
        raise InputError(f"{file} holds no numbers. Give one strength per row.")
    heading, data = _heading(rows[:first], rows[first:], column)
    position = _position(file, heading, data, column)
    by_name = position < len(heading) and heading[position].casefold() == _wanted(column)
    width = len(heading) if by_name else max(len(heading), len(data[0].cells))
    as_one = all(_NUMBER.fullmatch(",".join(row.cells)) for row in data)
    if delimiter == "," and column is None and position == 0 and as_one and len(heading) > 1:
        raise InputError(
            f"{file}, line {data[0].line}: the commas could mark decimals or columns. "
            "Use decimal points, or confirm the column with --column."
        )
    for row in data:
        if any(row.cells[width:]):
            hint = " Are those decimal commas? Then separate columns with ;." * (delimiter == ",")
            raise InputError(f"{file}, line {row.line}: more than {width} cell(s).{hint}")
    cells = [(row.line, "".join(row.cells[position : position + 1])) for row in data]
    values = [_value(file, line, cell) for line, cell in cells]
    _require_one_decimal_mark(file, cells, semicolons=len(data[0].cells) > 1 and delimiter == ";")
    if not 2 <= len(values) <= LIMITS["n"].most + 1:
        raise InputError(f"{file} has {len(values):,} strength(s); a chain needs 2 to 10,000,001.")
    skipped = [b.line - 1 for a, b in zip(data, data[1:], strict=False) if b.line > a.line + 1]
    if skipped and len(data[0].cells) == 1:
        warnings.warn(
            f"{file}, line {skipped[0]}: a row with no value was passed over, not read as a gap. "
            f"{len(values):,} strengths were read.",
            stacklevel=2,
        )
    return np.array(values)


def _rows(file: FilePath) -> tuple[list[_Row], str]:
    lines = [
        (number, line.replace("\xa0", " ").replace("−", "-").replace("\u200b", ""))
        for number, line in enumerate(read_text(file).split("\n"), 1)
        if line.strip() and not _is_comment(line)
    ]
    declared = lines and re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" "))
    delimiter = declared[1] if declared else _delimiter([line for _, line in lines])
    rows = []
    for line_number, line in lines[bool(declared) :]:
        try:
            text = line.strip() if delimiter == " " else line
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{file}, line {line_number}: {error}.") from None
        cells = [cell.strip().removeprefix("'") for cell in cells]
        # Spreadsheets write an empty cell of a single column as "".
        if any(cells) or line.strip() == '""':
            rows.append(_Row(line_number, cells))
    return rows, delimiter


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _FAILED_NUMBER.fullmatch(line.strip())


def _delimiter(lines: list[str]) -> str:
    """Decided by the later rows of numbers, since a title may hold any punctuation."""
    bare = [
        re.sub(r'"[^"]*"', lambda cell: re.sub(r"[,;| \t]", "", cell[0][1:-1]), line)
        for line in lines[:2000]
    ]
    numeric = [place for place, line in enumerate(bare) if _HOLDS_A_NUMBER.search(line)]
    body = [bare[place].strip(" ") for place in numeric[len(numeric) // 2 :]]
    for mark in ";\t|":
        if any(mark in line for line in body):
            return mark
    if all(map(_NUMBER.fullmatch, body)):
        first = next(
            (place for place, line in enumerate(bare) if _NUMBER.fullmatch(line.strip())), 0
        )
        # "1,5" is one number, unless a heading names two columns.
        named = first > 0 and re.fullmatch(r"[^,]*,[^,]+", bare[first - 1])
        return "," if named and any("," in line for line in bare[first:]) else ";"
    if all(_NUMBER.fullmatch(word) for line in body for word in line.split()):
        return "," if all(", " in line for line in body) else " "
    if any("," in line for line in body):
        return ","
    return " " if all(" " in line for line in body) else ";"


def _is_data(row: _Row, last: _Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not filled:
        return True
    if len(filled) == 1 and sum(map(bool, last.cells)) == 1:
        return bool(_NUMBER.fullmatch(filled[0]) or _FAILED_NUMBER.fullmatch(filled[0]))
    # In a wider table, a row of data has a number where the last row has one.
    pairs = zip(row.cells, last.cells, strict=False)
    matches = any(_NUMBER.fullmatch(own) and _NUMBER.fullmatch(other) for own, other in pairs)
    return matches or all(map(_NUMBER.fullmatch, filled))


def _wanted(column: str | int | None) -> str:
    return "strength" if column is None else str(column).strip().casefold()


def _heading(
    above: list[_Row], data: list[_Row], column: str | int | None
) -> tuple[list[str], list[_Row]]:
    """The row that names the columns. Rows between it and the numbers are data, and will fail."""
    for place in reversed(range(len(above))):
        names = [cell.casefold() for cell in above[place].cells]
        if _wanted(column) in names:
            return above[place].cells, above[place + 1 :] + data
    return (above[-1].cells if above else []), data


def _position(
    file: FilePath, heading: list[str], data: list[_Row], column: str | int | None
) -> int:
    used = sorted({place for row in data[:100] for place, cell in enumerate(row.cells) if cell})
    names = [name.casefold() for name in heading]
    listed = ", ".join(repr(name) for name in heading if name)
    if column is None and (len(used) == 1 or len(data[0].cells) == 1):
        return used[0]
    wanted = _wanted(column)
    if names.count(wanted) == 1:
        return names.index(wanted)
    if names.count(wanted) > 1:
        raise InputError(f"{file} has several columns named {wanted!r}. Give a position instead.")
    if wanted.isdecimal() and 1 <= int(wanted) <= max(len(heading), len(data[0].cells)):
        return int(wanted) - 1
    if column is None:
        raise InputError(
            f"{file} has several columns{f' ({listed})' if listed else ''}. "
            "Choose one with --column, by its heading or its position from 1."
        )
    close = difflib.get_close_matches(str(column), heading, 1)
    hint = f" Did you mean {close[0]!r}?" if close else f" It has {listed or 'no headings'}."
    raise InputError(f"{file} has no column {column!r}.{hint}")


def _value(file: FilePath, line: int, cell: str) -> float:
    where = f"{file}, line {line}"
    if not cell:
        raise InputError(f"{where}: the strength is missing. Every node needs one.")
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{where}: {cell[:40]!r} is not a number.")
    return number(f"{where}: the strength", cell.replace(",", "."), "strength")


def _require_one_decimal_mark(
    file: FilePath, cells: list[tuple[int, str]], semicolons: bool
) -> None:
    """Semicolons between columns vouch for decimal commas; otherwise "1,250" is ambiguous."""
    commas = [(line, cell) for line, cell in cells if "," in cell]
    mixed = any("." in cell for _, cell in cells)
    grouped = not semicolons and all(_GROUPED.fullmatch(cell) for _, cell in commas)
    if commas and (mixed or grouped):
        line, cell = commas[0]
        raise InputError(
            f"{file}, line {line}: the comma in {cell!r} could mark decimals or thousands. "
            "Write the column with decimal points and no grouping."
        )
    whole_parts = [cell.partition(",")[0] for _, cell in commas]
    counts_rows = whole_parts in ([str(i + start) for i in range(len(cells))] for start in (0, 1))
    if counts_rows and len(cells) > 2 and not semicolons:
        raise InputError(
            f"{file}, line {cells[0][0]}: {cells[0][1]!r} could be one number or a row number and "
            "a strength. Add a heading such as node,strength, or use decimal points."
        )
