"""An experiment from a file, from flags, or from both."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from landscape.errors import InputError

from ._chain_reader import CHAIN_SETTINGS, chain_experiment, from_tables
from ._experiment import Experiment
from ._joint import JointExperiment
from ._joint_reader import AS_CHAIN, JOINT_SETTINGS, joint_experiment, joint_settings
from ._joint_table import JointTable, read_joint_table
from ._molecule import MoleculeExperiment
from ._molecule_reader import MOLECULE_SETTINGS, MoleculeSet, molecule_experiment
from ._setting import Setting
from ._stored import stored_settings
from ._toml import flattened, parse_toml
from .text import FilePath

EXAMPLES = Path(__file__).parent.parent / "examples"
_SEQUENCE_SUFFIXES = (".fasta", ".fa", ".fna", ".fas", ".gb", ".gbk", ".embl", ".dna", ".seq")
_TABLE_SUFFIXES = (".csv", ".tsv", ".dat", ".xlsx", ".xls", ".ods")
SETTINGS: dict[str, Mapping[str, Setting]] = {
    "chain": CHAIN_SETTINGS,
    "molecule": MOLECULE_SETTINGS,
    "joint": {**JOINT_SETTINGS, **AS_CHAIN},
}


class _Document(NamedTuple):
    kind: str
    settings: dict[str, Any]
    typed: bool
    """By a person, and so with units; not stored by a command."""


def read_experiment(file: FilePath | None = None, **overrides: Any) -> Any:
    """The experiment in a TOML file or a stored result, with `overrides` on top.

    `file` may also be a folder that `--out` wrote, or the name of a shipped example, such as
    "example:tape". The overrides are named as the flags are; the rate "none" is quasi-static.
    By the file's tables, the result has `.chain()`, `.molecule()` or `.joint()`.
    """
    if isinstance(file, str | Path) and Path(file).suffix.lower() in _SEQUENCE_SUFFIXES:
        return only_molecule(read_molecules(file, overrides))
    document = _opened(file, "chain")
    readers: dict[str, Callable[..., Any]] = {
        "chain": read_chain,
        "molecule": read_molecules,
        "joint": read_joint,
    }
    found = readers[document.kind](document, overrides)
    return only_molecule(found) if isinstance(found, MoleculeSet) else found


def read_start(file: FilePath, flags: dict[str, Any]) -> Any:
    """The experiment that a fit starts from, and writes out again with other values."""
    if holds_bases(file):
        return only_molecule(read_molecules(file, flags))
    if not (document := _opened(file, "chain")).typed:
        raise InputError(
            f"{file} is a stored result. Start a fit from a TOML file, such as fitted.toml."
        )
    if flags and document.kind != "molecule":
        raise InputError(
            f"--{min(flags).replace('_', '-')} is for a molecule. Set this start in {file}."
        )
    return read_experiment(file, **flags)


def read_chain(file: "FilePath | _Document | None", flags: dict[str, Any]) -> Experiment:
    document = _opened(file, "chain")
    if document.kind == "molecule":
        raise InputError("This file describes a molecule, and not a chain. Use unzipflow dna.")
    if document.kind == "joint":
        settings = joint_experiment(document.settings, {}, document.typed).as_chain()
        settings |= {k: v for k, v in document.settings.items() if k in AS_CHAIN}
        return chain_experiment(settings, _given(flags), document.typed)
    return chain_experiment(document.settings, _given(flags), document.typed)


def read_molecules(
    file: "FilePath | _Document | None", flags: dict[str, Any]
) -> MoleculeExperiment | MoleculeSet:
    """`file` may also hold a sequence, or several."""
    if isinstance(file, str | Path) and holds_bases(file):
        return molecule_experiment({}, {"sequence": file} | _given(flags), typed=False)
    document = _opened(file, "molecule")
    if document.kind != "molecule":
        raise InputError("This file has no [molecule]. See example:dna, or give a FASTA file.")
    return molecule_experiment(document.settings, _given(flags), document.typed)


def read_joint(file: "FilePath | _Document | None", flags: dict[str, Any]) -> JointExperiment:
    document = _joint_document(file)
    return joint_experiment(document.settings, _given(flags), document.typed)


def read_joints(
    file: FilePath | None,
    flags: dict[str, Any],
    table: FilePath,
    sheet: str | None,
    rows: str | None,
) -> JointTable:
    document = _joint_document(file)
    return read_joint_table(
        table, joint_settings(document.settings, _given(flags), document.typed), sheet, rows
    )


def _joint_document(file: "FilePath | _Document | None") -> _Document:
    if (document := _opened(file, "joint")).kind != "joint":
        raise InputError("This file has no [joint]. See example:joint.")
    if unused := sorted(document.settings.keys() & AS_CHAIN.keys() - {"path", "d"}):
        warnings.warn(
            f"Passed over {', '.join(unused)}: this is a slow pull by a rigid grip. run and "
            "sweep use them.",
            stacklevel=3,
        )
    return document


def only_molecule(found: MoleculeExperiment | MoleculeSet) -> MoleculeExperiment:
    if isinstance(found, MoleculeSet):
        names = ", ".join(repr(name) for name, _ in found.experiments[:6])
        raise InputError(
            f"{found.source} holds several records ({names}). Choose one with --record."
        )
    return found


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def holds_bases(file: FilePath) -> bool:
    path = Path(file).expanduser()
    if len(path.name) > 200:
        return True
    return not (
        str(file).startswith("example:") or path.is_dir() or path.suffix.lower() in (".toml", ".nc")
    )


def _opened(file: "FilePath | _Document | None", usual: str) -> _Document:
    if file is None or isinstance(file, _Document):
        return file or _Document(usual, {}, False)
    path = located(file)
    if path.is_dir() or path.suffix == ".nc":
        return _Document(*stored_settings(path), False)
    try:
        tables = parse_toml(path, [each for kind in SETTINGS.values() for each in kind.items()])
        kinds = {_KIND_OF_TABLE[name] for name in tables if name in _KIND_OF_TABLE} or {usual}
        if len(kinds) > 1:
            raise InputError(f"it describes both a {' and a '.join(sorted(kinds))}. Keep one.")
        settings = flattened(tables, SETTINGS[kind := kinds.pop()], path.parent)
        return _Document(kind, from_tables(settings, tables) if kind == "chain" else settings, True)
    except InputError as error:
        raise InputError(_with_its_file(path, str(error))) from None


_KIND_OF_TABLE = {
    table: kind
    for kind, declared in SETTINGS.items()
    for each in declared.values()
    for table in each.tables
    if table != "loading"
}


def located(file: FilePath) -> Path:
    if not str(file).startswith("example:"):
        return Path(file).expanduser()
    path = EXAMPLES / f"{str(file).removeprefix('example:')}.toml"
    if not path.is_file():
        names = ", ".join(f"example:{each.stem}" for each in sorted(EXAMPLES.glob("*.toml")))
        raise InputError(f"There is no {file}. Try {names}.")
    return path


def _with_its_file(path: Path, message: str) -> str:
    if path.suffix.lower() in _SEQUENCE_SUFFIXES and path.is_file():
        meant = f"unzipflow dna {path}, or unzipflow run --sequence {path} --nu 0.1"
    elif path.suffix.lower() in _TABLE_SUFFIXES and path.is_file():
        meant = f"unzipflow run --strength {path} --nu 0.1, or unzipflow joint --table {path}"
    else:
        return message if str(path) in message else f"{path}: {message}"
    return f"{path} is not an experiment file. Did you mean {meant}?"
