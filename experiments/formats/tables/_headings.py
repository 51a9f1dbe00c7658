"""Which of the rows above the numbers name the columns and their units."""

import re
from collections import Counter
from dataclasses import dataclass, field

from ._row import Row
from ._words import FAILED_NUMBER, HEADING, MISSING, NUMBER, as_unit, split_unit

_SPACED_HEADING = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*\([^)]*\)|\s*\[[^\]]*\]| / \S+)*|\S+')
_NOTES = re.compile(r"(note|comment|remark)s?", re.I)


@dataclass
class Headings:
    cells: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    # Rows under the headings that hold no number are bad data, not something to pass over.
    bad_rows: list[Row] = field(default_factory=list)
    aligned: bool = True
    expected: bool = False

    @property
    def certain(self) -> bool:
        """Whether these cannot be a setting such as "Operator, Kim"."""
        return (
            self.expected
            or any(self.units)
            or any(
                HEADING.fullmatch(cell) or split_unit(cell)[1]
                for cell in self.cells[1:] or self.cells
            )
        )


def names(cells: list[str], wanted: str) -> bool:
    cells = [cell for cell in cells if cell and wanted]
    return any(wanted in (cell.casefold(), split_unit(cell)[0].casefold()) for cell in cells)


def find_headings(above: list[Row], data: list[Row], delimiter: str, wanted: str) -> Headings:
    counts = Counter(place for row in data[:20] for place in row.shape)
    shape = frozenset(place for place in counts if 2 * counts[place] >= max(counts.values()))
    width = max(row.filled[-1] + 1 for row in data[:200] if row.filled)
    plain = [row for row in above if not row.comment]
    place = _heading_place(plain, shape, delimiter, wanted)
    if place is None:
        found = _from_comments(above, delimiter, width)
        while plain and _has_failed(plain[-1], shape):
            found.bad_rows.insert(0, plain.pop())
        return found
    cells = _cells(plain[place], delimiter, width)
    found = Headings(cells, rows=[plain[place]], expected=names(cells, wanted))
    for row in plain[place + 1 :]:
        units = _units(row)
        if units is not None and not found.units:
            # Where spaces separate cells, a column with no unit leaves no trace.
            found.units = units if delimiter != " " or len(units) == len(cells) else []
            found.rows += [row] * bool(found.units)
        elif len(row.filled) > 1 and {row.cells[i] for i in row.filled} == {"-"}:
            continue  # A row of units, where no column has one.
        elif _is_second_heading(row, data) and not found.bad_rows:
            # Perhaps units of an unknown kind, so a caller must not assume there are none.
            found.units = found.units or [split_unit(cell)[1] or cell for cell in row.cells]
        elif len(row.cells) > 1 or width == 1 or not row.label:
            found.bad_rows.append(row)
        elif not found.certain:
            # A second title, so the first was one too.
            return Headings()
        elif data[0].label:
            found.bad_rows.append(row)
    if len(cells) == width - 1 and _has_row_names(found, data, delimiter):
        found.cells, found.units = ["", *cells], ["", *found.units]
    elif delimiter == " " and len(cells) > width:
        found.aligned = all(map(_NOTES.fullmatch, cells[width:]))
    else:
        found.aligned = not any(data[0].cells[len(cells) :]) or data[0].cell(len(cells))[:1] == "#"
    return found


def heads(row: Row, shape: frozenset[int]) -> bool:
    """Whether the row could name columns whose numbers stand at these places."""
    named = shape.intersection(row.filled)
    enough = len(row.filled) > 1 or max(shape, default=0) in named
    return bool(named) and enough and not _has_failed(row, shape)


def _heading_place(
    rows: list[Row], shape: frozenset[int], delimiter: str, wanted: str
) -> int | None:
    for place in reversed(range(len(rows))):
        row = rows[place]
        if names(row.cells, wanted):
            return place
        if place > 0 and _units(row) is not None and len(rows[place - 1].filled) >= len(row.filled):
            continue
        if _is_bad_row(row, rows[:place], shape):
            continue
        if heads(row, shape) and len(row.filled) > 1:
            upper = rows[place - 1] if place and not row.after_gap else row
            fuller = len(upper.filled) >= len(row.filled) and len(upper.cells) == len(row.cells)
            return place - (upper is not row and fuller and names(upper.cells, wanted))
        if heads(row, shape):
            # A word between the heading and a column of numbers is a bad value.
            higher = [i for i in range(place) if names(rows[i].cells, wanted)]
            return higher[-1] if higher and len(rows[higher[-1]].cells) == len(row.cells) else place
        last = place == len(rows) - 1
        if last and len(row.cells) == 1 and row.source.startswith('"') and len(shape) <= 2:
            return place
        if last and delimiter == "\t" and len(_spaced(row.source)) == len(shape) > 1:
            return place
        if row.after_gap and len(row.filled) == 1 and not _has_failed(row, shape):
            break
    return None


