"""A chain's experiment, from a file's settings and the flags on top of them."""

import dataclasses
from pathlib import Path

from experiments.formats import read_sequence
from experiments.settings import (
    INSTRUMENT_TERMS,
    ROWS_HELP,
    SHEET_HELP,
    Description,
    Document,
    SettingValues,
    Text,
    merged,
    setting,
)
from landscape.dimensions import TEMPERATURE
from landscape.errors import InputError

from ._experiment import BONDS, UNEVEN, Experiment
from ._specimen import Pace, Specimen, without_units
from ._strength import read_strength


@dataclasses.dataclass(frozen=True)
class Selection(Description):
    """Which part of a file of strengths or bases to read."""

    column: str | None = setting(
        Text(),
        "Column of the strength table, by its heading or its position from 1. Default: the "
        "one headed strength, or the only one.",
        BONDS,
        UNEVEN,
        needs=("strength",),
        metavar="COLUMN",
    )
    sheet: str | None = setting(
        Text(), SHEET_HELP, BONDS, UNEVEN, needs=("strength",), metavar="SHEET"
    )
    rows: str | None = setting(
        Text(), ROWS_HELP, BONDS, UNEVEN, needs=("strength",), metavar="RANGE"
    )
    region: str | None = setting(
        Text(),
        "Bases of the sequence to use, counted from 1, such as 1001-3000. Default: all.",
        BONDS,
        UNEVEN,
        needs=("sequence",),
        metavar="RANGE",
    )
    record: str | None = setting(
        Text(),
        "Record of the sequence file, by its name or its position from 1. Default: the only one.",
        BONDS,
        UNEVEN,
        needs=("sequence",),
        metavar="RECORD",
    )


CHAIN_SETTINGS = {
    name: declared
    for part in (Experiment, Selection, Specimen, Pace)
    for name, declared in part.declared().items()
}


def read_chain(document: Document, flags: SettingValues) -> Experiment:
    if "specimen" in document.tables:
        terms = {name: flags.pop(name) for name in INSTRUMENT_TERMS if name in flags}
        document = dataclasses.replace(document, settings=document.settings | terms)
    if physical := flags.keys() & Specimen.declared().keys():
        raise InputError(
            f"{min(physical)} cannot be overridden. Change it in the file, or use nu or rate."
        )
    if any({"rate", "speed"} <= given.keys() for given in (document.settings, flags)):
        raise InputError("rate and speed conflict. Keep one of them.")
    fields = {name: flags.pop(name) for name in ("source", "scales") if name in flags}
    for name in ("strength", "sequence"):
        if isinstance(flags.get(name), str):
            flags[name] = Path(flags[name])
    scaled = _with_specimen_scaled(document) if document.toml else _in_kelvin(document.settings)
    given = merged(dataclasses.replace(document, settings=scaled), flags, CHAIN_SETTINGS)
    settings = _with_files_read(given.values | fields)
    if isinstance(rate := settings.get("rate"), str | int | float) and rate in (0, "0", "0.0"):
        raise InputError("rate must be positive. For a quasi-static run, use --rate none.")
    return Experiment(**without_units(settings, given.from_toml))


def _with_specimen_scaled(document: Document) -> SettingValues:
    """A TOML file's settings, with the specimen turned into ν and the scales."""
    settings = dict(document.settings)
    if "specimen" not in document.tables:
        return settings
    if "chain" in document.tables:
        raise InputError(f"{document.toml}: [chain] and [specimen] conflict. Keep one of them.")
    physical = {name: settings.pop(name) for name in Specimen.declared() if name in settings}
    try:
        return settings | Specimen(**physical).in_model_units()
    except InputError as error:
        raise InputError(f"{document.toml}: {error}") from None


def _in_kelvin(stored: SettingValues) -> SettingValues:
    """The unit of temperature depends on n, and a stored specimen keeps its kelvins at any n."""
    scales = stored.get("scales")
    if not (scales and scales.n and "temperature" in stored):
        return stored
    import numpy as np

    kelvins = scales.convert(TEMPERATURE, np.array(stored["temperature"]))
    return stored | {"temperature": np.char.add(kelvins.astype(str), " K").tolist()}


def _with_files_read(settings: SettingValues) -> SettingValues:
    part = Selection(
        **{name: settings.pop(name) for name in Selection.declared() if name in settings}
    )
    files = {name: path for name, path in settings.items() if isinstance(path, Path)}
    part.require_companions(files)
    if file := files.get("strength"):
        strength = read_strength(file, part.column, sheet=part.sheet, rows=part.rows)
        settings |= {"strength": strength, "source": file.name}
    if file := files.get("sequence"):
        settings |= {"sequence": read_sequence(file, part.region, part.record), "source": file.name}
    return settings
