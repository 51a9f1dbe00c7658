"""DNA sequences, and the strengths of their base pairs."""

import io
import re
import warnings
from typing import TYPE_CHECKING

from experiments.errors import InputError

from ._values import number
from .text import FilePath, read_text

if TYPE_CHECKING:
    from landscape.model import Floats

GC_STRENGTH = 1.5


def read_sequence(
    file: FilePath, region: str | None = None, record: str | int | None = None
) -> str:
    """The bases of a FASTA, GenBank or bare text file, in capitals.

    Args:
        file: FASTA and GenBank need the `dna` extra.
        region: Such as "1001-3000", counted from 1 with both ends included.
        record: Its name, or its position from 1, where the file holds several.
    """
    bases = _chosen(file, _records(file), record)
    start, end = (1, len(bases)) if region is None else _bounds(str(region), len(bases))
    bases = bases[start - 1 : end]
    unclear = [match.start() for match in re.finditer("[^ACGTacgt]", bases)]
    if unclear:
        others = f" ({len(unclear) - 1:,} more follow)" if len(unclear) > 1 else ""
        raise InputError(
            f"{file}: base {start + unclear[0]} is {bases[unclear[0]]!r}, not A, C, G or T"
            f"{others}. Correct it, or choose a --region without it."
        )
    if len(bases) < 2:
        raise InputError(f"{file}: a chain needs at least 2 bases, and this has {len(bases)}.")
    return bases.upper()


def sequence_strength(bases: str, gc_strength: float = GC_STRENGTH) -> "Floats":
    """One strength per base pair: 1 for A·T and `gc_strength` for G·C."""
    import numpy as np

    if unclear := re.search("[^ACGTacgt]", bases):
        raise InputError(f"Base {unclear.start() + 1} is {unclear[0]!r}, not A, C, G or T.")
    is_gc = np.isin(np.frombuffer(bases.upper().encode(), "S1"), [b"G", b"C"])
    return np.where(is_gc, number("gc_strength", gc_strength, "strength"), 1.0)


def _records(file: FilePath) -> list[tuple[str, str]]:
    text = read_text(file)
    lines = [line for line in text.split("\n") if not line.lstrip().startswith((";", "#"))]
    text = "\n".join(lines).strip() + "\n"
    if start := re.search(r"^LOCUS\s", text, re.MULTILINE):
        return _parsed(file, text[start.start() :], "genbank")
    if start := re.search(r"^\s*>", text, re.MULTILINE):
        if start.start() > 0:
            raise InputError(f"{file}: there is text above the first '>' line. Remove it.")
        # Biopython reads ASCII, and keeps digits and tabs that people paste in with the bases.
        cleaned = [line.strip() if ">" in line else _letters(line) for line in text.split("\n")]
        return _parsed(file, re.sub(r"[^\x00-\x7f]", "?", "\n".join(cleaned)), "fasta")
    return [("", re.sub(r"^'-?|-?'$", "", _letters(text)))]


def _letters(text: str) -> str:
    return re.sub(r"[\s\d\u200b]", "", text)


def _parsed(file: FilePath, text: str, format: str) -> list[tuple[str, str]]:
    try:
        from Bio import SeqIO
    except ImportError:
        raise InputError(
            f'Reading {file} needs Biopython: install the dna extra, pip install ".[dna]".'
        ) from None
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            records = [(each.id, str(each.seq)) for each in SeqIO.parse(io.StringIO(text), format)]
    except Exception as error:  # the parsers raise many kinds for a damaged file
        raise InputError(f"{file} is not a readable {format} file: {error}") from None
    for complaint in complaints:
        if re.search("Expected sequence length|Premature end", str(complaint.message)):
            raise InputError(f"{file} is cut short or damaged: {complaint.message}")
    return records


def _chosen(file: FilePath, records: list[tuple[str, str]], record: str | int | None) -> str:
    names = [name for name, _ in records]
    if record is None and len(records) == 1:
        return records[0][1]
    wanted = str(record)
    if record is not None and names.count(wanted) == 1:
        return records[names.index(wanted)][1]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(records):
        return records[int(wanted) - 1][1]
    listed = ", ".join(map(repr, names[:6])) + ", …" * (len(names) > 6)
    problem = "" if record is None else f"{wanted!r} does not name one record. "
    raise InputError(
        f"{problem}{file} holds {len(records)} record(s): {listed}. "
        "Choose one with --record, by its name or its position from 1."
    )


def _bounds(region: str, length: int) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d[\d,_]*)\s*(?:-|–|:|\.\.)\s*(\d[\d,_]*)\s*", region)
    if not match:
        raise InputError(f"region {region!r} is not of the form 1001-3000.")
    start, end = (int(re.sub("[,_]", "", bound)) for bound in match.groups())
    if not 1 <= start < end <= length:
        raise InputError(
            f"region {region!r} must run forwards within the sequence, from 1 to {length:,}."
        )
    return start, end
