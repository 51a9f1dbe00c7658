"""Text into rows of cells. Long runs of similar lines stay unsplit until their block is chosen."""

import csv
import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import compress, count
from operator import eq, ne

from landscape.errors import InputError

from ._delimiter import find_delimiter
from ._row import Row, is_rule, plain_signs, tidy
from ._words import HASH_LABEL, MISSING, NUMBER

_SAMPLE = 2000
# So many lines at each end of a run are always looked at one by one.
_MARGIN = 4
_LONGEST_NOTE = 50
_COMMENT = re.compile(r"\s*(#+|%+(?= +\w)|//+) ?")
_VALUE_AND_COMMENT = re.compile(rf"({NUMBER.pattern})\s*(#|//|\s% \w).*")


def text_rows(file: str, text: str, chosen: range | None) -> tuple[list[Row], str]:
    """The rows that are not blank, and their delimiter."""
    text = plain_signs(text)
    lines = text.split("\n")
    declared = re.match(r'\s*"?sep=(.)"? *\n', text)
    start = declared[0].count("\n") if declared else 0
    sample = lines[chosen.start - 1 : chosen.stop - 1] if chosen else lines
    if chosen:
        sample = lines[max(chosen.start - 2, 0) : chosen.start - 1] + sample
    delimiter = declared[1] if declared else find_delimiter(sample[:_SAMPLE])
    ends = _run_ends(text, lines, chosen) if len(lines) > _SAMPLE else []
    rows: list[Row] = []
    place, gap = start, False
    while place < len(lines):
        span = _span(lines, place, delimiter)
        source = "\n".join(lines[place : place + span])
        try:
            row = _row(place + 1, source, delimiter)
        except csv.Error as error:
            raise InputError(f"{file}, line {place + 1}: {error}.") from None
        place += span
        # Spreadsheets write an empty cell of a single column as "".
        if (not row.filled and source.strip() != '""') or is_rule(row.cells):
            gap = gap or not row.comment
            continue
        row.after_gap, gap = gap, gap and row.comment
        rows.append(row)
        if ends and span == 1 and row.shape and not row.comment and not row.ends_in_comment:
            run = bisect_right(ends, place - 1)
            if place - (ends[run - 1] if run else 0) > _MARGIN:
                row.alike = lines[place : max(place, ends[run] - _MARGIN)]
                place += len(row.alike)
    return rows, delimiter


def _run_ends(text: str, lines: list[str], chosen: range | None) -> list[int]:
    """Where a line differs from the one before in more than its numbers and NaNs."""
    data = text.encode()
    frames = data.translate(None, b"0123456789+-.eEnNaA ").split(b"\n")
    ends = set(compress(count(1), map(ne, frames, frames[1:])))
    digitless = data.translate(None, b"0123456789").decode().split("\n")
    for place in compress(count(), map(eq, lines, digitless)):
        ends.update((place, place + 1))
    if chosen:
        ends.update((chosen.start - 1, chosen.stop - 1))
    return sorted(ends | {len(lines)})


def _span(lines: list[str], place: int, delimiter: str) -> int:
    """How many lines the row takes: more than one if a quoted cell holds a line break."""
    line = lines[place]
    if line.count('"') % 2 == 0 or _COMMENT.match(line):
        return 1
    edge = re.escape(delimiter)
    if re.search(rf'(^|{edge}) *"([^"]|"")*$', line):
        for extra, later in enumerate(lines[place + 1 : place + _LONGEST_NOTE], 2):
            if '"' in later.replace('""', ""):
                # A ditto mark or an inch sign opens no cell, and must swallow no rows.
                closes = re.match(rf'([^"]|"")*(?<!{edge})" *($|{edge})', later)
                return extra if closes else 1
    return 1


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _row(number: int, source: str, delimiter: str) -> Row:
    cells = [tidy(cell) for cell in split(source, delimiter)]
    mark = _COMMENT.match(source)
    if mark and not _is_value(cells, delimiter):
        source = source[mark.end() :]
        return Row(number, [tidy(cell) for cell in split(source, delimiter)], source, comment=True)
    if "#" in source or "//" in source or "% " in source:
        kept = _without_comment(cells, delimiter)
        return Row(number, kept, source, ends_in_comment=kept != cells)
    return Row(number, cells, source)


def _is_value(cells: list[str], delimiter: str) -> bool:
    """Whether a line that begins like a comment begins with #N/A or a label such as #1."""
    if MISSING.fullmatch(cells[0]) and cells[0].strip("#"):
        return True
    numbers = [bool(NUMBER.fullmatch(cell) or MISSING.fullmatch(cell)) for cell in cells[1:]]
    beside_numbers = numbers[:1] == [True] if delimiter == " " else bool(numbers)
    return bool(HASH_LABEL.fullmatch(cells[0])) and beside_numbers


def _without_comment(cells: list[str], delimiter: str) -> list[str]:
    for place, cell in enumerate(cells):
        value = _VALUE_AND_COMMENT.fullmatch(cell)
        # "50 % RH" and "3 #2" before other cells are labels.
        label = place < len(cells) - 1 and re.search(r"%|#\d+$", cell)
        if value and not label:
            return [*cells[:place], value[1]]
        marked = cell.startswith(("#", "//"))
        follows_number = place > 0 and NUMBER.fullmatch(cells[place - 1])
        a_cell = HASH_LABEL.fullmatch(cell) or (MISSING.fullmatch(cell) and cell.strip("#"))
        if delimiter in " \t" and marked and follows_number and not a_cell:
            return cells[:place]
    return cells


def flat_cells(lines: Sequence[str], delimiter: str, width: int) -> list[str] | None:
    """The cells of all the lines in one list, or None unless each line has `width` of them."""
    # A cell of NUL, which no text holds, ends each line; one split then serves them all.
    joined = f"{delimiter}\0{delimiter}".join(lines)
    if '"' in joined:
        if delimiter == " ":
            return None
        cells: list[str] = []
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            cells += row if len(row) == width else ()
        return cells if len(cells) == width * len(lines) else None
    cells = joined.split(None if delimiter == " " else delimiter)
    ends = slice(width, None, width + 1)
    if len(cells) != (width + 1) * len(lines) - 1 or cells[ends].count("\0") != len(lines) - 1:
        return None
    del cells[ends]
    return cells
