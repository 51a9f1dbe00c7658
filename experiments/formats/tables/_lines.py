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

# The delimiter is judged from this many lines. Only a longer file has lines left unsplit.
_SAMPLE_LINES = 2000
# So many lines at each end of a run are always split, since headings and summaries stand there.
_RUN_MARGIN = 4
# A quote that does not close within this many lines opens no cell.
_MOST_LINES_IN_CELL = 50
# The comments of NumPy and gnuplot (#), MATLAB (%) and C (//). A % alone may be a unit.
_COMMENT_MARK = re.compile(r"\s*(#+|%+(?= +\w)|//+) ?")
_VALUE_AND_COMMENT = re.compile(rf"({NUMBER.pattern})\s*(#|//|\s% \w).*")


def text_rows(file: str, text: str, chosen: range | None) -> tuple[list[Row], str]:
    """The rows that are not blank, and their delimiter. `chosen` are the lines of --rows."""
    text = plain_signs(text)
    lines = text.split("\n")
    # Excel takes a first line such as "sep=;" as naming the delimiter.
    if declared := re.match(r'\s*"?sep=(.)"? *\n', text):
        delimiter, place = declared[1], declared[0].count("\n")
    else:
        # The line above the chosen ones is included, since it may hold their headings.
        sample = lines[max(chosen.start - 2, 0) : chosen.stop - 1] if chosen else lines
        delimiter, place = find_delimiter(sample[:_SAMPLE_LINES]), 0
    run_ends = _run_ends(text, lines, chosen) if len(lines) > _SAMPLE_LINES else []
    rows: list[Row] = []
    after_gap = False
    while place < len(lines):
        height = _lines_in_row(lines, place, delimiter)
        source = "\n".join(lines[place : place + height])
        try:
            row = _row(place + 1, source, delimiter)
        except csv.Error as error:
            raise InputError(f"{file}, line {place + 1}: {error}.") from None
        place += height
        # Spreadsheets write an empty cell of a single column as "". That is a row, and no gap.
        is_blank = not row.filled and source.strip() != '""'
        if is_blank or is_rule(row.cells):
            after_gap = after_gap or not row.is_comment
            continue
        row.after_gap = after_gap
        after_gap = after_gap and row.is_comment
        rows.append(row)
        has_comment = row.is_comment or row.ends_in_comment
        if run_ends and height == 1 and row.numeric and not has_comment:
            row.unsplit = _rest_of_run(lines, place, run_ends)
            place += len(row.unsplit)
    return rows, delimiter


def _rest_of_run(lines: list[str], place: int, run_ends: list[int]) -> list[str]:
    """The lines from `place` on that are like the one before it, and clear of the run's margins."""
    run = bisect_right(run_ends, place - 1)
    start = run_ends[run - 1] if run else 0
    if place - start <= _RUN_MARGIN:
        return []
    return lines[place : max(place, run_ends[run] - _RUN_MARGIN)]


def _run_ends(text: str, lines: list[str], chosen: range | None) -> list[int]:
    """The places at which a line differs from the one before in more than its numbers and NaNs.

    A trace may have millions of lines, so they are compared by iterators that run in C.
    """
    data = text.encode()
    skeletons = data.translate(None, b"0123456789+-.eEnNaA ").split(b"\n")
    ends = set(compress(count(1), map(ne, skeletons, skeletons[1:])))
    # A line with no digit, such as a blank one, is a run by itself.
    digitless = data.translate(None, b"0123456789").decode().split("\n")
    for place in compress(count(), map(eq, lines, digitless)):
        ends.update((place, place + 1))
    if chosen:
        ends.update((chosen.start - 1, chosen.stop - 1))
    return sorted(ends | {len(lines)})


def _lines_in_row(lines: list[str], place: int, delimiter: str) -> int:
    """How many lines the row takes: more than one if a quoted cell holds a line break."""
    line = lines[place]
    if line.count('"') % 2 == 0 or _COMMENT_MARK.match(line):
        return 1
    edge = re.escape(delimiter)
    opens_cell = re.search(rf'(^|{edge}) *"([^"]|"")*$', line)
    if opens_cell:
        for height, later in enumerate(lines[place + 1 : place + _MOST_LINES_IN_CELL], 2):
            if '"' in later.replace('""', ""):
                # A ditto mark or an inch sign opens no cell, and must swallow no rows.
                closes = re.match(rf'([^"]|"")*(?<!{edge})" *($|{edge})', later)
                return height if closes else 1
    return 1


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line. The delimiter " " stands for any run of spaces and tabs."""
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _row(number: int, source: str, delimiter: str) -> Row:
    """The row that `source` holds, with any comment set apart from its cells."""
    cells = [tidy(cell) for cell in split(source, delimiter)]
    mark = _COMMENT_MARK.match(source)
    if mark and not _starts_with_value(cells, delimiter):
        source = source[mark.end() :]
        return Row(
            number, [tidy(cell) for cell in split(source, delimiter)], source, is_comment=True
        )
    if "#" in source or "//" in source or "% " in source:
        kept = _without_comment(cells, delimiter)
        return Row(number, kept, source, ends_in_comment=kept != cells)
    return Row(number, cells, source)


def _starts_with_value(cells: list[str], delimiter: str) -> bool:
    """Whether a line that begins like a comment begins with #N/A or a label such as #1."""
    first, *others = cells
    if _is_missing_value(first):
        return True
    if not others or not HASH_LABEL.fullmatch(first):
        return False
    # Among spaces, "#1 was repeated" is a comment, so a value must follow the label.
    return delimiter != " " or bool(NUMBER.fullmatch(others[0]) or MISSING.fullmatch(others[0]))


def _is_missing_value(cell: str) -> bool:
    """Whether the cell is a value such as #N/A. A row of # alone is taken for a comment's mark."""
    return bool(MISSING.fullmatch(cell) and cell.strip("#"))


def _without_comment(cells: list[str], delimiter: str) -> list[str]:
    """The cells up to a comment that follows a number, in the same cell or in the next."""
    for place, cell in enumerate(cells):
        commented = _VALUE_AND_COMMENT.fullmatch(cell)
        # "50 % RH" and "3 #2" before other cells are labels.
        is_label = place < len(cells) - 1 and re.search(r"%|#\d+$", cell)
        if commented and not is_label:
            return [*cells[:place], commented[1]]
        is_marked = cell.startswith(("#", "//"))
        follows_number = place > 0 and NUMBER.fullmatch(cells[place - 1])
        is_value = HASH_LABEL.fullmatch(cell) or _is_missing_value(cell)
        if delimiter in " \t" and is_marked and follows_number and not is_value:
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
            if len(row) == width:
                cells += row
        return cells if len(cells) == width * len(lines) else None
    cells = joined.split(None if delimiter == " " else delimiter)
    ends = slice(width, None, width + 1)
    if len(cells) != (width + 1) * len(lines) - 1 or cells[ends].count("\0") != len(lines) - 1:
        return None
    del cells[ends]
    return cells