def _is_second_heading(row: Row, data: list[Row]) -> bool:
    shape = data[0].shape
    words = (row.cell(i) and not FAILED_NUMBER.fullmatch(row.cell(i)) for i in shape)
    return len(shape) > 1 and not data[0].label and all(words)


def _is_bad_row(row: Row, above: list[Row], shape: frozenset[int]) -> bool:
    """Whether a row of words with gaps or failed numbers stands under fuller headings."""
    flawed = any(not row.cell(i) or MISSING.fullmatch(row.cell(i)) for i in shape)
    fuller = (len(other.filled) == len(other.cells) == len(row.cells) > 2 for other in above[-3:])
    return flawed and bool(row.label) and not row.after_gap and any(fuller)


def _has_failed(row: Row, shape: frozenset[int]) -> bool:
    values = [row.cell(place) for place in shape if row.cell(place)]
    if row.shape:
        return False
    return all(map(FAILED_NUMBER.fullmatch, values)) if values else not row.filled


def _units(row: Row) -> list[str] | None:
    units = [as_unit(cell) if cell not in ("", "-", "1") else "" for cell in row.cells]
    known = sum(map(bool, units))
    if not known or units.count(None) > (known > 1) + known // 4:
        return None
    return [cell if unit is None else unit for unit, cell in zip(units, row.cells, strict=True)]


def _spaced(source: str) -> list[str]:
    return [cell.strip('"') for cell in _SPACED_HEADING.findall(source)]


def _cells(row: Row, delimiter: str, width: int) -> list[str]:
    cells = row.cells
    if delimiter == " ":
        wide = re.split(r"\s{2,}|\t", row.source.strip())
        cells = wide if len(wide) == width and '"' not in row.source else _spaced(row.source)
        to_units = re.findall(r"[^\s(\[][^(\[]*[(\[][^)\]]*[)\]]|\S.*", row.source.strip())
        if len(cells) > width == len(to_units) > 1 and '"' not in row.source:
            cells = cells if _NOTES.fullmatch(cells[-1]) else to_units
    elif len(cells) == 1 < width and len(_spaced(row.source)) == width:
        cells = _spaced(row.source)
    return [" ".join(cell.split()) for cell in cells]


def _from_comments(above: list[Row], delimiter: str, width: int) -> Headings:
    """numpy.savetxt and gnuplot write their headings as the last comment."""
    comments = [row for row in above[-2:] if row.comment]
    units = _units(comments[-1]) if len(comments) == 2 else None
    for row in reversed(comments[:1] if units else comments):
        listed = [cell.strip() for cell in row.source.split(",")]
        cells = listed if len(listed) == width > 1 else _cells(row, delimiter, width)
        sentence = width == 1 and len(_spaced(row.source)) > 1
        if len(cells) == width and not sentence and not any(map(NUMBER.fullmatch, cells)):
            return Headings(cells, units or [], comments if units else [row])
    return Headings()


def _has_row_names(found: Headings, data: list[Row], delimiter: str) -> bool:
    """R gives its column of row names no heading, nor does a printed data frame."""
    heading = found.rows[0]
    if all(row.source.startswith('"') for row in data) and heading.source.startswith('"'):
        return not all(row.source.endswith('"') for row in data) or delimiter == " "
    indented = heading.source.startswith(" ") and not data[0].source.startswith(" ")
    lone = len(heading.cells) == 1 and found.expected
    return delimiter != "," and (indented or lone) and counts_from(data) in (0, 1)


def counts_from(rows: list[Row]) -> int | None:
    """The number of the first row, if the first cells count up by one."""
    firsts = [row.cells[row.filled[0]] if row.filled else "" for row in rows[:4]]
    if not firsts or not all(re.fullmatch(r"\d{1,9}", cell) for cell in firsts):
        return None
    start = int(firsts[0])
    return start if all(int(cell) == start + i for i, cell in enumerate(firsts)) else None
