"""An Excel workbook's sheets as rows of cells, each as Excel shows it."""

import io
import re
import warnings
import zipfile
from typing import TYPE_CHECKING, NamedTuple

from landscape.errors import InputError

from .._text import MAX_BYTES
from ._number_formats import as_shown
from ._row import Row, is_rule, plain_signs, tidy
from ._words import NUMBER

if TYPE_CHECKING:
    from openpyxl.cell.read_only import EmptyCell, ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

# openpyxl does not read merged ranges when it streams a sheet, so they are taken from the XML.
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


class _SheetCells(NamedTuple):
    cells: list[list[str | None]]
    """Each row's cells. A cell is None if it has no value, like a formula never computed."""
    has_formulas: bool
    is_hidden: bool
    merged: list[tuple[range, range]]
    """The rows and the columns of each merged range, from 0."""


def is_workbook(data: bytes) -> bool:
    """Whether the data is a zip archive, as every .xlsx file is."""
    return data.startswith(b"PK\x03\x04")


def sheet_rows(file: str, data: bytes) -> tuple[dict[str, list[Row]], set[str]]:
    """The rows of each sheet by its name, and the names of the hidden sheets."""
    # openpyxl gives either a formula or its saved value, so a file with formulas is read twice.
    written = _load(file, data, computed=False)
    has_formulas = any(sheet.has_formulas for sheet in written.values())
    computed = _load(file, data, computed=True) if has_formulas else written
    rows = {name: _rows(_texts(computed[name], sheet)) for name, sheet in written.items()}
    return rows, {name for name, sheet in written.items() if sheet.is_hidden}


def _load(file: str, data: bytes, computed: bool) -> dict[str, _SheetCells]:
    """The sheets by name. A formula's cell holds its saved value if `computed`, else its text."""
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


def _sheet(worksheet: "ReadOnlyWorksheet", xml: bytes) -> _SheetCells:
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
    return _SheetCells(cells, has_formulas, worksheet.sheet_state != "visible", merged)


def _text(cell: "ReadOnlyCell | EmptyCell") -> str | None:
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula whose value is ""
    if type(cell.value) in (int, float):
        return as_shown(cell.value, cell.number_format)
    return tidy(plain_signs(str(cell.value)))


def _texts(computed: _SheetCells, written: _SheetCells) -> list[list[str]]:
    """A sheet's cells as a rectangle of text.

    A formula that was never computed stays text, so that it is not taken for a blank.
    """
    width, texts = max(map(len, written.cells), default=0), []
    for values, formulas in zip(computed.cells, written.cells, strict=True):
        pairs = zip(values, formulas, strict=True)
        row = [(formula or "") if value is None else value for value, formula in pairs]
        texts.append(row + [""] * (width - len(row)))
    _fill_merged(texts, written.merged)
    return texts


def _fill_merged(texts: list[list[str]], merged: list[tuple[range, range]]) -> None:
    """Copy each merged value into the rows and columns that it spans.

    Rows and columns with nothing of their own were merged only to make cells larger. Words are
    copied only down their first column, into rows of numbers, so that no heading is repeated.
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
        if NUMBER.fullmatch(value):
            to_rows, to_columns = used_rows.intersection(rows), used_columns.intersection(columns)
        else:
            to_rows, to_columns = numeric_rows.intersection(rows), {columns[0]}
        for row in to_rows:
            for column in to_columns:
                texts[row][column] = value


def _rows(texts: list[list[str]]) -> list[Row]:
    """The rows that are not blank. A lone first cell that starts with "# " is a comment."""
    rows, gap = [], False
    for line, cells in enumerate(texts, 1):
        if not any(cells) or is_rule(cells):
            gap = True
            continue
        comment = cells[0].startswith("# ") and not any(cells[1:])
        rows.append(Row(line, cells, is_comment=comment, after_gap=gap))
        gap = gap and comment
    return rows
