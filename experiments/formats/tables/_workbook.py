"""An Excel workbook's sheets as rows of cells."""

import io
import warnings
import zipfile

from landscape.errors import InputError

from .._text import MAX_BYTES
from ._row import Row, is_rule, plain_signs, tidy

_Cells = list[tuple[object, ...]]


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheet_rows(file: str, data: bytes) -> tuple[dict[str, list[Row]], set[str]]:
    """The rows of each sheet by its name, and the names of the hidden sheets."""
    sheets, hidden = _load(file, data, computed=False)
    formulas = any(
        isinstance(cell, str) and cell.startswith("=") or "Formula" in type(cell).__name__
        for rows in sheets.values()
        for row in rows
        for cell in row
    )
    computed = _load(file, data, computed=True)[0] if formulas else sheets
    return {name: _rows(computed[name], sheets[name]) for name in sheets}, hidden


def _load(file: str, data: bytes, computed: bool) -> tuple[dict[str, _Cells], set[str]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_BYTES:
            with warnings.catch_warnings():
                # openpyxl warns of the styles and extensions that it would drop on saving.
                warnings.simplefilter("ignore")
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for sheet in book.worksheets:
                    # Some programs store a wrong size, which would cut the table short.
                    sheet.reset_dimensions()
                return (
                    {sheet.title: list(sheet.values) for sheet in book.worksheets},
                    {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"},
                )
    except Exception:  # Damage surfaces as errors of zipfile, zlib, the XML parser or openpyxl.
        raise InputError(
            f"{file} is damaged, or is an archive and not an .xlsx workbook. "
            "Save it as .xlsx or CSV."
        ) from None
    raise InputError(f"{file} unpacks to more than the limit of {MAX_BYTES // 10**6} MB.")


def _rows(computed: _Cells, written: _Cells) -> list[Row]:
    rows, gap = [], False
    width = max(map(len, written), default=0)
    for line, (values, formulas) in enumerate(zip(computed, written, strict=True), 1):
        # A formula that was never computed stays text, so that it is not taken for a blank.
        pairs = zip(values, formulas, strict=True)
        cells = [_text(formula if value is None else value) for value, formula in pairs]
        if not any(cells) or is_rule(cells):
            gap = True
            continue
        comment = cells[0].startswith("# ") and not any(cells[1:])
        rows.append(Row(line, cells + [""] * (width - len(cells)), comment=comment, after_gap=gap))
        gap = gap and comment
    return rows


def _text(value: object) -> str:
    return "" if value is None else tidy(plain_signs(str(value)))
