"""The records of a sequence file, whichever format its content shows it to be."""

import io
import re
import struct
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from landscape.errors import InputError

from .._text import FilePath, first_bytes, read_bytes, read_text
from ._lines import is_title, letters_of
from ._passages import Passage, passages

_SNAPGENE = b"\x09\x00\x00\x00\x0eSnapGene"
_SNAPGENE_DNA, _SNAPGENE_NOTES, _SNAPGENE_OTHERS = 0, 6, {21: "a protein", 32: "RNA"}
_LENGTH = re.compile(r"(?<![\w.])(\d[\d,]*) ?(bp|aa)\b", re.IGNORECASE)
_ORIGIN = re.compile(r"^[ \t]*(?:ORIGIN\b|SQ +Sequence\b|SQ *$)", re.MULTILINE)
# Biopython stops at faults in a header, so it gets the bases under a sound one.
_FRAMES = {
    "GenBank": "LOCUS       record           {0:>11} bp    DNA     linear   UNK 01-JAN-1980\n"
    "ORIGIN\n        1 {1}\n//\n",
    "EMBL": "ID   record; SV 1; linear; DNA; STD; UNC; {0} BP.\n"
    "SQ   Sequence {0} BP;\n     {1} {0}\n//\n",
}


@dataclass(frozen=True)
class Record:
    """One sequence of a file, not yet checked.

    Attributes:
        name: Its id, such as a FASTA title's first word. Empty where the file gives none.
        title: Its whole title.
        letters: What stands where its bases should, damage included.
        aliases: Other names for it, such as a LOCUS name.
        fault: Why its letters cannot be trusted, if they cannot.
        note: What was passed over, or was in doubt.
        source: The file, and the record if there are several, as messages name them.
    """

    name: str
    title: str
    letters: str = field(repr=False)
    aliases: tuple[str, ...] = ()
    fault: str = ""
    note: str = ""
    source: str = "The sequence"


def parsed_records(file: FilePath) -> list[Record]:
    """The file's records. A damaged one has a `fault`, and does not stop the others."""
    if first_bytes(file).startswith(_SNAPGENE):
        return [_snapgene(file, read_bytes(file))]
    text = read_text(file)
    rows = text.split("\n")
    if re.match(r"\s*@.*\n(?:[A-Za-z.]+\s*\n)+\+", text):
        raise InputError(
            f"{file} is FASTQ: a sequencer's reads, with their qualities. "
            "Save the sequence that you want as FASTA."
        )
    if text.lstrip().startswith("{\\rtf"):
        raise InputError(f"{file} is a word processor's rich text. Save it as plain text.")
    origin, title = _ORIGIN.search(text), re.search(r"^[ \t]*>", text, re.MULTILINE)
    for format, start, body in (
        ("GenBank", r"[ \t]*LOCUS\s", r"^(?:FEATURES|CONTIG) "),
        ("EMBL", r"[ \t]*ID\s", r"^(?:XX$|(?:FT|CO)   )"),
    ):
        if re.search(f"^{start}", text, re.M) and (origin or re.search(body, text, re.M)):
            return [_annotated(file, each, format) for each in _entries(rows, start)]
    if origin and not (title and re.fullmatch(r"(?s)\s*(?:[#;][^\n]*\s*)*>.*", text)):
        return _pasted(rows)
    if title:
        return _fasta(text)
    return [_record(passage) for passage in passages(rows)]


def _record(passage: Passage, title: str | None = None) -> Record:
    passed = list(dict.fromkeys(passage.passed))
    if title is not None:  # FASTA has its own place for these, so they are no news
        passed = [each for each in passed if each not in ("comments", "position numbers")]
    listed = ", ".join(passed[:5]) + f" and {len(passed) - 5} more" * (len(passed) > 5)
    note = "; ".join([f"passed over {listed}"] * bool(passed) + passage.doubts)
    name = passage.title if title is None else "".join(title.split()[:1])
    return Record(name, title or passage.title, passage.letters, fault=passage.fault, note=note)


def _fasta(text: str) -> list[Record]:
    rows = text.split("\n")
    # Joining files that lack a last line end leaves a title on a line of bases.
    starts = [
        (index, match)
        for index, row in enumerate(rows)
        if ">" in row and (match := re.match(r"\s*([ACGTUNacgtun]*)>(.*)", row))
    ]
    for index, match in starts:
        rows[index] = match[1]
    top = [row for row in rows[: starts[0][0]] if row.strip() and row.lstrip()[0] not in "#;"]
    untitled = [] if all(map(is_title, top)) else passages(rows[: starts[0][0] + 1])
    records = [_record(each) for each in untitled if re.search("(?i)[ACGTU]{4}", each.letters)]
    above = [f"{len(top)} line(s) above the first '>'"] if top and not records else []
    ends = [index for index, _ in starts[1:]] + [len(rows)]
    for (index, match), end in zip(starts, ends, strict=True):
        (passage,) = passages(rows[index + 1 : end + 1], index + 2, fasta=True) or [Passage()]
        passage.passed += above
        records.append(_record(passage, match[2].strip()))
    return records


def _pasted(rows: list[str]) -> list[Record]:
    """The ends of GenBank or EMBL records, without their first lines."""
    starts = [index for index, row in enumerate(rows) if _ORIGIN.match(row)]
    records = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        block = [_after_keyword(rows[start]), *rows[start + 1 : end]]
        closing = next((index for index, row in enumerate(block) if "//" in row), len(block))
        for passage in passages(block[: closing + 1], start + 1):
            heading = f"everything down to {rows[start].split()[0]} on line {start + 1}"
            passage.passed.insert(0, heading)
            records.append(_record(passage))
    return records


