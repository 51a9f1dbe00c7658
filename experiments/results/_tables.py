"""Tables as text for people, as CSV, and as JSON."""

import json
import math
import re

from experiments.formats import NO_UNITS, Units

from ._report import Columns

# A long table is printed as this many rows from its start, and as many from its end.
_ROWS_AT_EACH_END = 20
_PLAIN_NUMBER = re.compile(r"[-+]?[\d.,]*([eE][-+]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
# The places where a spreadsheet could start a formula. Quoting the cell is not enough, since a
# program that splits at semicolons ignores a quote that opens mid-cell.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-+=@])|^(?=[\t\r])')


def as_text(columns: Columns, units: Units = NO_UNITS, digits: int = 9) -> str:
    """The table in aligned columns, for people. The middle of a long one is left out."""
    import numpy as np  # which --help need not wait for

    hidden = len(columns) - 2 * _ROWS_AT_EACH_END
    rows = np.r_[:_ROWS_AT_EACH_END, -_ROWS_AT_EACH_END:0] if hidden > 1 else slice(None)
    padded = []
    for name, values in columns.values.items():
        dimension = columns.dimensions.get(name)
        shown = units.convert(dimension, np.asarray(values)[rows]).tolist()
        cells = [units.label(dimension, name), *(_cell(value, digits) for value in shown)]
        padded.append([cell.rjust(max(map(len, cells))) for cell in cells])
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    if hidden > 1:
        lines.insert(_ROWS_AT_EACH_END + 1, f"… {hidden:,} more rows: see --json or --out")
    return "\n".join(lines)


def as_csv(columns: Columns, units: Units = NO_UNITS) -> str:
    """The table as CSV, at full precision. A missing value is an empty cell."""
    import numpy as np

    flat: dict[str, np.ndarray] = {}
    for name, values in columns.values.items():
        dimension = columns.dimensions.get(name)
        values = units.convert(dimension, np.asarray(values))
        if values.ndim == 2:
            for place, part in enumerate(values.T, 1):
                flat[units.label(dimension, f"{name}_{place}")] = part
        else:
            flat[units.label(dimension, name)] = values
    cells = [[_csv_cell(name), *map(_csv_cell, column.tolist())] for name, column in flat.items()]
    return "".join(f"{','.join(row)}\n" for row in zip(*cells, strict=True))


def _csv_cell(cell: object) -> str:
    """Text stays text in a spreadsheet, whichever separator it splits the line at."""
    if not isinstance(cell, str):
        is_missing = cell is None or cell != cell  # only NaN differs from itself
        return "" if is_missing else str(cell)
    if not _PLAIN_NUMBER.fullmatch(cell):
        cell = _BEFORE_FORMULA.sub("'", cell)
    return '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell


def as_records(columns: Columns) -> list[dict[str, object]]:
    """The table as a dictionary for each row."""
    import numpy as np

    cells = (np.asarray(values).tolist() for values in columns.values.values())
    return [dict(zip(columns.values, row, strict=True)) for row in zip(*cells, strict=True)]


def as_json(value: object) -> str:
    """Strict JSON, with null for a value that is infinite or missing."""
    return json.dumps(_plain(value), allow_nan=False, separators=(",", ":"))


def _plain(value: object) -> object:
    """`value` in the built-in types that JSON can hold."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Columns):
        return _plain(as_records(value))
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return " and ".join(map(str, value)) if isinstance(value, list) else str(value)
