"""An experiment from a file, from flags, or from both."""

from pathlib import Path
from typing import Any

from experiments.errors import InputError

from ._chain_reader import CHAIN_SETTINGS, chain_experiment, from_tables
from ._experiment import Experiment
from ._stored import stored_settings
from ._toml import flattened, parse_toml
from .text import FilePath

EXAMPLES = Path(__file__).parent.parent / "examples"
SEQUENCE_SUFFIXES = (".fasta", ".fa", ".fna", ".fas", ".gb", ".gbk", ".embl", ".dna", ".seq")
_TABLE_SUFFIXES = (".csv", ".tsv", ".dat", ".xlsx", ".xls", ".ods")


def read_experiment(file: FilePath | None = None, **overrides: Any) -> Experiment:
    """The experiment in a TOML file or a stored result, with `overrides` on top.

    `file` may also be a folder that `run --out` wrote, or the name of a shipped example, such as
    "example:tape". The overrides are the keys of [chain] and [loading]; the rate "none" makes it
    quasi-static.
    """
    flags = {name: value for name, value in overrides.items() if value is not None}
    if file is None:
        return chain_experiment({}, flags, typed=False)
    path = _located(file)
    if path.is_dir() or path.suffix == ".nc":
        return chain_experiment(stored_settings(path), flags, typed=False)
    try:
        document = parse_toml(path, CHAIN_SETTINGS)
        settings = from_tables(flattened(document, CHAIN_SETTINGS, path.parent), document)
    except ValueError as error:
        raise InputError(_with_its_file(path, str(error))) from None
    return chain_experiment(settings, flags, typed=True)


def _located(file: FilePath) -> Path:
    if not str(file).startswith("example:"):
        return Path(file).expanduser()
    path = EXAMPLES / f"{str(file).removeprefix('example:')}.toml"
    if not path.is_file():
        names = ", ".join(f"example:{each.stem}" for each in sorted(EXAMPLES.glob("*.toml")))
        raise InputError(f"There is no {file}. Try {names}.")
    return path


def _with_its_file(path: Path, message: str) -> str:
    if path.suffix.lower() in SEQUENCE_SUFFIXES + _TABLE_SUFFIXES and path.is_file():
        flag = "--sequence" if path.suffix.lower() in SEQUENCE_SUFFIXES else "--strength"
        return (
            f"{path} is not an experiment file. Did you mean unzipflow run {flag} {path} --nu 0.1?"
        )
    return message if str(path) in message else f"{path}: {message}"
