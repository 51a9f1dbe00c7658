"""Tables as text for people, as CSV, and as JSON."""

import csv
import io
import json
import math
import re
from typing import Any

from experiments.formats import NO_UNITS, Units

from ._report import Columns

_ROWS_AT_EACH_END = 20


def as_text(columns: Columns, units: Units = NO_UNITS, digits: int = 9) -> str:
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
    """At full precision. A missing value is an empty cell."""
    import numpy as np

    flat: dict[str, Any] = {}
    for name, values in columns.values.items():
        dimension = columns.dimensions.get(name)
        values = units.convert(dimension, np.asarray(values))
        if values.ndim == 2:
            for place, part in enumerate(values.T, 1):
                flat[units.label(dimension, f"{name}_{place}")] = part
        else:
            flat[units.label(dimension, name)] = values
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, flat))
    cells = (map(_inert, column.tolist()) for column in flat.values())
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(cell, str):
        is_formula = re.match(r"\s*[-+=@]|[\t\r]", cell) and not re.fullmatch(
            r"[-+]?[\d.,]*([eE][-+]?\d+)?", cell
        )
        return f"'{cell}" if is_formula else cell
    return cell if cell == cell else ""


def as_records(columns: Columns) -> list[dict[str, Any]]:
    import numpy as np

    cells = (np.asarray(values).tolist() for values in columns.values.values())
    return [dict(zip(columns.values, row, strict=True)) for row in zip(*cells, strict=True)]


def as_json(value: Any) -> str:
    """Strict JSON, with null for a value that is infinite or missing."""
    return json.dumps(_plain(value), allow_nan=False, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Columns):
        return _plain(as_records(value))
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return " and ".join(map(str, value)) if isinstance(value, list) else str(value)
