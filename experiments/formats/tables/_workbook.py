"""An Excel workbook's sheets as rows of cells, each as Excel shows it."""

import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from landscape.errors import InputError

from .._text import MAX_BYTES
from ._number_formats import as_shown
from ._row import Row, is_rule, plain_signs, tidy
from ._words import NUMBER

# openpyxl does not read these when it streams a sheet.
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


class _Sheet(NamedTuple):
    cells: list[list[str | None]]
    """None where there is no value, as in a formula that was never computed."""
    has_formulas: bool
    is_hidden: bool
    merged: list[tuple[range, range]]
    """The rows and the columns of each merged range, from 0."""


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheet_rows(file: str, data: bytes) -> tuple[dict[str, list[Row]], set[str]]:
    """The rows of each sheet by its name, and the names of the hidden sheets."""
    written = _load(file, data, computed=False)
    has_formulas = any(sheet.has_formulas for sheet in written.values())
    computed = _load(file, data, computed=True) if has_formulas else written
    rows = {name: _rows(_texts(computed[name], sheet)) for name, sheet in written.items()}
    return rows, {name for name, sheet in written.items() if sheet.is_hidden}


def _load(file: str, data: bytes, computed: bool) -> dict[str, _Sheet]:
    from openpyxl.reader.excel import ExcelReader

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{file} unpacks to more than the limit of {MAX_BYTES // 10**6} MB."
                )
            # openpyxl warns of the styles and extensions that it would drop on saving.
            warnings.simplefilter("ignore")
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=computed)
            reader.read()
            paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            sheets = reader.wb.worksheets
            return {each.title: _sheet(each, archive.read(paths[each.title])) for each in sheets}
    except InputError:
        raise
    except Exception:  # Damage surfaces as errors of zipfile, zlib, the XML parser or openpyxl.
        raise InputError(
            f"{file} is damaged, or is an archive and not an .xlsx workbook. "
            "Save it as .xlsx or CSV."
        ) from None


def _sheet(worksheet: Any, xml: bytes) -> _Sheet:
    from openpyxl.utils import range_boundaries

    # Some programs store a wrong size, which would cut the table short.
    worksheet.reset_dimensions()
    cells, has_formulas = [], False
    for row in worksheet.iter_rows():
        cells.append([_text(cell) for cell in row])
        has_formulas |= any(cell.data_type == "f" for cell in row)
    corners = (range_boundaries(each.decode()) for each in _MERGED_RANGE.findall(xml))
    merged = [
        (range(top - 1, bottom), range(left - 1, right)) for left, top, right, bottom in corners
    ]
    return _Sheet(cells, has_formulas, worksheet.sheet_state != "visible", merged)


def _text(cell: Any) -> str | None:
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose value is ""
    if type(cell.value) in (int, float):
        return as_shown(cell.value, cell.number_format)
    return tidy(plain_signs(str(cell.value)))


def _texts(computed: _Sheet, written: _Sheet) -> list[list[str]]:
    """A formula that was never computed stays text, so that it is not taken for a blank."""
    width, texts = max(map(len, written.cells), default=0), []
    for values, formulas in zip(computed.cells, written.cells, strict=True):
        pairs = zip(values, formulas, strict=True)
        row = [(formula or "") if value is None else value for value, formula in pairs]
        texts.append(row + [""] * (width - len(row)))
    _fill_merged(texts, written.merged)
    return texts


def _fill_merged(texts: list[list[str]], merged: list[tuple[range, range]]) -> None:
    """A merged value belongs to every row and column that it spans.

    Rows and columns with nothing of their own were merged only to make cells larger. Words go
    into rows of numbers alone, so that a title or a heading is not repeated.
    """
    if not merged:
        return
    used_rows = {place for place, row in enumerate(texts) if any(row)}
    numeric_rows = {place for place in used_rows if any(map(NUMBER.fullmatch, texts[place]))}
    used_columns = {place for place, column in enumerate(zip(*texts, strict=True)) if any(column)}
    for rows, columns in merged:
        if rows[0] not in used_rows or columns[0] not in used_columns:
            continue
        value = texts[rows[0]][columns[0]]
        is_number = NUMBER.fullmatch(value)
        for row in (used_rows if is_number else numeric_rows).intersection(rows):
            for column in used_columns.intersection(columns) if is_number else columns[:1]:
                texts[row][column] = value


def _rows(texts: list[list[str]]) -> list[Row]:
    rows, gap = [], False
    for line, cells in enumerate(texts, 1):
        if not any(cells) or is_rule(cells):
            gap = True
            continue
        comment = cells[0].startswith("# ") and not any(cells[1:])
        rows.append(Row(line, cells, comment=comment, after_gap=gap))
        gap = gap and comment
    return rows
