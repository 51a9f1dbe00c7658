"""Where a block's data begins and ends: numeric headings and settings above, summaries below.

The rules depend on how the rows of data begin. Among numbered rows ("1, 2.5"), a row that starts
with a word stands out. Among named rows ("A, 2.5"), only the word itself can tell. Where a row
could be data or not, the error gives the --rows for each reading.
"""

import math
import re
from itertools import takewhile

from landscape.errors import InputError

from ._headings import Headings, counts_from
from ._row import Row
from ._votes import most
from ._words import (
    FAILED_NUMBER,
    FOOTER,
    MEAN_OR_TOTAL,
    SETTING_NAME,
    STATISTIC_SYMBOL,
    USUAL_HEADING,
    is_summary,
)

# A first row of numbers is compared with the rest of this many rows.
_SAMPLE_ROWS = 50
# Whole numbers this many times as large as everything below them may be headings.
_OUT_OF_SCALE = 3
# A row "Max" or "Min" is a statistic if it is within this share of its column's extreme, which
# allows for a statistic that is printed with fewer digits than the data.
_EXTREME_TOLERANCE = 0.02
# A printed mean or sum is off by up to half of its last digit, and a little for the floats.
_ROUNDING = 0.51
# Decimals beyond this many are not compared.
_MOST_DECIMALS = 9
# A message quotes this many characters of a row.
_QUOTED_ROW = 40
# The end of a summary that is written in one cell, as in "Total 3.75" or "Mean: 2.1 ± 0.3 N".
_TRAILING_VALUE = re.compile(r"[\s:=,]+[-+]?\d[\d.,eE+\-± ]*\S{0,3}$")


def is_summary_row(row: Row) -> bool:
    """Whether the row is labelled like a statistic."""
    if not row.label:
        return False
    label = row.label if row.numeric else _TRAILING_VALUE.sub("", row.label)
    return is_summary(row.leading_words) or is_summary(label)


def is_data_row(row: Row) -> bool:
    """Whether the row holds a number, and is not labelled like a statistic."""
    return bool(row.numeric) and not is_summary_row(row)


def rows_above_data(where: str, rows: list[Row], headings: Headings) -> int:
    """How many of the first rows hold numbers and yet are settings, a title or headings."""
    if len(rows) < 2 or (headings.certain and headings.aligned):
        return 0
    if is_summary(rows[0].leading_words):
        return 0  # `without_summaries` deals with it
    named = list(takewhile(lambda row: row.label, rows))
    if not named:
        return 1 if not headings.cells and _starts_with_numeric_headings(where, rows) else 0
    body = [row for row in rows[len(named) :] if not is_summary_row(row)]
    if most(not row.label for row in body):
        is_above = _stand_above_numbered_rows(where, named, rows[len(named)], body, headings)
        return len(named) if is_above else 0
    return _settings_above_named_rows(where, rows, headings)


