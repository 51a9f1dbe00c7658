"""Which of the rows above the numbers name the columns and their units.

In this module `numeric` is the set of places at which the rows of data hold numbers, and `width`
is the number of their columns.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from ._row import Row
from ._words import (
    FAILED_NUMBER,
    MISSING,
    NUMBER,
    as_unit,
    is_column_named,
    is_plainly_heading,
    split_unit,
)

# So many first rows of data show which columns hold numbers, how many columns there are, and
# whether the first column counts the rows.
_ROWS_FOR_NUMERIC, _ROWS_FOR_WIDTH, _ROWS_FOR_COUNTING = 20, 200, 4
# The headings are sought within this many rows above a specimen that has no values.
_ROWS_ABOVE_BAD_ROW = 3
# A row of units may have one unknown unit for this many known ones.
_KNOWN_PER_UNKNOWN_UNIT = 4
# One heading among spaces: quoted text, or a word with its unit, as in "t [s]" or "depth / mm".
_SPACED_HEADING = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*\([^)]*\)|\s*\[[^\]]*\]| / \S+)*|\S+')
# One heading of several words that ends at its unit, as in "Peel force (N)".
_HEADING_UP_TO_UNIT = re.compile(r"[^\s(\[][^(\[]*[(\[][^)\]]*[)\]]|\S.*")
# The heading of a last column that is often empty.
_NOTES = re.compile(r"(note|comment|remark)s?", re.I)


@dataclass
class Headings:
    """What the rows above a block say of its columns.

    Attributes:
        cells: Each column's heading. Empty if there are no headings.
        units: The cells of a row of units under the headings, if there is one.
        rows: The rows that `cells` and `units` came from.
        bad_rows: Rows under the headings that hold no number. They are bad data, to be reported
            with their lines, and not something to pass over.
        aligned: Whether the headings match the data's columns one to one.
        expected: Whether the caller was looking for these headings.
    """

    cells: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    bad_rows: list[Row] = field(default_factory=list)
    aligned: bool = True
    expected: bool = False

    @property
    def certain(self) -> bool:
        """Whether these cannot be a setting such as "Operator, Kim"."""
        # The first of several cells proves nothing: "Specimen, steel" is a setting too.
        telling = self.cells[1:] or self.cells
        return self.expected or any(self.units) or any(map(is_plainly_heading, telling))


def find_headings(above: list[Row], data: list[Row], delimiter: str, wanted: str) -> Headings:
    """The headings of the rows `data`, from the words and comments `above` them."""
    counts = Counter(place for row in data[:_ROWS_FOR_NUMERIC] for place in row.numeric)
    # A column is numeric if it has at least half as many numbers as the fullest one.
    numeric = frozenset(place for place in counts if 2 * counts[place] >= max(counts.values()))
    width = max(row.filled[-1] + 1 for row in data[:_ROWS_FOR_WIDTH] if row.filled)
    words = [row for row in above if not row.is_comment]
    place = _heading_place(words, numeric, delimiter, wanted)
    if place is None:
        found = _from_comments(above, delimiter, width)
        while words and _has_only_failed_numbers(words[-1], numeric):
            found.bad_rows.insert(0, words.pop())
        return found
    cells = _heading_cells(words[place], delimiter, width)
    found = Headings(cells, rows=[words[place]], expected=is_column_named(cells, wanted))
    for row in words[place + 1 :]:
        units = _units(row)
        is_title = len(row.cells) == 1 and width > 1 and row.label
        if units is not None and not found.units:
            # Among spaces a column with no unit leaves no trace, so a short row cannot be placed.
            if delimiter != " " or len(units) == len(cells):
                found.units = units
                found.rows.append(row)
        elif len(row.filled) > 1 and {row.cells[i] for i in row.filled} == {"-"}:
            continue  # A row of units, where no column has one.
        elif _is_second_heading(row, data[0]) and not found.bad_rows:
            # Perhaps units of an unknown kind, so a caller must not assume there are none.
            found.units = found.units or [split_unit(cell)[1] or cell for cell in row.cells]
        elif is_title and not found.certain:
            return Headings()  # A second title, so the first was one too.
        elif not is_title or data[0].label:
            # Above named rows, a lone word is a specimen with no values.
            found.bad_rows.append(row)
    _align(found, data, delimiter, width)
    return found


def _align(found: Headings, data: list[Row], delimiter: str, width: int) -> None:
    """Shift the headings past a column of row names, or note whether they fit the columns."""
    count = len(found.cells)
    if count == width - 1 and _has_row_names(found, data, delimiter):
        found.cells, found.units = ["", *found.cells], ["", *found.units]
    elif delimiter == " " and count > width:
        found.aligned = all(map(_NOTES.fullmatch, found.cells[width:]))
    else:
        surplus = data[0].cells[count:]
        found.aligned = not any(surplus) or surplus[0].startswith("#")


def could_head(row: Row, numeric: frozenset[int]) -> bool:
    """Whether the row could name the columns of numbers."""
    named = numeric.intersection(row.filled)
    # A lone word is a title, unless it stands over the last column of numbers.
    is_no_title = len(row.filled) > 1 or max(numeric, default=0) in named
    return bool(named) and is_no_title and not _has_only_failed_numbers(row, numeric)


def _heading_place(
    rows: list[Row], numeric: frozenset[int], delimiter: str, wanted: str
) -> int | None:
    """The place of the headings among rows of words, which are searched from the data upwards."""
    for place, row in reversed(list(enumerate(rows))):
        if is_column_named(row.cells, wanted):
            return place
        above = rows[:place]
        is_units = above and _units(row) is not None and len(above[-1].filled) >= len(row.filled)
        if is_units or _is_bad_row(row, above, numeric):
            continue
        if could_head(row, numeric):
            return _place_of_wanted_above(row, above, wanted)
        if place == len(rows) - 1 and _is_unsplit_heading(row, numeric, delimiter):
            return place
        # A lone word after a blank line is this block's title. What is above belongs elsewhere.
        if row.after_gap and len(row.filled) == 1 and not _has_only_failed_numbers(row, numeric):
            break
    return None


def _place_of_wanted_above(row: Row, above: list[Row], wanted: str) -> int:
    """The place of a row `above` that has the wanted heading and fits `row`, or else of `row`."""
    own_place = len(above)
    named = [place for place, other in enumerate(above) if is_column_named(other.cells, wanted)]
    if not named or len(above[named[-1]].cells) != len(row.cells):
        return own_place
    # A word between the heading and a single column of numbers is a bad value.
    if len(row.filled) == 1:
        return named[-1]
    # Several words right under the headings are units of an unknown kind, or a bad row.
    is_right_under = named[-1] == own_place - 1 and not row.after_gap
    return named[-1] if is_right_under and len(above[-1].filled) >= len(row.filled) else own_place


def _is_unsplit_heading(row: Row, numeric: frozenset[int], delimiter: str) -> bool:
    """Whether a row that has too few cells for the data is its headings all the same."""
    # R writes one quoted heading over row names and values.
    if len(row.cells) == 1 and row.source.startswith('"') and len(numeric) <= 2:
        return True
    # Headings may be typed with spaces, over data that has tabs.
    return delimiter == "\t" and len(numeric) > 1 and len(_spaced(row.source)) == len(numeric)


def _is_second_heading(row: Row, first_data: Row) -> bool:
    """Whether the row has a word over each of several columns of numbers, in unnamed data."""
    cells = [row.cell(place) for place in first_data.numeric]
    are_words = all(cell and not FAILED_NUMBER.fullmatch(cell) for cell in cells)
    return len(cells) > 1 and are_words and not first_data.label


def _is_bad_row(row: Row, above: list[Row], numeric: frozenset[int]) -> bool:
    """Whether the row is a first specimen with no values, as "A,,,lost", under full headings."""
    lacks_value = any(not row.cell(i) or MISSING.fullmatch(row.cell(i)) for i in numeric)
    # A row of two full cells may be a setting, so it does not count as full headings.
    under_headings = len(row.cells) > 2 and any(
        len(other.filled) == len(other.cells) == len(row.cells)
        for other in above[-_ROWS_ABOVE_BAD_ROW:]
    )
    return lacks_value and under_headings and bool(row.label) and not row.after_gap


def _has_only_failed_numbers(row: Row, numeric: frozenset[int]) -> bool:
    """Whether the row is empty, or has only the likes of "NaN" and "1.o" where numbers belong."""
    if row.numeric:
        return False
    values = [row.cell(place) for place in numeric if row.cell(place)]
    return all(map(FAILED_NUMBER.fullmatch, values)) if values else not row.filled


def _units(row: Row) -> list[str] | None:
    """Each cell's unit, or None if the row is no row of units. Unknown units stay as written."""
    units = [as_unit(cell) if cell not in ("", "-", "1") else "" for cell in row.cells]
    known = sum(map(bool, units))
    # One known unit may be chance, but two vouch for a further unknown one.
    allowed_unknown = known // _KNOWN_PER_UNKNOWN_UNIT + (1 if known > 1 else 0)
    if not known or units.count(None) > allowed_unknown:
        return None
    return [cell if unit is None else unit for unit, cell in zip(units, row.cells, strict=True)]


