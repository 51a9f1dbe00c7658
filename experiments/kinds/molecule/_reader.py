"""A molecule's experiment, from a file's settings and the flags on top of them."""

import dataclasses
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from experiments.formats import (
    SequenceRecord,
    checked_bases,
    could_pair_further,
    hairpin_in,
    has_unit,
    plain_fold,
    quantity,
    read_records,
    reverse_complement,
    typed_bases,
)
from experiments.settings import (
    Batch,
    Description,
    Document,
    Given,
    Measured,
    SettingValues,
    Switch,
    Text,
    items,
    merged,
    number,
    setting,
    with_units_read,
)
from landscape import limits
from landscape.errors import InputError
from landscape.molecule import PAIR_ENERGY, PULL_SPEED, TRAP_LOAD

from ._experiment import MOLECULE, MoleculeExperiment
from ._stack_tables import read_stacks

T = TypeVar("T")

# In pairs. Each is stored by itself, and no protein covers as many.
_LONGEST_OBSTACLE = 10_000
# How a buffer's recipe names each divalent ion. "5 mg" and "mg/mL" are milligrams.
_DIVALENT_IONS = {
    "magnesium": r"(?i:magnes|mg(?! ?/|$)|m ?mg$)|M[gG]$",
    "calcium": r"(?i:calcium|cacl)|Ca(?![a-z])",
    "manganese": r"(?i:mangan|mncl)|Mn(?![a-z])",
}


@dataclasses.dataclass(frozen=True)
class _Selection(Description):
    region: str | None = setting(
        Text(),
        "Bases of the sequence to use, counted from 1, such as 1001-3000. Default: all.",
        MOLECULE,
        "Molecule",
        metavar="RANGE",
    )
    record: str | None = setting(
        Text(),
        "Record of the sequence file, by its name or its position from 1. Default: a row of "
        "results for each.",
        MOLECULE,
        "Molecule",
        metavar="RECORD",
    )
    other_end: bool | None = setting(
        Switch(""),
        "Unzip the sequence from its other end, by taking its reverse complement. Default: "
        "from its 5′ end.",
        MOLECULE,
        "Molecule",
    )
    hairpin: bool | None = setting(
        Switch(""),
        "Take the sequence as a whole hairpin, as it was ordered, and find its stem and its "
        "loop. Default: it is one strand of the stem.",
        MOLECULE,
        "Molecule",
    )


MOLECULE_SETTINGS = {**MoleculeExperiment.declared(), **_Selection.declared()}


def read_molecules(
    document: Document, flags: SettingValues
) -> MoleculeExperiment | Batch[MoleculeExperiment]:
    """A sequence file with several records gives a batch, all under the same conditions."""
    given = merged(document, flags, MOLECULE_SETTINGS)
    has_loop = "loop" in given.values or given.values.get("hairpin")
    if "loop_energy" in {*flags, *given.from_toml} and not has_loop:
        raise InputError("loop_energy has no effect without loop, the number of its nucleotides.")
    _require_monovalent(given.values.get("salt"))
    settings = in_own_units(given, kelvin_of(given))
    if isinstance(settings.get("stacks"), str | Path):
        settings["stacks"] = read_stacks(settings["stacks"])
        if "salt" in settings and not any(row[2] for row in settings["stacks"].values()):
            warnings.warn("salt has no effect: the table of stacks has no column m.", stacklevel=2)
    part = _Selection(**{name: settings.pop(name, None) for name in _Selection.declared()})
    if "sequence" not in settings:
        return MoleculeExperiment(**settings)
    records, source = _records(settings.pop("sequence"), part.record)
    settings = {"source": source} | settings
    notes: list[str] = []
    if part.hairpin and part.other_end:
        raise InputError("A hairpin opens from its free ends, so other_end cannot be used with it.")

    def experiment(record: SequenceRecord) -> MoleculeExperiment:
        bases = checked_bases(record, part.region, rna=True)
        if part.hairpin:
            own, note = _stem_and_loop(bases, record.source, settings.get("loop"))
        else:
            own = {"sequence": reverse_complement(bases) if part.other_end else bases}
            note = _note_on_fold(bases, record.source)
        notes.extend(filter(None, [note]))
        return MoleculeExperiment(**settings | own)

    def after_warning(found: T) -> T:
        if notes:
            others = f" Other records with such a note: {len(notes) - 1:,}." if notes[1:] else ""
            warnings.warn(notes[0] + others, stacklevel=3)
        return found

    if len(records) == 1:
        return after_warning(experiment(records[0]))
    if unused := sorted(settings.keys() & {"path", "speed", "at", "samples"}):
        warnings.warn(
            f"{' and '.join(unused)} need one record, and were passed over. Choose one "
            "with --record.",
            stacklevel=2,
        )
    names = [each.title or each.name or str(place) for place, each in enumerate(records, 1)]
    return after_warning(Batch.of(source, names, records).mapped(experiment))


