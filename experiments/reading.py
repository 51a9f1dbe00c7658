"""An experiment of any kind, from a file, from flags, or from both."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from landscape.errors import InputError

from .formats import (
    ColumnChoice,
    FilePath,
    Measurement,
    TraceFormat,
    first_text,
    located,
    read_recording,
)
from .registry import kind_named, kinds
from .results import stored_document
from .settings import Batch, Document, flattened, parse_toml


def read_experiment(file: FilePath | None = None, **overrides: Any) -> Any:
    """The experiment in a TOML file or a stored result, with `overrides` on top.

    `file` may also be a folder that `--out` wrote, or the name of a shipped example, such as
    "example:tape". The overrides are named as the flags are; the rate "none" is quasi-static.
    By the file's tables, the result has `.chain()`, `.molecule()` or `.joint()`.
    """
    return read_one(opened(file), overrides)


def read_one(document: Document, flags: Mapping[str, Any]) -> Any:
    """Refuses a file that holds several experiments."""
    found = kind_named(document.kind).read(document, flags)
    if isinstance(found, Batch):
        names = ", ".join(map(repr, found.labels[:6]))
        raise InputError(
            f"{found.source} holds several records ({names}). Choose one with --record."
        )
    return found


def read_as(kind: str, file: FilePath | None, flags: Mapping[str, Any]) -> Any:
    """For a command of one `kind`: its description, or a `Batch` of them."""
    return kind_named(kind).read(opened(file, kind), flags)


def opened(file: FilePath | None, wanted: str | None = None) -> Document:
    """What `file` says. If a kind is `wanted`, another is converted to it, or refused."""
    usual = wanted or kinds()[0].name
    if file is None:
        return Document(usual)
    path = located(file)
    if os.path.isdir(path) or path.suffix == ".nc":
        document = stored_document(path)
    else:
        document = _raw_document(file, path, wanted) or _toml_document(path, usual)
    if wanted is None or wanted == document.kind:
        return document
    kind = kind_named(document.kind)
    if wanted not in kind.conversions:
        raise InputError(
            f"This file describes a {kind.name}, and has no [{wanted}]. "
            f"Use unzipflow {kind.commands[0].function.__name__}."
        )
    return kind.conversions[wanted](document)


def _kinds_by_table() -> dict[str, set[str]]:
    """The names of the kinds that have settings in each TOML table."""
    found: dict[str, set[str]] = {}
    for kind in kinds():
        for table in {table for each in kind.settings.values() for table in each.tables}:
            found.setdefault(table, set()).add(kind.name)
    return found


def _is_toml(path: Path) -> bool:
    """An experiment's file may have any name, so one with an unusual name is looked into."""
    opens_a_table = rf"(?m)^\s*(\[\s*)?({'|'.join(_kinds_by_table())})\s*(\]|\.\w+\s*=|=\s*\{{)"
    return path.suffix.lower() == ".toml" or bool(re.search(opens_a_table, first_text(path)))


def _raw_document(file: FilePath, path: Path, wanted: str | None) -> Document | None:
    if _is_toml(path):
        return None
    for kind in [kind_named(wanted)] if wanted else kinds():
        if (settings := kind.raw_settings(file)) is not None:
            return Document(kind.name, settings)
    return None


def _toml_document(path: Path, usual: str) -> Document:
    try:
        tables = parse_toml(path, [each for kind in kinds() for each in kind.settings.items()])
        # A table that several kinds share, such as [loading], names none of them.
        owners = [names for table, names in _kinds_by_table().items() if table in tables]
        named = {min(names) for names in owners if len(names) == 1} or {usual}
        if len(named) > 1:
            raise InputError(f"it describes both a {' and a '.join(sorted(named))}. Keep one.")
        kind = kind_named(named.pop())
        return Document(kind.name, flattened(tables, kind.settings, path.parent), path, set(tables))
    except InputError as error:
        raise InputError(_with_its_file(path, str(error))) from None


def _with_its_file(path: Path, message: str) -> str:
    uses = [line for kind in kinds() for line in kind.uses_of(path)]
    if uses and os.path.isfile(path):
        return f"{path} is not an experiment file. Did you mean {', or '.join(uses)}?"
    return message if str(path) in message else f"{path}: {message}"


def read_trace(
    file: FilePath,
    units: tuple[str, str],
    x: str | int | None = None,
    y: str | int | None = None,
    *,
    x_unit: str | None = None,
    y_unit: str | None = None,
    x_scale: float | None = None,
    y_scale: float | None = None,
    sheet: str | None = None,
    rows: str | None = None,
) -> Measurement:
    """Two columns of a table, or two channels of a Bluelake file, for `fit`.

    Args:
        file: A table in text or Excel, an HDF5 file of Bluelake, or "example:trace".
        units: Those to convert x and y to: ("nm", "pN") for a molecule, and otherwise ("mm", "N").
        x: The displacement's heading, position from 1 or channel. A usual one is found by itself.
        y: The same for the force.
        x_unit: The unit of x, where its heading has none.
        y_unit: The same for y.
        x_scale: A factor on x, such as -1 or 0.5.
        y_scale: The same for y.
        sheet: A workbook's sheet, or a Bluelake file's FD curve.
        rows: The table's lines, such as "5-120".

    Returns:
        The arrays `x` and `y`, without rows that lack a number, and the file's `name`.
    """
    alike = [kind.description for kind in kinds() if kind.description.trace_units == tuple(units)]
    meanings = max((each.x_meanings for each in alike), key=len, default=())
    choices = ColumnChoice(x, x_unit, x_scale), ColumnChoice(y, y_unit, y_scale)
    return read_recording(file, TraceFormat(units, meanings), *choices, sheet, rows)
