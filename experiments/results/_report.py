"""Tables as text for people, as CSV, and as JSON."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from experiments.inputs import NO_SCALES, Scales

Columns = Mapping[str, Any]

_ROWS_AT_EACH_END = 20


def caption(chain: Any, name: str = "") -> str:
    parts = [f"{name}{': ' * bool(name)}n = {chain.n}", f"ν = {chain.nu:.6g}"]
    if chain.grip_stiffness is not None:
        parts.append(f"κ = {chain.grip_stiffness:.4g}")
    law = type(chain.bond).__name__
    parts += [f"{law} {chain.bond.peak:.4g}" if law == "Softening" else law] * (law != "Brittle")
    parts += ["uneven"] * (chain.strength is not None and not name)
    return ", ".join(parts + ["irreversible"] * (not chain.reversible))


def as_text(columns: Columns, scales: Scales = NO_SCALES, digits: int = 9) -> str:
    count = len(next(iter(columns.values())))
    short = count > 2 * _ROWS_AT_EACH_END + 1
    rows = np.r_[:_ROWS_AT_EACH_END, -_ROWS_AT_EACH_END:0] if short else np.arange(count)
    cells = [
        [
            scales.label(name),
            *(
                _cell(cell, digits)
                for cell in scales.convert(name, np.asarray(values)[rows]).tolist()
            ),
        ]
        for name, values in columns.items()
    ]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    if short:
        hidden = count - 2 * _ROWS_AT_EACH_END
        lines.insert(_ROWS_AT_EACH_END + 1, f"… {hidden:,} more rows: see --json or --out")
    return "\n".join(lines)


def as_csv(columns: Columns, scales: Scales = NO_SCALES) -> str:
    """At full precision. A missing value is an empty cell."""
    flat: dict[str, Any] = {}
    for name, values in columns.items():
        values = scales.convert(name, np.asarray(values))
        if values.ndim == 2:
            flat |= {scales.label(name, f"{name}_{i}"): part for i, part in enumerate(values.T, 1)}
        else:
            flat[scales.label(name)] = values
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
    cells = (np.asarray(values).tolist() for values in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def as_json(value: Any) -> str:
    """Strict JSON, with null for a value that is infinite or missing."""
    return json.dumps(_plain(value), allow_nan=False, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return _plain(value.tolist()) if isinstance(value, np.ndarray | np.generic) else value


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    return " and ".join(map(str, value)) if isinstance(value, list) else str(value)
