"""The records of a sequence file, whichever format its content shows it to be."""

import io
import re
import struct
import warnings
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from landscape.errors import InputError

from .._text import FilePath, first_bytes, read_bytes, read_text
from ._line_kinds import is_title, letters_of
from ._lines import COMMENTS, POSITION_NUMBERS
from ._passages import Passage, passages

# A SnapGene file is a series of packets: a byte for the type, four for the size, and the content.
_PACKET_HEADER = struct.Struct(">BI")
_SNAPGENE_START = b"\x09\x00\x00\x00\x0eSnapGene"
_COOKIE_PACKET, _DNA_PACKET, _NOTES_PACKET = 9, 0, 6
_OTHER_MOLECULE_PACKETS = {21: "a protein", 32: "RNA"}

# A length in a header, in base pairs or amino acids.
_LENGTH = re.compile(r"(?<![\w.])(\d[\d,]*) ?(bp|aa)\b", re.IGNORECASE)
# The line above the bases: ORIGIN in GenBank, and SQ in EMBL.
_ORIGIN = re.compile(r"^[ \t]*(?:ORIGIN\b|SQ +Sequence\b|SQ *$)", re.MULTILINE)
_FASTQ_START = re.compile(r"\s*@.*\n(?:[A-Za-z.]+\s*\n)+\+")
# A title, with only comments above it.
_FASTA_START = re.compile(r"\s*(?:[#;][^\n]*\s*)*>")
# A warning lists this many of the things that were passed over.
_LISTED_PASSED = 5


class _Database(NamedTuple):
    """A format in which a header with features stands above the bases.

    Attributes:
        name: The format's name, for messages and for Biopython.
        first_line: A pattern for the start of a record's first line.
        header_line: A pattern for a later line, which tells a record that lists no bases.
        template: A sound record to put the bases in, since Biopython stops at faults in a header.
    """

    name: str
    first_line: str
    header_line: str
    template: str


_GENBANK = _Database(
    "GenBank",
    r"[ \t]*LOCUS\s",
    r"^(?:FEATURES|CONTIG) ",
    "LOCUS       record           {length:>11} bp    DNA     linear   UNK 01-JAN-1980\n"
    "ORIGIN\n        1 {letters}\n//\n",
)
_EMBL = _Database(
    "EMBL",
    r"[ \t]*ID\s",
    r"^(?:XX$|(?:FT|CO)   )",
    "ID   record; SV 1; linear; DNA; STD; UNC; {length} BP.\n"
    "SQ   Sequence {length} BP;\n     {letters} {length}\n//\n",
)


@dataclass(frozen=True)
class SequenceRecord:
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


def parsed_records(file: FilePath) -> list[SequenceRecord]:
    """The file's records. A damaged one has a `fault`, and does not stop the others."""
    if first_bytes(file).startswith(_SNAPGENE_START):
        return [_snapgene(file, read_bytes(file))]
    text = read_text(file)
    rows = text.split("\n")
    if _FASTQ_START.match(text):
        raise InputError(
            f"{file} is FASTQ: a sequencer's reads, with their qualities. "
            "Save the sequence that you want as FASTA."
        )
    if text.lstrip().startswith("{\\rtf"):
        raise InputError(f"{file} is a word processor's rich text. Save it as plain text.")
    has_origin = _ORIGIN.search(text)
    for database in (_GENBANK, _EMBL):
        # The first keyword alone may be a title, such as "ID 7".
        has_first_line = re.search(f"^{database.first_line}", text, re.M)
        if has_first_line and (has_origin or re.search(database.header_line, text, re.M)):
            return [_annotated(file, entry, database) for entry in _entries(rows, database)]
    if has_origin and not _FASTA_START.match(text):
        return _pasted(rows)
    if re.search(r"^[ \t]*>", text, re.M):
        return _fasta(rows)
    return [_record(passage) for passage in passages(rows)]


