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
from ._strict import in_usual_format
from ._words import NUMBER

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

# openpyxl does not read merged ranges when it streams a sheet, so they are taken from the XML.
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# A sheet's rows are padded to its last value. No full sheet within MAX_BYTES has this many cells.
_MOST_CELLS = 50_000_000

# Cells' texts by row and then by column, from 0. A sheet may have a colour or a border in any of
# its 17 billion cells, so only those with a value are kept.
_Texts = dict[int, dict[int, str]]


class _SheetCells(NamedTuple):
    texts: _Texts
    """A formula that was never computed has no value, and so is missing among computed cells."""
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
    rows = {
        name: _rows(f"{file}, sheet {name!r}", _texts(computed[name], sheet))
        for name, sheet in written.items()
    }
    return rows, {name for name, sheet in written.items() if sheet.is_hidden}


def _load(file: str, data: bytes, computed: bool) -> dict[str, _SheetCells]:
    """The sheets by name. A formula's cell holds its saved value if `computed`, else its text."""
    from openpyxl.reader.excel import ExcelReader

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{file} unpacks to more than the limit of {MAX_BYTES // 10**6} MB."
                )
        usual = io.BytesIO(in_usual_format(data))
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it would drop on saving.
            warnings.simplefilter("ignore")
            reader = ExcelReader(usual, read_only=True, data_only=computed)
            reader.read()
            paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            sheets = reader.wb.worksheets
            return {
                each.title: _sheet(each, reader.archive.read(paths[each.title])) for each in sheets
            }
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
    texts: _Texts = {}
    has_formulas = False
    for row, cells in enumerate(worksheet.iter_rows()):
        for column, cell in enumerate(cells):
            # A formula whose value is "" has the type "str", and no value.
            if cell.value is not None or cell.data_type == "str":
                texts.setdefault(row, {})[column] = _text(cell)
                has_formulas |= cell.data_type == "f"
    corners = (range_boundaries(each.decode()) for each in _MERGED_RANGE.findall(xml))
    merged = [
        (range(top - 1, bottom), range(left - 1, right)) for left, top, right, bottom in corners
    ]
    return _SheetCells(texts, has_formulas, worksheet.sheet_state != "visible", merged)


def _text(cell: "ReadOnlyCell") -> str:
    if cell.value is None:
        return ""
    if type(cell.value) in (int, float):
        return as_shown(cell.value, cell.number_format)
    return tidy(plain_signs(str(cell.value)))


def _texts(computed: _SheetCells, written: _SheetCells) -> _Texts:
    """A sheet's cells that are not blank.

    A formula that was never computed stays text, so that it is not taken for a blank.
    """
    texts: _Texts = {}
    for row, formulas in written.texts.items():
        cells = formulas | computed.texts.get(row, {})
        if filled := {column: text for column, text in cells.items() if text}:
            texts[row] = filled
    _fill_merged(texts, written.merged)
    return texts


def _fill_merged(texts: _Texts, merged: list[tuple[range, range]]) -> None:
    """Copy each merged value into the rows and columns that it spans.

    Rows and columns with nothing of their own were merged only to make cells larger. Words are
    copied only down their first column, into rows of numbers, so that no heading is repeated.
    """
    if not merged:
        return
    used_rows = set(texts)
    numeric_rows = {row for row in texts if any(map(NUMBER.fullmatch, texts[row].values()))}
    used_columns = {column for cells in texts.values() for column in cells}
    for rows, columns in merged:
        value = texts.get(rows[0], {}).get(columns[0])
        if value is None:
            continue
        if NUMBER.fullmatch(value):
            to_rows, to_columns = used_rows.intersection(rows), used_columns.intersection(columns)
        else:
            to_rows, to_columns = numeric_rows.intersection(rows), {columns[0]}
        for row in to_rows:
            for column in to_columns:
                texts[row][column] = value


def _rows(where: str, texts: _Texts) -> list[Row]:
    """The rows that are not blank, all equally long.

    A lone first cell that starts with "# " is a comment.
    """
    width = max(map(max, texts.values()), default=-1) + 1
    if width * len(texts) > _MOST_CELLS:
        line = next(row + 1 for row, cells in texts.items() if width - 1 in cells)
        raise InputError(
            f"{where}, line {line}: a value in column {width:,} makes the table larger than the "
            f"limit of {_MOST_CELLS:,} cells. Delete it, or move it nearer."
        )
    rows, gap = [], False
    for row, filled in texts.items():
        cells = [filled.get(column, "") for column in range(width)]
        gap = gap or (row > 0 and row - 1 not in texts)
        if is_rule(cells):
            gap = True
            continue
        comment = cells[0].startswith("# ") and not any(cells[1:])
        rows.append(Row(row + 1, cells, is_comment=comment, after_gap=gap))
        gap = gap and comment
    return rows
