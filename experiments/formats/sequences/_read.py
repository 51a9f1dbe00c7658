"""Choosing a record of a sequence file, and checking its bases."""

import re
import warnings
from dataclasses import replace

from landscape.errors import InputError

from .._text import FilePath
from .._wording import abridged
from ._records import SequenceRecord, parsed_records

# A message shows so many first bases, so many records, and so many characters of a record's name.
_SHOWN_BASES, _LISTED_RECORDS, _QUOTED_NAME = 8, 6, 60
# A protein has at least this many letters that are no base. Fewer may be typing slips.
_FEWEST_AMINO_ACIDS = 5


def read_sequence(
    file: FilePath, region: str | None = None, record: str | int | None = None
) -> str:
    """Read the bases of a FASTA, GenBank, EMBL, SnapGene or bare text file.

    The format is told from the file's content. A warning says what was passed over, such as a
    title above bare bases.

    Args:
        file: The file's path. GenBank, EMBL and SnapGene need the `dna` extra.
        region: The bases to read, such as "1001-3000", counted from 1 with both ends included.
            With `None`, all are read.
        record: The record's id, title, LOCUS name or position from 1. With `None`, the file must
            hold only one record.

    Returns:
        The bases, as a string of the capitals A, C, G and T.

    Raises:
        ValueError: If the file cannot be read or holds no DNA, if `record` does not choose one
            record, or if the region lies outside the sequence, has fewer than 2 bases or holds
            another letter than A, C, G or T.

    Examples:
        >>> from pathlib import Path
        >>> from unzipflow import read_sequence
        >>> _ = Path("arms.fasta").write_text(">left\\nttgaccggat\\n>right\\nGAGTCAACGT\\n")
        >>> read_sequence("arms.fasta", region="4-9", record="left")
        'ACCGGA'
    """
    (chosen,) = read_records(file, record, single=True)
    return checked_bases(chosen, region)


def read_records(
    file: FilePath, record: str | int | None = None, *, single: bool = False
) -> list[SequenceRecord]:
    """Every record of a sequence file, or the one that `record` names.

    A bad record does not stop the others: `checked_bases` says what is wrong with it.

    Args:
        file: The file's path.
        record: A record's id, title, LOCUS name or position from 1. With None, all are read.
        single: Refuse several records, unless `record` chooses one.
    """
    records = parsed_records(file)
    if not records:
        raise InputError(f"{file} holds no bases. Give FASTA, or lines of A, C, G and T.")
    several = len(records) > 1
    records = [
        replace(each, source=f"{file}, record {each.name or place!r}" if several else str(file))
        for place, each in enumerate(records, 1)
    ]
    if record is not None or (single and several):
        records = [_chosen(file, records, record)]
    if noted := [each for each in records if each.note and not each.fault]:
        first = noted[0]
        others = f" Other records with such notes: {len(noted) - 1:,}." if len(noted) > 1 else ""
        warnings.warn(
            f"{first.source}: {first.note}. Read {len(first.letters):,} bases, "
            f"starting {first.letters[:_SHOWN_BASES].upper()}.{others}",
            stacklevel=2,
        )
    return records


def checked_bases(record: SequenceRecord, region: str | None = None, *, rna: bool = False) -> str:
    """A record's bases in capitals, or an error that names the first bad one.

    Args:
        record: The record to check.
        region: Such as "1001-3000", counted from 1 with both ends included. With None, all of it.
        rna: Accept U, and keep it.
    """
    letters, source = record.letters, record.source
    if fault := record.fault or _other_molecule(letters, rna):
        raise InputError(f"{source}: {fault}")
    start, end = (1, len(letters)) if region is None else _bounds(str(region), len(letters))
    bases = letters[start - 1 : end]
    allowed, spelled = ("ACGTU", "A, C, G, T or U") if rna else ("ACGT", "A, C, G or T")
    unclear = [match.start() for match in re.finditer(f"[^{allowed}{allowed.lower()}]", bases)]
    if unclear:
        others = f" ({len(unclear) - 1:,} more follow)" if len(unclear) > 1 else ""
        raise InputError(
            f"{source}: base {start + unclear[0]} is {bases[unclear[0]]!r}, not {spelled}"
            f"{others}. Correct it, or choose a --region without it."
        )
    # A letter before the region surely takes a position. An alignment's gap may or may not.
    if sign := re.search(r"[^\w?*\ufffd]|_", letters[: start - 1]):
        raise InputError(
            f"{source}: position {sign.start() + 1} holds {sign[0]!r}, which may or may not "
            "count as a base before the region. Remove it, or write N for a base."
        )
    if len(bases) < 2:
        raise InputError(f"{source}: a chain needs at least 2 bases, and this has {len(bases)}.")
    return bases.upper()


def _other_molecule(letters: str, rna: bool) -> str:
    """A message if the letters are a protein, or RNA that was not asked for. Otherwise ""."""
    capitals = letters.upper()
    amino_acids = sum(map(capitals.count, "DEFHIKLMPQRSVWY"))
    mostly_amino_acids = amino_acids >= _FEWEST_AMINO_ACIDS and amino_acids > len(letters) / 2
    # The other amino acids' letters are also IUPAC codes for a choice of bases.
    if mostly_amino_acids and re.search("[EFILPQ]", capitals):
        return "this looks like a protein, not DNA. Give the sequence of its gene."
    if not rna and "U" in capitals and "T" not in capitals:
        return (
            f"this is RNA, not DNA: base {capitals.index('U') + 1} is U, and none is T. "
            "Write T for U to treat it as DNA."
        )
    return ""


def _chosen(
    file: FilePath, records: list[SequenceRecord], record: str | int | None
) -> SequenceRecord:
    """The one record that `record` names, or an error that lists the records.

    An id is tried first, then a position, then the other names, and last any name loosely.
    """
    wanted = str(record)
    if record is not None:
        loose = _loosely(wanted)
        for matches in (
            [each for each in records if each.name == wanted],
            [each for place, each in enumerate(records, 1) if str(place) == wanted.lstrip("0")],
            [each for each in records if wanted in (each.title, *each.aliases)],
            [each for each in records if loose in _loose_names(each)],
        ):
            if len(matches) == 1:
                return matches[0]
    distinct = len({each.name for each in records}) == len(records)
    names = [each.name if distinct else each.title or each.name for each in records]
    listed = abridged([repr(name[:_QUOTED_NAME]) for name in names], _LISTED_RECORDS)
    problem = "" if record is None else f"{wanted!r} does not name one record. "
    raise InputError(
        f"{problem}{file} holds {len(records)} record(s): {listed}. "
        "Choose one with --record, by its name, its title or its position from 1."
    )


def _loose_names(record: SequenceRecord) -> list[str]:
    return [_loosely(name) for name in (record.name, record.title, *record.aliases)]


def _loosely(name: str) -> str:
    """The name in small letters, without extra spaces or punctuation at its ends."""
    return " ".join(name.casefold().split()).strip(">.: ")


def _bounds(region: str, length: int) -> tuple[int, int]:
    """The first and last base of a region, from 1."""
    match = re.fullmatch(r"\s*(\d[\d,_]*)\s*(?:-|–|:|\.\.)\s*(\d[\d,_]*)\s*", region)
    if not match:
        raise InputError(f"region {region!r} is not of the form 1001-3000.")
    start, end = (int(re.sub("[,_]", "", bound)) for bound in match.groups())
    if not 1 <= start < end <= length:
        raise InputError(
            f"region {region!r} must run forwards within the sequence, from 1 to {length:,}."
        )
    return start, end