def _record(passage: Passage, fasta_title: str | None = None) -> SequenceRecord:
    """The passage as a record, with one note of all that was passed over or is in doubt."""
    passed = list(dict.fromkeys(passage.passed))
    name = passage.title
    if fasta_title is not None:
        name = fasta_title.split()[0] if fasta_title else ""
        # These are usual in FASTA, and worth no warning.
        passed = [each for each in passed if each not in (COMMENTS, POSITION_NUMBERS)]
    listed = ", ".join(passed[:_LISTED_PASSED])
    if len(passed) > _LISTED_PASSED:
        listed += f" and {len(passed) - _LISTED_PASSED} more"
    notes = [f"passed over {listed}", *passage.doubts] if passed else passage.doubts
    title = fasta_title or passage.title
    return SequenceRecord(name, title, passage.letters, fault=passage.fault, note="; ".join(notes))


def _fasta(rows: list[str]) -> list[SequenceRecord]:
    """A record for each '>' title, and for any bases above the first one."""
    rows = rows.copy()
    titles: dict[int, str] = {}
    for index, row in enumerate(rows):
        # Joining files that lack a last line end leaves a title on a line of bases. Those bases
        # stay in the row, so each record is read down to the next title's row, inclusive.
        if ">" in row and (match := re.match(r"\s*([ACGTUNacgtun]*)>(.*)", row)):
            rows[index], titles[index] = match[1], match[2].strip()
    starts = list(titles)
    top = [row for row in rows[: starts[0]] if row.strip() and row.lstrip()[0] not in "#;"]
    untitled = [] if all(map(is_title, top)) else passages(rows[: starts[0] + 1])
    records = [_record(each) for each in untitled if re.search("(?i)[ACGTU]{4}", each.letters)]
    passed_top = [f"{len(top)} line(s) above the first '>'"] if top and not records else []
    for start, end in pairwise([*starts, len(rows)]):
        (passage,) = passages(rows[start + 1 : end + 1], start + 2, fasta=True) or [Passage()]
        passage.passed += passed_top
        records.append(_record(passage, titles[start]))
    return records


def _pasted(rows: list[str]) -> list[SequenceRecord]:
    """The records of text that was copied from a GenBank or EMBL page, without the first lines."""
    starts = [index for index, row in enumerate(rows) if _ORIGIN.match(row)]
    records = []
    for start, end in pairwise([*starts, len(rows)]):
        block = [_bases_on_origin_line(rows[start]), *rows[start + 1 : end]]
        closing = next((index for index, row in enumerate(block) if "//" in row), len(block))
        for passage in passages(block[: closing + 1], start + 1):
            heading = f"everything down to {rows[start].split()[0]} on line {start + 1}"
            passage.passed.insert(0, heading)
            records.append(_record(passage))
    return records


def _bases_on_origin_line(row: str) -> str:
    """The bases on an ORIGIN line, where pasting has lost the line ends."""
    joined = re.fullmatch(r"\s*ORIGIN\s+(1\s+[ACGTUNacgtun]{2,}\b.*)", row)
    return joined[1] if joined else ""


def _entries(rows: list[str], database: _Database) -> list[list[str]]:
    """The rows of each record in the file."""
    entries: list[list[str]] = []
    in_header = False
    for row in rows:
        # A badly wrapped note can begin with the keyword too, but states no length.
        has_keyword = re.match(database.first_line, row)
        if has_keyword and (not in_header or (row[0] != " " and _LENGTH.search(row))):
            entries.append([])
            in_header = True
        elif row.strip() == "//" or re.fullmatch(r"\s*(?:ORIGIN|SQ +Sequence.*)\s*", row):
            in_header = False
        if entries:
            entries[-1].append(row)
    return entries


def _annotated(file: FilePath, rows: list[str], database: _Database) -> SequenceRecord:
    """One GenBank or EMBL record, whose bases are checked against the length that it states."""
    # A wrapped note may begin with ORIGIN too, so the last such line counts.
    origins = [index for index, row in enumerate(rows) if _ORIGIN.match(row)]
    origin = origins[-1] if origins else len(rows)
    header = "\n".join(rows[:origin])
    names, title = _genbank_names(header) if database is _GENBANK else _embl_names(header)
    name, *aliases = [name for name in names if name] or [""]
    letters, is_closed = _letters_below(rows[origin:])
    if letters:
        sound = database.template.format(length=len(letters), letters=letters)
        letters, _, _ = _through_biopython(file, sound, database.name)
    # EMBL states the length on its SQ line as well as on its first.
    sq_line = rows[origin : origin + 1] if database is _EMBL else []
    stated = _LENGTH.findall("\n".join([*sq_line, rows[0]]))
    lengths = [int(length.replace(",", "")) for length, _ in stated]
    units = [unit.lower() for _, unit in stated]
    fault = note = ""
    if units and units[-1] == "aa":
        fault = "this is a protein, not DNA. Give the sequence of its gene."
    elif not letters:
        fault = f"this {database.name} record lists no bases. Export it with its sequence."
    elif lengths and len(letters) < min(lengths):
        fault = (
            f"it is cut short or damaged: its header states {min(lengths):,} bases, and "
            f"{len(letters):,} follow. Export it again, or correct the header."
        )
    elif lengths and len(letters) not in lengths:
        note = f"its header states {lengths[0]:,} bases"
    elif not lengths and not is_closed:
        note = "it states no length and has no closing //, so it may be cut short"
    return SequenceRecord(name, " ".join(title.split()), letters, tuple(aliases), fault, note)