def _spaced(source: str) -> list[str]:
    """A line's headings, split at spaces, each with its unit."""
    return [cell.strip('"') for cell in _SPACED_HEADING.findall(source)]


def _heading_cells(row: Row, delimiter: str, width: int) -> list[str]:
    """The row's headings, split so that there are `width` of them if that can be done."""
    cells = row.cells
    if delimiter == " ":
        cells = _headings_among_spaces(row.source, width)
    elif len(cells) == 1 and width > 1 and len(_spaced(row.source)) == width:
        cells = _spaced(row.source)
    return [" ".join(cell.split()) for cell in cells]


def _headings_among_spaces(source: str, width: int) -> list[str]:
    """The headings of a table whose delimiter, the space, may also stand within a heading."""
    words = _spaced(source)
    if '"' in source:
        return words
    # An aligned table has wider gaps between headings than within: "Bond number   Peel force".
    aligned = re.split(r"\s{2,}|\t", source.strip())
    if len(aligned) == width:
        return aligned
    # Otherwise each unit may end a heading: "Time (s) Peel force (N)".
    up_to_units = _HEADING_UP_TO_UNIT.findall(source.strip())
    has_surplus = len(words) > width > 1 and not _NOTES.fullmatch(words[-1])
    return up_to_units if has_surplus and len(up_to_units) == width else words


