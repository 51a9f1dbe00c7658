"""`unzipflow explore`: which kind of experiment its file holds, and what it refuses."""

import os
import re
from pathlib import Path
from typing import Any

from experiments.inputs import (
    JOINT_SETTINGS,
    MOLECULE_SETTINGS,
    Experiment,
    JointExperiment,
    MoleculeExperiment,
    only_molecule,
    read_experiment,
    read_molecules,
)
from experiments.results import Output
from landscape.errors import InputError

MAX_EXPLORER_N = 2000
_NEVER_BASES = (".toml", ".nc", ".csv", ".tsv", ".xlsx")
# After any comments, a table's heading or a key.
_TOML = re.compile(rb"""(?:\s|#[^\n]*\n)*(?:\[|[\w."'-]+\s*=)""")
_OWN_SETTINGS = {"molecule": (MOLECULE_SETTINGS, "dna"), "joint": (JOINT_SETTINGS, "joint")}


def explore(file: str | None, flags: dict[str, Any], out: str, force: bool) -> int:
    experiment = _read(file, flags)
    if isinstance(experiment, Experiment):
        experiment.require_single()
        experiment.require_smooth_size()
        experiment.require_n(MAX_EXPLORER_N, "the explorer")
        if experiment.held == "force":
            raise InputError("The explorer holds the displacement. Set control to displacement.")
    with Output.file(out, force) as output:
        from experiments.explorer import page

        from ._terminal import progress_bar

        with progress_bar("Exploring") as progress:
            output.write(Path(out).name, page(experiment, progress))
    print(f"Wrote {out}. Open it in a browser.")
    return 0


def _read(
    file: str | None, flags: dict[str, Any]
) -> Experiment | MoleculeExperiment | JointExperiment:
    if file is not None and _holds_bases(file):
        _refuse_chain_flags(file, "molecule", flags)
        return only_molecule(read_molecules(file, flags))
    try:
        return read_experiment(file, **flags)
    except InputError:
        # The readers refuse another kind's setting, but cannot say what to do about it here.
        if file is not None and flags and (kind := _kind_in(file)) in _OWN_SETTINGS:
            _refuse_chain_flags(file, kind, flags)
        raise


def _holds_bases(file: str) -> bool:
    """An experiment's file may have any name, so one with an unusual name is looked into."""
    path = os.path.expanduser(file)
    if file.startswith("example:") or file.lower().endswith(_NEVER_BASES):
        return False
    if not os.path.isfile(path):
        return not os.path.exists(path) and bool(re.fullmatch("[ACGTU ]+", file.upper()))
    try:
        with open(path, "rb") as stream:
            # Without the byte-order marks and zeros of Windows' encodings.
            return not _TOML.match(stream.read(2**16).translate(None, b"\0\xef\xbb\xbf\xfe\xff"))
    except OSError:
        return False  # for the reader to explain


def _kind_in(file: str) -> str:
    try:
        return read_experiment(file).kind
    except InputError:
        return ""


def _refuse_chain_flags(file: str, kind: str, flags: dict[str, Any]) -> None:
    own, command = _OWN_SETTINGS[kind]
    for name in sorted(flags.keys() - own.keys()):
        flag = "irreversible" if flags[name] is False else name.replace("_", "-")
        raise InputError(
            f"--{flag} is for a chain, and {file:.80} is a {kind}. Leave it out. To change the "
            f"{kind}, use a TOML file, or explore a folder from unzipflow {command} --out."
        )
