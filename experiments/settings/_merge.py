"""Flags over a file: the one place that decides which of a file's settings still hold."""

import dataclasses
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from experiments.formats import quantity, rounded
from landscape.errors import InputError

from ._declaration import Setting
from ._types import Choice, Measured
from ._values import ReadOnlySettingValues, SettingValues


@dataclasses.dataclass(frozen=True)
class Document:
    """What a file says, before any flag."""

    kind: str
    settings: SettingValues = dataclasses.field(default_factory=dict)
    toml: Path | None = None
    """The file, if a person wrote it. Its values must then carry their units."""
    tables: Collection[str] = ()
    """The names of that file's tables."""
    is_stored: bool = False
    """Whether it is a result's own experiment."""


class Given(NamedTuple):
    """A file's settings with the flags on top."""

    values: SettingValues
    from_toml: Collection[str]
    """The names of those that need a unit. A number from Python or from a result has none."""


def merged(
    document: Document, flags: ReadOnlySettingValues, declared: Mapping[str, Setting]
) -> Given:
    if unknown := flags.keys() - {*declared, "title"}:
        raise InputError(f"{min(unknown)} is not a setting of a {document.kind}.")
    values = overridden(document.settings, flags, declared)
    return Given(values, values.keys() - flags.keys() if document.toml else ())


def overridden(
    settings: ReadOnlySettingValues, flags: ReadOnlySettingValues, declared: Mapping[str, Setting]
) -> SettingValues:
    gone = lapsed(settings, flags, declared)
    values = {name: value for name, value in settings.items() if name not in gone} | dict(flags)
    return {name: value for name, value in values.items() if not _is_off(declared.get(name), value)}


def lapsed(
    settings: ReadOnlySettingValues, flags: ReadOnlySettingValues, declared: Mapping[str, Setting]
) -> set[str]:
    """The `settings` that `flags` replace or switch off, and those that depended on them."""
    gone: set[str] = set()
    for name in flags.keys() & declared.keys():
        setting, value = declared[name], flags[name]
        if isinstance(setting.type, Choice):
            before = settings.get(name, setting.type.options[0])
            if setting.type.read(name, value) == str(before).strip().lower():
                continue
        gone.update(setting.replaces(value) if callable(setting.replaces) else setting.replaces)
        if _is_off(setting, value):
            gone.add(name)
    kept = settings.keys() - gone
    for name in kept & declared.keys():
        needs = set(declared[name].needs)
        if needs & gone and not needs & kept:
            gone.add(name)
    return gone


def _is_off(setting: Setting | None, value: object) -> bool:
    return setting is not None and setting.can_be_none and str(value).strip().lower() == "none"


def with_units_read(
    given: Given, declared: Mapping[str, Setting], kelvin: float | None = None
) -> SettingValues:
    """The values, with each measured one as a number. `kelvin` gives kT its size."""
    read = dict(given.values)
    for name in [name for name in read if name in declared]:
        measured, value = declared[name].type, read[name]
        if isinstance(measured, Measured) and (isinstance(value, str) or name in given.from_toml):
            positive = measured.limit.least > 0
            read[name] = rounded(
                quantity(name, without_per_base(value), measured.unit, positive, kelvin).si
            )
    return read


def without_per_base(value: object) -> object:
    """From "0.34 nm/bp" to "0.34 nm": a polymer's values are per pair or nucleotide anyway."""
    return re.sub(r"\s*(/|per )\s*(bp|nt|base)$", "", value) if isinstance(value, str) else value