def _letters_below(rows: list[str]) -> tuple[str, bool]:
    """The letters of the rows from an ORIGIN or SQ line on, and whether a // closes them."""
    if not rows:
        return "", False
    kept = [
        row
        for row in [_bases_on_origin_line(rows[0]), *rows[1:]]
        if not row.lstrip().startswith(("#", ";", "SQ ")) and row.strip() != "XX"
    ]
    text, closing, _ = "\n".join(kept).partition("//")
    # Biopython takes only ASCII. A ? keeps the position of any other character.
    return re.sub(r"[^\x21-\x7e]", "?", letters_of(text)), bool(closing)


def _after_first_keyword(header: str) -> str:
    """The rest of the LOCUS or ID line."""
    first_line = header.split("\n")[0]
    return "".join(first_line.split(maxsplit=1)[1:])


def _genbank_names(header: str) -> tuple[list[str], str]:
    """A GenBank record's names, the most exact first, and its title."""
    names = re.findall(r"^VERSION +(\w\S*)", header, re.M)
    names += re.findall(r"^ACCESSION +(\w\S*)", header, re.M)
    locus_line = _after_first_keyword(header)
    locus = _LENGTH.split(locus_line)[0].strip()
    # A name may hold spaces, and then only the length after it shows where it ends.
    if _LENGTH.search(locus_line):
        names.append(locus)
    names += locus.split()[:1]
    definition = re.search(r"^DEFINITION +(.*(?:\n {5,}.*)*)", header, re.M)
    return names, definition[1] if definition else ""


def _embl_names(header: str) -> tuple[list[str], str]:
    """An EMBL record's names, the most exact first, and its title."""
    id_line = _after_first_keyword(header)
    names = []
    if name := re.match(r"[^;\s]+", id_line):
        names = [f"{name[0]}.{version}" for version in re.findall(r"; *SV (\d+)", id_line)]
        names.append(name[0])
    names += re.findall(r"^AC +([^;\s]+)", header, re.M)
    return names, " ".join(re.findall(r"^DE +(.*)", header, re.M))


def _snapgene(file: FilePath, data: bytes) -> SequenceRecord:
    """The one record of a SnapGene file."""
    packets: dict[int, bytes] = {}
    start = 0
    while start + _PACKET_HEADER.size <= len(data):
        kind, size = _PACKET_HEADER.unpack_from(data, start)
        end = start + _PACKET_HEADER.size + size
        packets.setdefault(kind, data[start:end])
        start = end
    if _DNA_PACKET not in packets:
        for kind, molecule in _OTHER_MOLECULE_PACKETS.items():
            if kind in packets:
                raise InputError(f"{file} is a SnapGene file of {molecule}, not of DNA.")
    # Features and primers are left out, and notes if they are damaged: none holds the bases.
    core = packets[_COOKIE_PACKET] + packets.get(_DNA_PACKET, b"")
    try:
        found = _through_biopython(file, core + packets.get(_NOTES_PACKET, b""), "SnapGene")
    except InputError:
        found = _through_biopython(file, core, "SnapGene")
    # Biopython gives "<unknown id>" and the like for what the file does not state.
    letters, name, title = ("" if each.startswith("<unknown") else each for each in found)
    return SequenceRecord(name or Path(file).stem, title, letters, (Path(file).stem,))


def _through_biopython(file: FilePath, content: str | bytes, format: str) -> tuple[str, str, str]:
    """The letters, id and description of the one record in `content`."""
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
