"""A chain's experiment, from a file's settings and the flags on top of them."""

import dataclasses
from collections.abc import Collection
from pathlib import Path
from typing import Any

from landscape.errors import InputError

from ._experiment import BONDS, SOURCES, UNEVEN, Experiment
from ._sequence import read_sequence
from ._setting import Description, Text, setting
from ._specimen import Pace, Specimen, without_units
from ._strength import read_strength


@dataclasses.dataclass(frozen=True)
class Selection(Description):
    """Which part of a file of strengths or bases to read."""

    column: str | None = setting(
        Text(), "The table's column, by heading or position.", BONDS, UNEVEN, needs="strength"
    )
    sheet: str | None = setting(Text(), "The workbook's sheet.", BONDS, UNEVEN, needs="strength")
    rows: str | None = setting(
        Text(), "The table's lines, such as 5-120.", BONDS, UNEVEN, needs="strength"
    )
    region: str | None = setting(
        Text(), "The bases to use, such as 1001-3000.", BONDS, UNEVEN, needs="sequence"
    )
    record: str | None = setting(
        Text(), "The sequence's record, by name or position.", BONDS, UNEVEN, needs="sequence"
    )


CHAIN_SETTINGS = {
    name: declared
    for part in (Experiment, Selection, Specimen, Pace)
    for name, declared in part.declared().items()
}


def from_tables(settings: dict[str, Any], tables: Collection[str]) -> dict[str, Any]:
    """A TOML file's settings, with the specimen turned into ν and the scales."""
    if "chain" in tables and "specimen" in tables:
        raise InputError("[chain] and [specimen] conflict. Keep one of them.")
    if "specimen" not in tables:
        return settings
    physical = {name: settings.pop(name) for name in Specimen.declared() if name in settings}
    return settings | Specimen(**physical).in_model_units()


def chain_experiment(settings: dict[str, Any], flags: dict[str, Any], typed: bool) -> Experiment:
    """`typed` says that `settings` are as a person wrote them, and not yet in the model's units."""
    for name in sorted(flags.keys() - {*CHAIN_SETTINGS, "title", "source", "scales"}):
        raise InputError(f"{name} is not a setting of a chain.")
    for name in sorted(flags.keys() & Specimen.declared().keys()):
        raise InputError(f"{name} cannot be overridden. Change it in the file, or use nu or rate.")
    if any({"rate", "speed"} <= given.keys() for given in (settings, flags)):
        raise InputError("rate and speed conflict. Keep one of them.")
    if not typed and settings.get("scales") and "temperature" in settings:
        # The same kelvins, whatever n becomes.
        import numpy as np

        kelvins = settings["scales"].convert("temperature", np.array(settings["temperature"]))
        if settings["scales"].n:
            settings["temperature"] = np.char.add(kelvins.astype(str), " K").tolist()
    settings = _without_what_flags_replace(settings, flags)
    from_file = settings.keys() - flags.keys() if typed else set()
    files = {k: Path(v) for k in ("strength", "sequence") if isinstance(v := flags.get(k), str)}
    settings = _with_files_read(settings | flags | files)
    if str(settings.get("rate", "")).lower() == "none":
        del settings["rate"]
    elif isinstance(rate := settings.get("rate"), str | int | float) and rate in (0, "0", "0.0"):
        raise InputError("rate must be positive. For a quasi-static run, use --rate none.")
    return Experiment(**without_units(settings, from_file))


def _without_what_flags_replace(settings: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """A flag that sets the strengths, or the pace, replaces whatever set them in the file."""
    replaced = {"rate", "speed"} if flags.keys() & {"rate", "speed"} else set()
    if "control" in flags and flags["control"] != settings.get("control", "displacement"):
        replaced |= {"path", "rate", "speed"}  # they are in the other load
    replaced |= {"specimen"} if "nu" in flags else set()
    if "bond" in flags and isinstance(flags["bond"], str):
        replaced |= {"peak", "parameters"}
    for source in flags.keys() & set(SOURCES):
        others = set(SOURCES) - {source}
        replaced |= others | {name for name, s in CHAIN_SETTINGS.items() if s.needs in others}
        replaced |= {"seed"} if source != "disorder" and "temperature" not in settings else set()
        replaced |= {"source"} if source == "disorder" else {"source", "n"}
    return {name: value for name, value in settings.items() if name not in replaced}


def _with_files_read(settings: dict[str, Any]) -> dict[str, Any]:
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
