"""Where a block's data begins and ends: numeric headings and settings above, summaries below."""

import math
import re
from itertools import takewhile

from landscape.errors import InputError

from ._headings import Headings, counts_from
from ._row import Row
from ._words import (
    FAILED_NUMBER,
    FOOTER,
    HEADING,
    MEAN_OR_TOTAL,
    SETTING,
    SYMBOL,
    is_summary,
)


def rows_above_data(where: str, rows: list[Row], headings: Headings) -> int:
    """How many of the first rows hold numbers and yet are settings, a title or headings."""
    first = rows[0]
    if len(rows) < 2 or (headings.certain and headings.aligned) or is_summary(first.words):
        return 0
    lead = len(list(takewhile(lambda row: row.label, rows)))
    body = [row for row in rows[lead:] if not summarises(row)]
    if lead and body and 2 * sum(bool(row.label) for row in body) < len(body):
        start, label = counts_from(body), rows[lead - 1].label
        mixed = any(row.label for row in body[: len(body) // 2 + 1])
        if start == lead + 1 or mixed or any(_is_code(row.label) for row in body):
            return 0
        if SETTING.fullmatch(label) or HEADING.fullmatch(label):
            return lead
        if headings.cells and not any(SETTING.fullmatch(row.label) for row in rows[:lead]):
            return 0
        if body[0].filled[0] > first.filled[0] and first.shape == body[0].shape:
            return 0
        if start in (0, 1) or rows[lead].after_gap or first.filled != body[0].filled:
            return lead
        if len(body) > lead:
            raise _first_row_doubt(where, rows[lead - 1], rows[lead])
    elif lead:
        if headings.cells and not SETTING.fullmatch(headings.cells[0]):
            return 0
        count = len(list(takewhile(lambda row: _names_something(row, rows[-1]), rows[:-1])))
        if not count or len({row.label for row in rows[: count + 1]}) <= count:
            return 0
        if _is_code(rows[count].label) or rows[count].after_gap or first.label[-1] in ":=)]":
            return count
        raise _first_row_doubt(where, rows[count - 1], rows[count])
    elif not headings.cells:
        return _unlabelled_heading(where, rows)
    return 0


def _is_code(label: str) -> bool:
    """Whether the label is like "B" or "S12", as no setting's name is."""
    return 0 < len(label) <= 2 or label[-1:].isdigit()


def _names_something(row: Row, last: Row) -> bool:
    def worded(row: Row) -> bool:
        return bool(SETTING.fullmatch(row.label) or HEADING.fullmatch(row.label))

    return len(row.label) > 1 and worded(row) and not worded(last)


def _unlabelled_heading(where: str, rows: list[Row]) -> int:
    first, body = rows[0], [row for row in rows[1:50] if row.shape and not summarises(row)]
    if not body:
        return 0
    if len(first.cells) == 1 and all(len(row.filled) > 1 for row in body):
        return 1
    written = [first.cells[place] for place in first.filled]
    numbers_columns = written == [str(place) for place in range(len(written))]
    if not first.cell(0) and all(row.cell(0) for row in body):
        if numbers_columns or counts_from(body) in (0, 1):
            return 1
        if counts_from(body) != 2:
            raise _first_row_doubt(where, first, rows[1])
    if len(written) > 1 and all(map(str.isdecimal, written)):
        columns = [_values(body, place) for place in first.filled]
        if all(column and any(value % 1 for value in column) for column in columns):
            xs = [float(written[0]), *columns[0]]
            apart = all(float(a) > 3 * max(b) > 0 for a, b in zip(written, columns, strict=True))
            if apart or (numbers_columns and xs != sorted(xs)):
                raise _first_row_doubt(where, first, rows[1])
    return 0


def _first_row_doubt(where: str, row: Row, below: Row) -> InputError:
    return InputError(
        f"{where}, line {row.line}: {_shown(row)} could be headings or data. "
        f"Give --rows {below.line}- for headings, or --rows {row.line}- for data."
    )


def _shown(row: Row) -> str:
    return repr(" ".join(filter(None, row.cells))[:40])


def summarises(row: Row) -> bool:
    """Whether the row is labelled like a statistic."""
    if not row.label:
        return False
    in_one_cell = re.sub(r"[\s:=,]+[-+]?\d[\d.,eE+\-± ]*\S{0,3}$", "", row.label)
    return is_summary(row.words) or is_summary(row.label if row.shape else in_one_cell)


def without_summaries(where: str, rows: list[Row]) -> list[Row]:
    """The rows of data, without the summaries among them and the footer below."""
    ordinary = [row for row in rows if row.shape and not summarises(row)]
    if not ordinary:
        return rows
    left = min(row.filled[0] for row in rows if row.filled)
    numbers = [bool(row.cell(left)) and not row.label for row in ordinary]
    numbered = 2 * sum(numbers) > len(numbers) or numbers[0]
    end = _end_of_numbered(where, rows) if numbered else _end_of_labelled(rows)
    kept: list[Row] = []
    since, in_summary = 0, False
    for row in rows[:end]:
        subtotal = summarises(row) and (
            (numbered and row.shape)
            or in_summary
            or _is_mean_or_total(row, kept[since:] or ordinary)
        )
        in_summary = bool(subtotal)
        if subtotal:
            since = len(kept)
        else:
            kept.append(row)
    return kept[: _end_of_unlabelled(kept)]


def _end_of_unlabelled(rows: list[Row]) -> int:
    """Where summaries begin whose label stands to the right of their numbers, or nowhere."""
    top = rows[0]

    def labels(row: Row) -> set[int]:
        return {place for place in row.filled if is_summary(row.cells[place])}

    end = len(rows)
    while end > 2 and (labels(rows[end - 1]) or (top.cell(0) and not rows[end - 1].cell(0))):
        end -= 1
    for place, row in enumerate(rows[end:], end):
        above = rows[:place]
        if row.label:
            continue
        unlabelled = not row.cell(0) and all(other.cell(0) for other in above)
        unusual = unlabelled or any(map(MEAN_OR_TOTAL.fullmatch, row.cells))
        if labels(row) & top.shape or (unusual and _adds_up(row, above)):
            return place
    return len(rows)


def _end_of_numbered(where: str, rows: list[Row]) -> int:
    end = len(rows)
    while end > 1 and (rows[end - 1].label or SYMBOL.fullmatch(rows[end - 1].cell(0))):
        end -= 1
    last = rows[end - 1]
    for place, row in enumerate(rows[end:], end):
        if summarises(row) or SYMBOL.fullmatch(row.label) or _is_footer(row, last):
            return place
        if row.shape and SETTING.fullmatch(row.label):
            return place
        usual = any(other.label and not summarises(other) for other in rows[:end])
        if len(row.shape) == 1 < end and not usual and not re.search(r"\d", row.label):
            raise InputError(
                f"{where}, line {row.line}: {_shown(row)} could be data or a summary. Give "
                f"--rows {rows[0].line}-{row.line} to read it, or "
                f"--rows {rows[0].line}-{rows[place - 1].last_line} to pass over it."
            )
    return len(rows)


def _end_of_labelled(rows: list[Row]) -> int:
    end = len(rows)
    while end > 1 and (
        summarises(row := rows[end - 1]) or SYMBOL.fullmatch(row.words) or _is_footer(row, rows[0])
    ):
        end -= 1
    while end < len(rows) and _is_a_name(rows[end], rows[:end], rows[end + 1 :]):
        end += 1
    # After a gap, statistics of any name may follow the first.
    gap = max((place for place, row in enumerate(rows[:end]) if row.after_gap), default=0)
    below = rows[gap:]
    if gap and summarises(below[0]) and 2 * sum(map(summarises, below)) > len(below):
        return gap
    return end


def _is_a_name(row: Row, above: list[Row], below: list[Row]) -> bool:
    """Whether a last row labelled "Max" or "s" is a specimen after all."""
    if SYMBOL.fullmatch(row.words):
        return not (row.after_gap or any(map(summarises, below)) or (row.label == "x" and below))
    pick = {"max": max, "min": min}.get(row.label.casefold())
    if pick is None or row.after_gap:
        return False
    columns = [(_values([row], place), _values(above, place)) for place in row.shape]
    return any(
        own and others and not math.isclose(own[0], pick(others), rel_tol=0.02)
        for own, others in columns
    )


def _is_footer(row: Row, data: Row) -> bool:
    if row.shape or not row.label or any(map(FAILED_NUMBER.fullmatch, row.cells)):
        return False
    if row.after_gap or row.label.endswith(":") or (len(row.cells) == 1 < len(data.cells)):
        return True
    sentence = len(row.filled) == 1 or len(row.cells) != len(data.cells)
    return sentence and bool(FOOTER.fullmatch(row.words))


def _is_mean_or_total(row: Row, above: list[Row]) -> bool:
    return bool(MEAN_OR_TOTAL.fullmatch(row.label)) and _adds_up(row, above)


def _adds_up(row: Row, above: list[Row]) -> bool:
    """Whether each number is the mean or the sum of those above, to the digits that it has."""

    def agrees(place: int) -> bool:
        own, others = _values([row], place), _values(above, place)
        digits = len(re.sub(r"^[^.,]*[.,]?", "", row.cells[place]))
        slack = 0.51 * 10.0 ** -min(digits, 9)
        results = (sum(others), sum(others) / len(others)) if len(others) > 1 and own else ()
        return any(abs(own[0] - result) <= slack for result in results)

    return bool(row.shape) and all(map(agrees, row.shape))


def _values(rows: list[Row], place: int) -> list[float]:
    cells = (row.cells[place].replace(",", ".") for row in rows if place in row.shape)
    return [float(cell) for cell in cells if cell.count(".") < 2]
