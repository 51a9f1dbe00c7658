"""From a file to its table."""

import warnings

from landscape.errors import InputError

from .._text import FilePath, decode, read_bytes
from ._choice import find_block
from ._lines import text_rows
from ._lists import listed_block
from ._row import Row, chosen_lines
from ._table import FileTable
from ._trace_layouts import transposed
from ._workbook import is_workbook, sheet_rows


def read_table(
    file: FilePath,
    sheet: str | int | None = None,
    rows: str | None = None,
    *,
    expect: str | None = None,
    is_trace: bool = False,
    is_list: bool = False,
) -> FileTable:
    """The block of data in a text file or an Excel workbook, with its headings and units.

    Args:
        file: The file's path.
        sheet: A sheet's name, or its position from 1. With None, the one that holds numbers.
        rows: The lines to read, as "5-120" or "5-". With None, the reader finds them.
        expect: The name of a column that the caller will ask for. A block that has it is
            preferred to one that has not.
        is_trace: Whether the file is a recording, which may have its columns as rows, or its
            rows in several blocks.
        is_list: Whether each row stands alone, as a specimen's does, so that a ragged row does
            not end the table.

    Raises:
        InputError: If there are no numbers, or two readings are plausible. The message then
            names the `sheet` or `rows` that chooses each.
    """
    source, data = str(file), read_bytes(file)
    chosen = None if rows is None else chosen_lines(rows)
    other_sheets: list[str] = []
    if is_workbook(data):
        sheets, hidden = sheet_rows(source, data)
        name = _chosen_sheet(source, sheets, hidden, sheet)
        other_sheets = [other for other in sheets if other != name and sheets[other]]
        found, delimiter = sheets[name], ""
        if len(sheets) > 1:
            source += f", sheet {name!r}"
    elif sheet is not None:
        raise InputError(f"{file} is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        found, delimiter = text_rows(source, decode(file, data), chosen)
    if is_trace and chosen is None and (columns := transposed(source, found)):
        warnings.warn(f"{source}: its long rows were read as columns.", stacklevel=5)
        found, source = columns, f"{source} (as columns)"
    wanted = (expect or "").strip().casefold()
    block = listed_block(source, found, delimiter, wanted) if is_list and chosen is None else None
    block = block or find_block(source, found, delimiter, wanted, chosen, is_trace)
    if block is None:
        raise InputError(f"{source} holds no numbers. Give one value per row.")
    if block.parts > 1:
        warnings.warn(f"{source}: joined {block.parts} blocks, whose time runs on.", stacklevel=5)
    return FileTable(source, block, found, delimiter, other_sheets)


def _chosen_sheet(
    file: str, sheets: dict[str, list[Row]], hidden: set[str], sheet: str | int | None
) -> str:
    """The name of the sheet that was asked for, or else of the only one that holds numbers."""
    names = list(sheets)
    if not names:
        raise InputError(f"{file} has no sheet of cells.")
    if sheet is None:
        numeric = [name for name in names if any(row.numeric for row in sheets[name])]
        # A hidden sheet counts only if no visible one has numbers.
        numeric = [name for name in numeric if name not in hidden] or numeric or names[:1]
        if len(numeric) > 1:
            listed = ", ".join(map(repr, numeric))
            raise InputError(f"{file} has data on several sheets ({listed}). Choose with --sheet.")
        return numeric[0]
    wanted = str(sheet).strip().casefold()
    named = [name for name in names if name.strip().casefold() == wanted]
    if named and isinstance(sheet, str):
        return named[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    listed = ", ".join(map(repr, names))
    raise InputError(f"{file} has no sheet {sheet!r}. Give --sheet one of {listed}.")