def _after_keyword(row: str) -> str:
    """The bases on an ORIGIN line, where pasting has lost the line ends."""
    joined = re.fullmatch(r"\s*ORIGIN\s+(1\s+[ACGTUNacgtun]{2,}\b.*)", row)
    return joined[1] if joined else ""


def _entries(rows: list[str], start: str) -> list[list[str]]:
    entries: list[list[str]] = []
    in_header = False
    for row in rows:
        # A badly wrapped note can begin with the keyword too, but states no length.
        if re.match(start, row) and (not in_header or (row[0] != " " and _LENGTH.search(row))):
            entries.append([])
            in_header = True
        elif row.strip() == "//" or re.fullmatch(r"\s*(?:ORIGIN|SQ +Sequence.*)\s*", row):
            in_header = False
        if entries:
            entries[-1].append(row)
    return entries


def _annotated(file: FilePath, rows: list[str], format: str) -> Record:
    starts = [index for index, row in enumerate(rows) if _ORIGIN.match(row)]
    start = starts[-1] if starts else len(rows)
    names, title = _names("\n".join(rows[:start]), format)
    block = [_after_keyword(row) for row in rows[start : start + 1]] + rows[start + 1 :]
    block = [row for row in block if not row.lstrip().startswith(("#", ";", "SQ "))]
    text, closed, _ = "\n".join(row for row in block if row.strip() != "XX").partition("//")
    letters = re.sub(r"[^\x21-\x7e]", "?", letters_of(text))
    if letters:
        letters = _through_biopython(file, _FRAMES[format].format(len(letters), letters), format)[0]
    stated = _LENGTH.findall("\n".join(rows[start : start + 1] * (format == "EMBL") + rows[:1]))
    lengths = [int(length.replace(",", "")) for length, _ in stated]
    fault = note = ""
    if stated and stated[-1][1].lower() == "aa":
        fault = "this is a protein, not DNA. Give the sequence of its gene."
    elif not letters:
        fault = f"this {format} record lists no bases. Export it with its sequence."
    elif lengths and len(letters) < min(lengths):
        fault = (
            f"it is cut short or damaged: its header states {min(lengths):,} bases, and "
            f"{len(letters):,} follow. Export it again, or correct the header."
        )
    elif lengths and len(letters) not in lengths:
        note = f"its header states {lengths[0]:,} bases"
    elif not lengths and not closed:
        note = "it states no length and has no closing //, so it may be cut short"
    return Record(names[0], title, letters, tuple(names[1:]), fault, note)


def _names(header: str, format: str) -> tuple[list[str], str]:
    """A record's names, the most exact first, and its title."""
    first = "".join(header.split("\n")[0].split(None, 1)[1:])
    if format == "GenBank":
        locus = _LENGTH.split(first)[0].strip()
        names = re.findall(r"^VERSION +(\w\S*)", header, re.M)
        names += re.findall(r"^ACCESSION +(\w\S*)", header, re.M)
        names += [locus if _LENGTH.search(first) else "", *locus.split()[:1]]
        title = re.findall(r"^DEFINITION +(.*(?:\n {5,}.*)*)", header, re.M)[:1]
    else:
        names = re.findall(r"^[^;\s]+", first)
        names = [f"{n}.{v}" for n in names for v in re.findall(r"; *SV (\d+)", first)] + names
        names += re.findall(r"^AC +([^;\s]+)", header, re.M)
        title = re.findall(r"^DE +(.*)", header, re.M)
    return [name for name in names if name] or [""], " ".join(" ".join(title).split())


def _snapgene(file: FilePath, data: bytes) -> Record:
    packets: dict[int, bytes] = {}
    at = 0
    while at + 5 <= len(data):
        kind, size = struct.unpack_from(">BI", data, at)
        packets.setdefault(kind, data[at : at + 5 + size])
        at += 5 + size
    if _SNAPGENE_DNA not in packets:
        for kind, molecule in _SNAPGENE_OTHERS.items():
            if kind in packets:
                raise InputError(f"{file} is a SnapGene file of {molecule}, not of DNA.")
    # Features and primers are left out, and notes if they are damaged: none holds the bases.
    core = packets[data[0]] + packets.get(_SNAPGENE_DNA, b"")
    try:
        found = _through_biopython(file, core + packets.get(_SNAPGENE_NOTES, b""), "SnapGene")
    except InputError:
        found = _through_biopython(file, core, "SnapGene")
    letters, name, title = ("" if each.startswith("<unknown") else each for each in found)
    return Record(name or Path(file).stem, title, letters, (Path(file).stem,))


def _through_biopython(file: FilePath, content: str | bytes, format: str) -> tuple[str, str, str]:
    try:
        from Bio import SeqIO
    except ImportError:
        raise InputError(
            f"{file} is in {format} format, which needs Biopython: install the dna extra, "
            'pip install ".[dna]", or save it as FASTA.'
        ) from None
    stream = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            record = SeqIO.read(stream, format.lower())
        return str(record.seq), record.id, record.description
    except Exception as error:  # the parsers raise many kinds for a damaged file
        raise InputError(
            f"{file} is a damaged {format} file ({error}). Export it again, or as FASTA."
        ) from None
