"""Telling a sequence from a table, for a file that is known not to be an experiment's."""

import os
import re
from pathlib import Path

from ._text import FilePath, first_text

_SEQUENCE_SUFFIXES = (".fasta", ".fa", ".fna", ".fas", ".gb", ".gbk", ".embl", ".dna", ".seq")
_TABLE_SUFFIXES = (".csv", ".tsv", ".dat", ".xlsx", ".xls", ".ods")
# Longer than any word that is spelt with these letters alone.
_RUN_OF_BASES = re.compile("[ACGTU]{8}", re.IGNORECASE)


def typed_bases(file: FilePath) -> str | None:
    """The bases, if they were typed in the place of a file's name."""
    name = Path(file).name
    is_bases = re.fullmatch("[ACGTUNacgtun ]+", name) and not os.path.exists(file)
    return name.replace(" ", "") if is_bases else None


def is_sequence(file: FilePath) -> bool:
    """Whether the file is for the reader of sequences, which takes bases in almost any text.

    A missing file is judged by its name, so that the right reader reports it.
    """
    path = Path(file).expanduser()
    if not os.path.exists(path):
        return path.suffix.lower() in _SEQUENCE_SUFFIXES or typed_bases(path) is not None
    # Suppliers list oligos as tables of a name and a sequence.
    return not has_table_suffix(path) or bool(_RUN_OF_BASES.search(first_text(path)))


def has_table_suffix(file: FilePath) -> bool:
    return Path(file).suffix.lower() in _TABLE_SUFFIXES


def has_sequence_suffix(file: FilePath) -> bool:
    return Path(file).suffix.lower() in _SEQUENCE_SUFFIXES