def _from_comments(above: list[Row], delimiter: str, width: int) -> Headings:
    """The headings in the last comments, where `numpy.savetxt` and gnuplot have them."""
    comments = [row for row in above[-2:] if row.is_comment]
    # The last comment may hold the units, under one that holds the headings.
    units = _units(comments[-1]) if len(comments) == 2 else None
    for row in reversed(comments[:1] if units else comments):
        # A header is typed by hand, and may have commas whatever the delimiter is.
        cells = [cell.strip() for cell in row.source.split(",")]
        if width == 1 or len(cells) != width:
            cells = _heading_cells(row, delimiter, width)
        is_sentence = width == 1 and len(_spaced(row.source)) > 1
        if len(cells) == width and not is_sentence and not any(map(NUMBER.fullmatch, cells)):
            return Headings(cells, units or [], comments if units else [row])
    return Headings()


def _has_row_names(found: Headings, data: list[Row], delimiter: str) -> bool:
    """Whether the first column holds row names, to which R and pandas give no heading."""
    heading = found.rows[0]
    # R quotes headings and row names, but not numbers. Other programs quote every cell.
    if all(row.source.startswith('"') for row in [heading, *data]):
        return delimiter == " " or not all(row.source.endswith('"') for row in data)
    # A printed data frame indents its headings, over an index that counts from 0 or 1.
    is_indented = heading.source.startswith(" ") and not data[0].source.startswith(" ")
    is_lone = len(heading.cells) == 1 and found.expected
    # With commas, "1,5" under one heading may be a number with a decimal comma.
    return delimiter != "," and (is_indented or is_lone) and counts_from(data) in (0, 1)


def counts_from(rows: list[Row]) -> int | None:
    """The number of the first row, if the first cells count up by one."""
    firsts = [row.cells[row.filled[0]] if row.filled else "" for row in rows[:_ROWS_FOR_COUNTING]]
    if not firsts or not all(re.fullmatch(r"\d{1,9}", cell) for cell in firsts):
        return None
    start = int(firsts[0])
    return start if all(int(cell) == start + i for i, cell in enumerate(firsts)) else None
