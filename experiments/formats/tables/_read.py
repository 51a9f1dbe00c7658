"""From a file to its table."""

import warnings

from landscape.errors import InputError

from .._text import FilePath, decode, read_bytes
from ._blocks import find_block
from ._lines import text_rows
from ._lists import listed_block
from ._row import Row, chosen_lines
from ._table import Table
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
) -> Table:
    """The block of data in a text file or an Excel workbook, with its headings and units.

    Where two readings are plausible, the error names both. `sheet` (a name, or a position from 1)
    and `rows` (lines of the file, as "5-120" or "5-") then choose. `expect` is the name of a
    column that the caller will ask for: a block that has it is preferred to one that has not.
    A file that `is_trace` may also have its columns as rows, or in several blocks.
    In one that `is_list`, each row stands alone, and a ragged one does not end the table.
    """
    source, data = str(file), read_bytes(file)
    chosen = None if rows is None else chosen_lines(rows)
    others: list[str] = []
    if is_workbook(data):
        sheets, hidden = sheet_rows(source, data)
        name = _sheet(source, sheets, hidden, sheet)
        others = [other for other in sheets if other != name and sheets[other]]
        found, delimiter = sheets[name], ""
        source += f", sheet {name!r}" * (len(sheets) > 1)
    elif sheet is not None:
        raise InputError(f"{file} is not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        found, delimiter = text_rows(source, decode(file, data), chosen)
    if is_trace and chosen is None and (columns := transposed(found)):
        warnings.warn(f"{source}: its long rows were read as columns.", stacklevel=5)
        found, source = columns, f"{source} (as columns)"
    wanted = (expect or "").strip().casefold()
    block = listed_block(source, found, delimiter, wanted) if is_list and chosen is None else None
    block = block or find_block(source, found, delimiter, wanted, chosen, is_trace)
    if block is None:
        raise InputError(f"{source} holds no numbers. Give one value per row.")
    if block.parts > 1:
        warnings.warn(f"{source}: joined {block.parts} blocks, whose time runs on.", stacklevel=5)
    return Table(source, block, found, delimiter, others)


def _sheet(
    file: str, sheets: dict[str, list[Row]], hidden: set[str], sheet: str | int | None
) -> str:
    names = list(sheets)
    if not names:
        raise InputError(f"{file} has no sheet of cells.")
    if sheet is None:
        numeric = [name for name in names if any(row.shape for row in sheets[name])]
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
