"""A molecule's experiment, from a file's settings and the flags on top of them."""

import dataclasses
import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from landscape import limits
from landscape.errors import InputError
from landscape.molecule import DNA, PAIR_ENERGY, TRAP_LOAD

from ._molecule import MOLECULE, MoleculeExperiment
from ._sequence import checked_bases, read_records
from ._sequence_formats import Record
from ._setting import Description, Text, setting
from ._stack_tables import read_stacks
from ._units import has_unit, quantity, with_units_read
from ._values import items, number


@dataclasses.dataclass(frozen=True)
class _Selection(Description):
    region: str | None = setting(
        Text(), "The bases to use, such as 1001-3000.", MOLECULE, "Molecule"
    )
    record: str | None = setting(
        Text(), "The file's record, by name or position.", MOLECULE, "Molecule"
    )


# They choose from one file's bases, and lapse when a flag gives others.
PART_OF_A_SEQUENCE = ("region", "record")
MOLECULE_SETTINGS = {**MoleculeExperiment.declared(), **_Selection.declared()}


@dataclasses.dataclass(frozen=True)
class MoleculeSet:
    """The records of one file, under the same conditions. A bad one is its error's message."""

    experiments: list[tuple[str, MoleculeExperiment | str]]
    source: str


def molecule_experiment(
    settings: dict[str, Any], flags: dict[str, Any], typed: bool
) -> MoleculeExperiment | MoleculeSet:
    for name in sorted(flags.keys() - {*MOLECULE_SETTINGS, "title"}):
        raise InputError(f"{name} is not a setting of a molecule.")
    replaced = {*PART_OF_A_SEQUENCE, "source"} if "sequence" in flags else set()
    if flags.get("control", held := settings.get("control", "displacement")) != held:
        replaced |= {"path", "speed", "trajectories", "seed"}  # they are in the other load
    if str(flags.get("speed", "")).lower() == "none":
        replaced, flags = (
            replaced | {"speed", "trajectories", "seed"},
            {k: v for k, v in flags.items() if k != "speed"},
        )
    from_file = settings.keys() - flags.keys() if typed else set()
    settings = {k: v for k, v in settings.items() if k not in replaced} | flags
    if "loop_energy" in {*flags, *from_file} and "loop" not in settings:
        raise InputError("loop_energy has no effect without loop, the number of its nucleotides.")
    settings = _in_own_units(settings, from_file)
    if isinstance(settings.get("stacks"), str | Path):
        settings["stacks"] = read_stacks(settings["stacks"])
        if "salt" in settings and not any(row[2] for row in settings["stacks"].values()):
            warnings.warn("salt has no effect: the table of stacks has no column m.", stacklevel=2)
    part = _Selection(**{name: settings.pop(name, None) for name in _Selection.declared()})
    if "sequence" not in settings:
        return MoleculeExperiment(**settings)
    records, source = _records(settings.pop("sequence"), part.record)
    settings = {"source": source} | settings

    def experiment(record: Record) -> MoleculeExperiment:
        return MoleculeExperiment(sequence=checked_bases(record, part.region, rna=True), **settings)

    if len(records) == 1:
        return experiment(records[0])
    if unused := sorted(settings.keys() & {"path", "speed", "at", "samples"}):
        warnings.warn(
            f"{' and '.join(unused)} need one record, and were passed over. Choose one "
            "with --record.",
            stacklevel=2,
        )
    found: list[tuple[str, MoleculeExperiment | str]] = []
    for place, record in enumerate(records, 1):
        name = record.title or record.name or str(place)
        try:
            found.append((name, experiment(record)))
        except InputError as error:
            found.append((name, str(error) if name in str(error) else f"{name}: {error}"))
    return MoleculeSet(found, source)


def _records(sequence: Any, record: str | None) -> tuple[list[Record], str]:
    if not isinstance(sequence, str | Path):
        raise InputError(f"sequence must be a file's name or bases, in quotes, not {sequence!r}.")
    name = Path(sequence).name
    if re.fullmatch("[ACGTUNacgtun ]+", name) and (len(name) > 200 or not Path(sequence).exists()):
        return [Record(name="", title="", letters=name.replace(" ", ""), source="sequence")], ""
    return read_records(sequence, record), name


def _in_own_units(settings: dict[str, Any], from_file: Collection[str]) -> dict[str, Any]:
    declared = MoleculeExperiment.declared()
    control = declared["control"].kind.read("control", settings.get("control", "displacement"))
    held = "pN" if control == "force" else "nm"
    warmth = with_units_read(
        {"temperature": DNA["temperature"].default}
        | {k: settings[k] for k in settings.keys() & {"temperature"}},
        declared,
        from_file,
    )
    kelvin = declared["temperature"].kind.read("temperature", warmth["temperature"])
    settings = with_units_read(settings, declared, from_file, kelvin, {"speed": f"{held}/s"})
    if "path" in settings:
        given = items("path", settings["path"])
        if held == "nm" and str(given[0]).rstrip().endswith("N"):
            raise InputError('path is in forces, which needs control = "force".')
        if any(map(has_unit, given)):
            given = [quantity("path", each, held, positive=False).si for each in given]
        settings["path"] = given
    if isinstance(at := settings.get("at"), str | int | float):
        settings["at"] = _place(at, held)
    if "extra_energy" in settings:
        settings["extra_energy"] = _extra_energies(
            settings["extra_energy"], kelvin, "extra_energy" in from_file
        )
    return settings


def _place(text: Any, held: str) -> tuple[float, str]:
    if not has_unit(text):
        return number("at", text, TRAP_LOAD), held
    try:
        return quantity("at", text, "pN", positive=False).si, "pN"
    except InputError:
        return quantity("at", text, "nm", positive=False).si, "nm"


def _extra_energies(given: Any, kelvin: float, from_file: bool) -> dict[str, float]:
    if isinstance(given, str):
        given = [re.split(r"\s*[=:]\s*", part.strip()) for part in re.split("[,;]", given)]
    entries = list(given.items()) if isinstance(given, Mapping) else given
    energies: dict[str, float] = {}
    for entry in entries if isinstance(entries, list) else [entries]:
        is_pair = isinstance(entry, list | tuple) and len(entry) == 2
        if not is_pair or not (
            pairs := re.fullmatch(r"(\d{1,7})(?:\s*[-–]\s*(\d{1,7}))?", str(entry[0]))
        ):
            raise InputError(
                'extra_energy needs pairs and energies: {120 = "10 kT", 300-310 = "1 kT"} in a '
                'file, or "120=10 kT,300-310=1 kT" as a flag.'
            )
        name, energy = f"extra_energy at {pairs[0]}", entry[1]
        if from_file or isinstance(energy, str):
            energy = quantity(name, energy, "pN nm", False, kelvin).si
        first, last = int(pairs[1]), int(pairs[2] or pairs[1])
        limits.count(f"The number of pairs in {name}", last - first + 1, 10_000)
        for pair in map(str, range(first, last + 1)):
            energies[pair] = energies.get(pair, 0) + number(name, energy, PAIR_ENERGY)
    return energies