def _stand_above_numbered_rows(
    where: str, named: list[Row], below: Row, body: list[Row], headings: Headings
) -> bool:
    """Whether the `named` rows at the top are no data, where most rows of the `body` have no name.

    `below` is the row right under the named ones. The first rule that applies decides.
    """
    first, start = named[0], counts_from(body)
    # Data: the numbering counts the named rows too, as in "first, 2, 3".
    if start == len(named) + 1:
        return False
    # Data: names and numbers are mixed further down too, as in "A0, 2, A2".
    upper_half = body[: len(body) // 2 + 1]
    if any(row.label for row in upper_half) or any(_is_code(row.label) for row in body):
        return False
    # No data: a setting such as "Width, 25", or headings such as "node, 20, 60".
    if _is_setting_or_heading(named[-1]):
        return True
    # Data: the columns have headings already, and no row is named like a setting.
    if headings.cells and not any(SETTING_NAME.fullmatch(row.label) for row in named):
        return False
    # Data: the words are in a column of notes, which the rows below leave empty.
    if body[0].filled[0] > first.filled[0] and first.numeric == body[0].numeric:
        return False
    # No data: under a title such as "Tape 12", the numbering starts, or the layout changes.
    if start in (0, 1) or below.after_gap or first.filled != body[0].filled:
        return True
    if len(body) > len(named):
        raise _headings_or_data(where, named[-1], below)
    return False


def _settings_above_named_rows(where: str, rows: list[Row], headings: Headings) -> int:
    """How many rows such as "Width, 25" or "Sample, 20, 60" stand above named specimens."""
    # Headings above these rows make them all data, unless those are a setting: "Operator, Kim".
    if headings.cells and not SETTING_NAME.fullmatch(headings.cells[0]):
        return 0
    # The specimens themselves may be named so, as in "Batch A" to "Batch F".
    if _is_setting_or_heading(rows[-1]):
        return 0
    # A label of one letter, such as x, may be a specimen's.
    top = list(takewhile(lambda row: len(row.label) > 1 and _is_setting_or_heading(row), rows))
    if not top:
        return 0
    below = rows[len(top)]
    # No setting is given twice, so a repeated label belongs to the data.
    if len({row.label for row in [*top, below]}) <= len(top):
        return 0
    if _is_code(below.label) or below.after_gap or top[0].label.endswith((":", "=", ")", "]")):
        return len(top)
    raise _headings_or_data(where, top[-1], below)


def _is_code(label: str) -> bool:
    """Whether the label is like "B" or "S12", as no setting's name is."""
    return 0 < len(label) <= 2 or label[-1:].isdigit()


def _is_setting_or_heading(row: Row) -> bool:
    return bool(SETTING_NAME.fullmatch(row.label) or USUAL_HEADING.fullmatch(row.label))


def _starts_with_numeric_headings(where: str, rows: list[Row]) -> bool:
    """Whether a first row with no label is no data, in a block that has no other headings."""
    first, body = rows[0], [row for row in rows[1:_SAMPLE_ROWS] if is_data_row(row)]
    if not body:
        return False
    # A lone number above several columns, such as a count of the rows.
    if len(first.cells) == 1 and all(len(row.filled) > 1 for row in body):
        return True
    # pandas heads unnamed columns 0, 1, 2, and leaves the cell above its index empty.
    cells = [first.cells[place] for place in first.filled]
    counts_columns = cells == [str(place) for place in range(len(cells))]
    if not first.cell(0) and all(row.cell(0) for row in body):
        if counts_columns or counts_from(body) in (0, 1):
            return True
        # If the index goes on from 2, the first row is data that has lost its 1.
        if counts_from(body) != 2:
            raise _headings_or_data(where, first, rows[1])
    # Whole numbers above columns of fractions may be headings, such as widths or temperatures.
    if len(cells) < 2 or not all(map(str.isdecimal, cells)):
        return False
    tops, columns = list(map(float, cells)), [_values(body, place) for place in first.filled]
    if all(any(value % 1 for value in column) for column in columns):
        out_of_scale = all(
            top > _OUT_OF_SCALE * max(column) > 0 for top, column in zip(tops, columns, strict=True)
        )
        # "0, 1" is a likely first point of a curve whose x rises from there.
        xs = [tops[0], *columns[0]]
        if out_of_scale or (counts_columns and xs != sorted(xs)):
            raise _headings_or_data(where, first, rows[1])
    return False


def _headings_or_data(where: str, row: Row, below: Row) -> InputError:
    return InputError(
        f"{where}, line {row.line}: {_quoted(row)} could be headings or data. "
        f"Give --rows {below.line}- for headings, or --rows {row.line}- for data."
    )


def _quoted(row: Row) -> str:
    return repr(" ".join(filter(None, row.cells))[:_QUOTED_ROW])


def without_summaries(where: str, rows: list[Row]) -> list[Row]:
    """The rows of data, without the summaries among them and the footer below."""
    data = [row for row in rows if is_data_row(row)]
    if not data:
        return rows
    first_column = min(row.filled[0] for row in rows if row.filled)
    starts_with_number = [bool(row.cell(first_column)) and not row.label for row in data]
    numbered = starts_with_number[0] or most(starts_with_number)
    end = _end_of_numbered_rows(where, rows) if numbered else _end_of_named_rows(rows)
    kept = _without_subtotals(rows[:end], data, numbered)
    return kept[: _start_of_unlabelled_summaries(kept)]


def _without_subtotals(rows: list[Row], data: list[Row], numbered: bool) -> list[Row]:
    """The rows without the summaries that stand above or among the data, such as a batch's mean.

    Among named rows, "Max" or "Mean" may be a specimen. It is a summary only if it holds the mean
    or the sum of its group, or follows a row that does.
    """
    kept: list[Row] = []
    group_start, after_summary = 0, False
    for row in rows:
        is_subtotal = (
            is_summary_row(row)
            and (
                (numbered and bool(row.numeric))
                or after_summary
                # A mean with no rows above it is checked against all the data.
                or _is_mean_or_total(row, kept[group_start:] or data)
            )
        )
        if is_subtotal:
            group_start = len(kept)
        else:
            kept.append(row)
        after_summary = is_subtotal
    return kept


def _start_of_unlabelled_summaries(rows: list[Row]) -> int:
    """Where summaries begin whose label stands to the right of their numbers, or nowhere.

    In a spreadsheet, a sum is often typed under its column, with a word beside it or none.
    """
    top = rows[0]

    def summary_labels(row: Row) -> set[int]:
        return {place for place in row.filled if is_summary(row.cells[place])}

    def is_suspect(row: Row) -> bool:
        return bool(summary_labels(row) or (top.cell(0) and not row.cell(0)))

    end = len(rows)
    while end > 2 and is_suspect(rows[end - 1]):  # a summary needs two rows of data above it
        end -= 1
    for place, row in enumerate(rows[end:], end):
        if row.label:
            continue
        # In a column of numbers the word is a label. In another, "max" may be a note.
        if summary_labels(row) & top.numeric:
            return place
        above = rows[:place]
        lacks_first_cell = not row.cell(0) and all(other.cell(0) for other in above)
        says_mean_or_total = any(map(MEAN_OR_TOTAL.fullmatch, row.cells))
        if (lacks_first_cell or says_mean_or_total) and _adds_up(row, above):
            return place
    return len(rows)


def _end_of_numbered_rows(where: str, rows: list[Row]) -> int:
    """Where numbered data ends: at the first summary, footer or setting below its last row."""
    end = len(rows)
    while end > 1 and (rows[end - 1].label or STATISTIC_SYMBOL.fullmatch(rows[end - 1].cell(0))):
        end -= 1
    last_numbered = rows[end - 1]
    data_has_names = any(row.label and not is_summary_row(row) for row in rows[:end])
    for place, row in enumerate(rows[end:], end):
        is_statistic = is_summary_row(row) or STATISTIC_SYMBOL.fullmatch(row.label)
        is_setting = row.numeric and SETTING_NAME.fullmatch(row.label)
        if is_statistic or is_setting or _is_footer(row, last_numbered):
            return place
        # An unknown word with one number may be a mean in another language: "Gemiddelde, 3.5".
        is_word_and_number = len(row.numeric) == 1 and not re.search(r"\d", row.label)
        if is_word_and_number and end > 1 and not data_has_names:
            raise InputError(
                f"{where}, line {row.line}: {_quoted(row)} could be data or a summary. Give "
                f"--rows {rows[0].line}-{row.line} to read it, or "
                f"--rows {rows[0].line}-{rows[place - 1].last_line} to pass over it."
            )
    return len(rows)


def _end_of_named_rows(rows: list[Row]) -> int:
    """Where named data ends: above the last rows that are labelled like statistics or a footer."""

    def is_closing(row: Row) -> bool:
        is_symbol = bool(STATISTIC_SYMBOL.fullmatch(row.leading_words))
        return is_summary_row(row) or is_symbol or _is_footer(row, rows[0])

    end = len(rows)
    while end > 1 and is_closing(rows[end - 1]):
        end -= 1
    while end < len(rows) and _is_specimen(rows[end], rows[:end], rows[end + 1 :]):
        end += 1
    # After a blank line, statistics of unknown names, such as "Skew", may follow known ones.
    gap = max((place for place, row in enumerate(rows[:end]) if row.after_gap), default=0)
    if gap and is_summary_row(rows[gap]) and most(map(is_summary_row, rows[gap:])):
        return gap
    return end


def _is_specimen(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Whether a last row labelled "Max" or "s" is a specimen after all."""
    if row.after_gap:
        return False
    if STATISTIC_SYMBOL.fullmatch(row.leading_words):
        opens_zwick_statistics = row.label == "x" and bool(below)
        return not (opens_zwick_statistics or any(map(is_summary_row, below)))
    extreme_of = {"max": max, "min": min}.get(row.label.casefold())
    if extreme_of is None:
        return False
    columns = [(_values([row], place), _values(above, place)) for place in row.numeric]
    return any(
        own and others and not math.isclose(own[0], extreme_of(others), rel_tol=_EXTREME_TOLERANCE)
        for own, others in columns
    )


def _is_footer(row: Row, data: Row) -> bool:
    """Whether the row is closing words, such as "End of test", and not a row that lacks values."""
    if row.numeric or not row.label or any(map(FAILED_NUMBER.fullmatch, row.cells)):
        return False
    has_no_delimiter = len(row.cells) == 1 and len(data.cells) > 1
    if row.after_gap or row.label.endswith(":") or has_no_delimiter:
        return True
    is_unlike_data = len(row.filled) == 1 or len(row.cells) != len(data.cells)
    return is_unlike_data and bool(FOOTER.fullmatch(row.leading_words))


def _is_mean_or_total(row: Row, above: list[Row]) -> bool:
    return bool(MEAN_OR_TOTAL.fullmatch(row.label)) and _adds_up(row, above)


def _adds_up(row: Row, above: list[Row]) -> bool:
    """Whether each number is the mean or the sum of those above, to the digits that it has."""

    def agrees(place: int) -> bool:
        own, others = _values([row], place), _values(above, place)
        if not own or len(others) < 2:
            return False
        decimals = len(re.sub(r"^[^.,]*[.,]?", "", row.cells[place]))
        slack = _ROUNDING * 10.0 ** -min(decimals, _MOST_DECIMALS)
        total = sum(others)
        return any(abs(own[0] - result) <= slack for result in (total, total / len(others)))

    return bool(row.numeric) and all(map(agrees, row.numeric))


def _values(rows: list[Row], place: int) -> list[float]:
    """The numbers in one column, with any comma as a decimal one. Grouped ones are left out."""
    cells = (row.cells[place].replace(",", ".") for row in rows if place in row.numeric)
    return [float(cell) for cell in cells if cell.count(".") < 2]
