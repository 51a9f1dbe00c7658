"""Choosing a record of a sequence file, and checking its bases."""

import re
import warnings
from dataclasses import replace

from landscape.errors import InputError

from .._text import FilePath
from ._records import Record, parsed_records


def read_sequence(
    file: FilePath, region: str | None = None, record: str | int | None = None
) -> str:
    """The bases of a FASTA, GenBank, EMBL, SnapGene or bare text file, in capitals.

    A warning says what was passed over, such as a title above bare bases.

    Args:
        file: GenBank, EMBL and SnapGene need the `dna` extra.
        region: Such as "1001-3000", counted from 1 with both ends included.
        record: Its id, title, LOCUS name or position from 1, where the file holds several.
    """
    (chosen,) = read_records(file, record, single=True)
    return checked_bases(chosen, region)


def read_records(
    file: FilePath, record: str | int | None = None, *, single: bool = False
) -> list[Record]:
    """Every record of a sequence file, or the one that `record` names.

    A bad record does not stop the others: `checked_bases` says what is wrong with it.

    Args:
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
        others = f" Other records with such notes: {len(noted) - 1:,}." * (len(noted) > 1)
        warnings.warn(
            f"{first.source}: {first.note}. Read {len(first.letters):,} bases, "
            f"starting {first.letters[:8].upper()}.{others}",
            stacklevel=2,
        )
    return records


def checked_bases(record: Record, region: str | None = None, *, rna: bool = False) -> str:
    """A record's bases in capitals, or an error that names the first bad one.

    Args:
        region: Such as "1001-3000", counted from 1 with both ends included.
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
    if sign := re.search(r"[^\w?*\ufffd]|_", letters[: start - 1]):
        raise InputError(
            f"{source}: position {sign.start() + 1} holds {sign[0]!r}, which may or may not "
            "count as a base before the region. Remove it, or write N for a base."
        )
    if len(bases) < 2:
        raise InputError(f"{source}: a chain needs at least 2 bases, and this has {len(bases)}.")
    return bases.upper()


def _other_molecule(letters: str, rna: bool) -> str:
    capitals = letters.upper()
    amino_acids = sum(map(capitals.count, "DEFHIKLMPQRSVWY"))
    if amino_acids > max(4, len(letters) / 2) and re.search("[EFILPQ]", capitals):
        return "this looks like a protein, not DNA. Give the sequence of its gene."
    if not rna and "U" in capitals and "T" not in capitals:
        return (
            f"this is RNA, not DNA: base {capitals.index('U') + 1} is U, and none is T. "
            "Write T for U to treat it as DNA."
        )
    return ""


def _chosen(file: FilePath, records: list[Record], record: str | int | None) -> Record:
    wanted = str(record)
    if record is not None:
        loose = _loosely(wanted)
        for matches in (
            [each for each in records if each.name == wanted],
            [each for place, each in enumerate(records, 1) if str(place) == wanted.lstrip("0")],
            [each for each in records if wanted in (each.title, *each.aliases)],
            [x for x in records if loose in map(_loosely, (x.name, x.title, *x.aliases))],
        ):
            if len(matches) == 1:
                return matches[0]
    distinct = len({each.name for each in records}) == len(records)
    names = [each.name if distinct else each.title or each.name for each in records]
    listed = ", ".join(repr(name[:60]) for name in names[:6]) + ", …" * (len(names) > 6)
    problem = "" if record is None else f"{wanted!r} does not name one record. "
    raise InputError(
        f"{problem}{file} holds {len(records)} record(s): {listed}. "
        "Choose one with --record, by its name, its title or its position from 1."
    )


def _loosely(name: str) -> str:
    return " ".join(name.casefold().split()).strip(">.: ")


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