def _stem_and_loop(bases: str, source: str, loop: object) -> tuple[SettingValues, str]:
    """The two settings, and a note on what was left unpaired."""
    size = None if loop is None else MOLECULE_SETTINGS["loop"].type.read("loop", loop)
    fold = hairpin_in(bases, source, size)
    tails = fold.start, len(bases) - 1 - fold.end
    remarks = []
    if any(tails):
        remarks.append(
            f"Passed over unpaired tails of {tails[0]} at the 5′ end and {tails[1]} at the 3′ end."
        )
    if part := could_pair_further(bases, fold):
        remarks.append(
            f"Bases of the {part} could pair too. If the stem goes on there beyond a bulge, these "
            "results do not hold."
        )
    sizes = f"{source}: the stem has {fold.pairs} pairs and the loop {fold.loop} nucleotides."
    stem = bases[fold.start : fold.start + fold.pairs]
    return {"sequence": stem, "loop": fold.loop}, " ".join([sizes, *remarks]) if remarks else ""


def _note_on_fold(bases: str, source: str) -> str:
    if not (fold := plain_fold(bases)):
        return ""
    return (
        f"{source} folds back on itself, into a stem of {fold.pairs} pairs. All {len(bases):,} "
        "bases were taken as one strand of a stem. If they are a whole hairpin, give --hairpin."
    )


def _records(sequence: object, record: str | None) -> tuple[list[SequenceRecord], str]:
    if not isinstance(sequence, str | Path):
        raise InputError(f"sequence must be a file's name or bases, in quotes, not {sequence!r}.")
    if bases := typed_bases(sequence):
        return [SequenceRecord(name="", title="", letters=bases, source="sequence")], ""
    return read_records(sequence, record), Path(sequence).name


def _require_monovalent(salt: object) -> None:
    """Refuse a salt that names a divalent ion, whether it is text, a list or a table."""
    for ion, pattern in _DIVALENT_IONS.items():
        if re.search(pattern, str(salt)):
            raise InputError(
                f"salt = {salt!r} has {ion}, which is not modelled. Give only the monovalent "
                f'salt, as in "100 mM", and expect forces that are too low. Or let {ion} count '
                "as more salt: fit a trace from this buffer with --vary salt."
            )


def kelvin_of(given: Given) -> float:
    """The temperature, which is read before the rest, since it gives kT its size."""
    declared = MOLECULE_SETTINGS["temperature"]
    typed = with_units_read(given, {"temperature": declared}).get("temperature", declared.default)
    return declared.type.read("temperature", typed)


def in_own_units(given: Given, kelvin: float | None) -> SettingValues:
    """The values as numbers. With no `kelvin`, an energy in kT is refused."""
    declared = dict(MoleculeExperiment.declared())
    control = declared["control"].type.read("control", given.values.get("control", "displacement"))
    held = "pN" if control == "force" else "nm"
    speed = Measured(PULL_SPEED, f"{held}/s")
    declared["speed"] = dataclasses.replace(declared["speed"], type=speed)
    settings = with_units_read(given, declared, kelvin)
    if "path" in settings:
        loads = items("path", settings["path"])
        if held == "nm" and str(loads[0]).rstrip().endswith("N"):
            raise InputError('path is in forces, which needs control = "force".')
        if any(map(has_unit, loads)):
            loads = [quantity("path", each, held, positive=False).si for each in loads]
        settings["path"] = loads
    if isinstance(at := settings.get("at"), str | int | float):
        settings["at"] = _landscape_load(at, held)
    if "extra_energy" in settings:
        settings["extra_energy"] = _extra_energies(
            settings["extra_energy"], kelvin, "extra_energy" in given.from_toml
        )
    return settings


def _landscape_load(text: object, held: str) -> tuple[float, str]:
    if not has_unit(text):
        return number("at", text, TRAP_LOAD), held
    try:
        return quantity("at", text, "pN", positive=False).si, "pN"
    except InputError:
        return quantity("at", text, "nm", positive=False).si, "nm"


def _extra_energies(given: Any, kelvin: float | None, from_file: bool) -> dict[str, float]:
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
        limits.count(f"The number of pairs in {name}", last - first + 1, _LONGEST_OBSTACLE)
        for pair in map(str, range(first, last + 1)):
            energies[pair] = energies.get(pair, 0) + number(name, energy, PAIR_ENERGY)
    return energies
