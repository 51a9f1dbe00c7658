"""An experiment of any kind, from a file, from flags, or from both."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from landscape.errors import InputError
from landscape.transformations import untraceable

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
from .settings import Batch, Description, Document, flattened, parse_toml

if TYPE_CHECKING:
    from .aliases import BuiltInExperiment

# A message names at most this many of a file's records.
_MOST_NAMED_RECORDS = 6


@untraceable
def read_experiment(file: FilePath | None = None, **overrides: object) -> "BuiltInExperiment":
    """Read the description of a chain, a molecule or a joint from a file.

    Args:
        file: A TOML file, a DNA sequence, a stored result, a folder that `--out` wrote, or the name
            of a shipped example, such as "example:tape". With None, the overrides alone describe a
            chain.
        **overrides: Settings that replace the file's. They are named as the flags are, with
            underscores, and text may carry a unit, as in `length="200 mm"`. A value of None is
            ignored. The rate "none" is quasi-static.

    Returns:
        A frozen dataclass with a field for each setting. Its `kind` is "chain", "molecule" or
        "joint", and the method of that name builds the model, as in `.joint()`. A chain's settings
        are dimensionless, a molecule's are in nm and pN, and a joint's in mm, N and MPa.

    Raises:
        ValueError: If the file cannot be read or holds several records, or if a setting is unknown,
            missing or out of its range.

    Examples:
        >>> from unzipflow import read_experiment
        >>> experiment = read_experiment("example:joint", length="0.3 m")
        >>> print(experiment.kind, round(experiment.joint().length))
        joint 300
    """
    return cast("BuiltInExperiment", read_one(opened(file), overrides))


def read_one(document: Document, flags: Mapping[str, object]) -> Description:
    """The experiment in `document`, with `flags` on top. A file that holds several is refused."""
    found = kind_named(document.kind).read(document, flags)
    if isinstance(found, Batch):
        names = ", ".join(map(repr, found.labels[:_MOST_NAMED_RECORDS]))
        raise InputError(
            f"{found.source} holds several records ({names}). Choose one with --record."
        )
    return found


def read_as(kind: str, file: FilePath | None, flags: Mapping[str, object]) -> Any:
    """Read a file and flags for a command that serves one `kind`.

    Returns that kind's own class of description, or a `Batch` of them.
    """
    return kind_named(kind).read(opened(file, kind), flags)


def opened(file: FilePath | None, wanted: str | None = None) -> Document:
    """The settings in `file`, before any flag is applied.

    If a kind is `wanted`, a file of another kind is converted to it, or else refused.
    """
    usual = wanted or kinds()[0].name
    if file is None:
        return Document(usual)
    path = located(file)
    if os.path.isdir(path) or path.suffix == ".nc":
        document = stored_document(path)
    else:
        document = _raw_document(file, path, wanted) or _toml_document(path, usual)
    kind = kind_named(document.kind)
    if not kind.commands:
        raise InputError(
            f"{file} is the result of a {kind.name}, which a file cannot describe in full. Open it "
            "in Python, with load."
        )
    if wanted is None or wanted == document.kind:
        return document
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
    """The settings that a file stands for if it is not TOML, as a sequence does for a molecule."""
    if _is_toml(path):
        return None
    for kind in [kind_named(wanted)] if wanted else kinds():
        if (settings := kind.raw_settings(file)) is not None:
            return Document(kind.name, settings)
    return None


def _toml_document(path: Path, usual: str) -> Document:
    """The tables of the file tell its kind. If they do not, it is of the `usual` kind."""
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
    """Name the file in an error's `message`, or suggest a command that could use such a file."""
    uses = [line for kind in kinds() for line in kind.uses_of(path)]
    if uses and os.path.isfile(path):
        return f"{path} is not an experiment file. Did you mean {', or '.join(uses)}?"
    return message if str(path) in message else f"{path}: {message}"


@untraceable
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
    """Read a measured curve for `fit`: two columns of a table, or two channels of a Bluelake file.

    Args:
        file: A table in text or Excel, an HDF5 file of Bluelake, or "example:trace".
        units: The units to convert x and y to: ("nm", "pN") for a molecule, and otherwise ("mm",
            "N").
        x: The displacement's column, by its heading or its position from 1, or its Bluelake
            channel. None finds the one with a usual heading.
        y: The force's column or channel, named in the same ways. None finds the one with a usual
            heading.
        x_unit: The unit in which x was recorded. None takes the file's own, or else `units[0]`.
        y_unit: The unit in which y was recorded. None takes the file's own, or else `units[1]`.
        x_scale: A dimensionless factor on x, such as -1 or 0.5. None leaves x as it is, and lets
            `fit` turn it round if it counts downwards.
        y_scale: A dimensionless factor on y. None leaves y as it is, and lets `fit` turn it round
            if it counts downwards.
        sheet: A workbook's sheet, or a Bluelake file's FD curve. None leaves the choice to the
            reader.
        rows: The lines of the table to read, such as "5-120". None finds the block of data.

    Returns:
        The arrays `x` and `y` in `units`, without the rows that lack a number, and the file's
        `name`.

    Raises:
        ValueError: If the file cannot be read, a column is missing or ambiguous, or a unit does not
            convert to `units`.

    Examples:
        >>> from pathlib import Path
        >>> from unzipflow import read_trace
        >>> _ = Path("test.csv").write_text("Slip (mm),Load (kN)\\n0,0\\n0.1,2\\n0.2,3.5\\n")
        >>> trace = read_trace("test.csv", ("mm", "N"))
        >>> trace.y.round().tolist()
        [0.0, 2000.0, 3500.0]
    """
    # The file's kind is not known, so of the kinds with these units, use the most headings for x.
    alike = [kind.description for kind in kinds() if kind.description.trace_units == tuple(units)]
    meanings = max((each.x_meanings for each in alike), key=len, default=())
    choices = ColumnChoice(x, x_unit, x_scale), ColumnChoice(y, y_unit, y_scale)
    return read_recording(file, TraceFormat(units, meanings), *choices, sheet, rows)
