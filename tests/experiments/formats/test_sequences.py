import random
import struct
import subprocess
import sys
import textwrap

import pytest

from experiments.formats.sequences._read import checked_bases, read_records, read_sequence
from experiments.kinds.chain._strength import sequence_strength

pytestmark = pytest.mark.filterwarnings("ignore:.*Read [0-9,]+ bases")

BASES = "ACGTACGGCCTA"
GENBANK = """LOCUS       DEMO                      12 bp    DNA     linear   SYN 01-JAN-2020
FEATURES             Location/Qualifiers
ORIGIN
        1 acgtacggcc ta
//
"""
EMBL = """ID   X1; SV 2; linear; other DNA; STD; SYN; 12 BP.
XX
DE   A cat tag
SQ   Sequence 12 BP; 3 A; 4 C; 3 G; 2 T; 0 other;
     acgtacggcc ta                                                            12
//
"""
TITLES = [
    *("CAT tag", "Cat", "TATA box", "GATA3", "Tag 2", "data", "Target A", "DNA", "attB site"),
    *("Hairpin 7, 3 March", "my_oligo_v2", "Sequence (5' to 3'):", "Brücke", "pUC19", "STRAND"),
    *("Stem with a GAATTC site", "Origin of replication", "ID 7", "Sequence 5'->3'", "CAT-tag"),
]
PRIMES = ["'", "’", "′", "´", "`", "‘", "ʹ"]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        data = text if isinstance(text, bytes) else text.replace("\n", newline).encode(encoding)
        (tmp_path / "file.txt").write_bytes(data)
        return tmp_path / "file.txt"

    return save


def packet(kind, data):
    return struct.pack(">BI", kind, len(data)) + data


COOKIE = packet(9, b"SnapGene" + struct.pack(">HHH", 1, 15, 19))


@pytest.mark.parametrize(
    "text",
    [BASES, "1 acgtac\n7 ggccta\n", f"5'-{BASES}-3'", "\n>démo x\nACGTac\n\nggcc ta\n", GENBANK],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sequences(saved, text, encoding):
    file = saved(text, encoding, "\r\n")
    assert read_sequence(file) == BASES
    assert sequence_strength(read_sequence(file, "3-5")).tolist() == [1.5, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "ACGT\nACGGCCTA",
        "A\nCGTACGGCCTA",
        "ACGT\n\nA\nCGGCCTA",
        "ACG\nTAC\nGGC\nCTA",
        "\n".join(BASES),
        "ACGTac\nggcc ta",
        "ACG-TAC-GGC-CTA",
        f"Stem: {BASES}",
        f"CAT tag\t{BASES}",
        f"name,sequence\nhp1,{BASES}",
        f"stem2 {BASES}",
        f"{BASES} (left arm)",
        f"{BASES} 12 nt",
        f'"{BASES}"',
        f"Oligo 1 5′-/5Biosg/{BASES}-3′ HPLC",
        f"5'-biotin-{BASES}-3'",
        f"5-{BASES}-3",
        "Stem ACG TAC GGC CTA",
        f"\x1b[32m{BASES}\x1b[0m",
        *(f"5’-{BASES}-3’".encode(page) for page in ("gbk", "cp932", "cp1252", "mac-roman")),
        f"(5')...{BASES}...(3')",
        f"5'-d({BASES})-3'",
        f"Stem (5'→3'): {BASES}",
        f"fwd {BASES.lower()}",
        f"CAT tag\nStem 5'-...-3'\n{BASES}",
        "5'-ACGTACGGCCT\nA - 3'\n\nOrdered in May",
        f"5'-{BASES}-3'\n   ||||||||||||\n3'-TGCATGCCGGAT-5'",
        f"Our designs\n>one\n{BASES}\n\nOrdered in May",
        f"CAT tag\n>one\n5'-{BASES}-3'",
        ">one\nORIGIN\n 1 acgtacggcc ta\n//",
        "ORIGIN 1 acgtacggcc ta //",
        '     /translation="GATTACAGATTACA"\nORIGIN\n 1 acgtacggcc ta\n//\nSee the map',
        EMBL,
        EMBL[EMBL.index("SQ") :],
        EMBL.replace("; SV 2; linear;", "").replace("//\n", ""),
        GENBANK.replace("DEMO ", "a b c").replace("//\n", ""),
        GENBANK.replace(
            "ORIGIN", ' gene 9..x\n /note="a\n#1\n;b\n>c\nLOCUS tag\nORIGIN of\nORIGIN'
        ),
        GENBANK.replace("12 bp", "10 bp"),
        textwrap.indent(GENBANK, "  "),
        COOKIE + packet(0, b"\0" + BASES.lower().encode()),
        COOKIE + packet(10, b"<Features") + packet(0, b"\1" + BASES.encode()) + packet(6, b"<No"),
    ],
)
def test_nothing_outside_the_bases_counts_or_stops_the_reading(saved, text):
    assert read_sequence(saved(text)) == BASES


def dressed(rng, bases):
    """The text of a file that holds `bases`, in a random mixture of people's habits."""
    form = rng.choice(["bare", "oligo", "fasta", "origin", "genbank", "embl"])
    width, group = rng.choice([30, 60, 90]), rng.choice([3, 10, 90])
    numbered = form != "oligo" and rng.random() < 0.5
    bases = rng.choice([bases, bases.lower()])
    rows = []
    for at in range(0, len(bases), width):
        row = " ".join(textwrap.wrap(bases[at : at + width], group))
        if numbered:
            row = (
                f"  {row} {min(at + width, len(bases))}" if form == "embl" else f"{at + 1:5} {row}"
            )
        rows.append(row)
    title = rng.choice(TITLES)
    if form == "oligo":
        prime, dash = rng.choice(PRIMES), rng.choice(["-", "–", " ", "", " - ", "‑"])
        rows[0] = f"5{prime}{dash}{rows[0]}"
        rows[-1] += f"{dash}3{prime}"
    if form in ("bare", "oligo", "fasta") and rng.random() < 0.4:
        rows.insert(rng.randrange(len(rows) + 1), rng.choice(["# a tag", "; GATTACA", ""]))
        rows[-1] += rng.choice(["", "  # cat", "\n\nChecked on Monday"])
    head = {
        "fasta": [f">{title}"],
        "origin": ["ORIGIN"],
        "genbank": [f"LOCUS  {title} {len(bases)} bp", "FEATURES", title, "ORIGIN"],
        "embl": ["ID   odd", f"DE   {title}", f"SQ   Sequence {len(bases)} BP;"],
    }.get(form, rng.choice([[], [title], [title, ""], ["Lab book 4", title]]))
    return "\n".join(head + rows + ["//"] * (form in ("origin", "genbank", "embl"))) + "\n"


def test_a_dressed_sequence_reads_the_same(saved):
    for seed in range(250):
        rng = random.Random(seed)
        bases = "".join(rng.choices("ACGT", k=rng.randrange(16, 200)))
        text = dressed(rng, bases)
        file = saved(text, rng.choice(["utf-8", "utf-8-sig", "utf-16"]), rng.choice(["\n", "\r\n"]))
        assert read_sequence(file) == bases, text
        assert read_sequence(file, "9-12") == bases[8:12], text


def test_a_damaged_base_is_named_and_never_shifts_the_others(saved):
    for seed in range(250):
        rng = random.Random(seed)
        letters = rng.choices("ACGT", k=rng.randrange(16, 130))
        bad = rng.choice([0, len(letters) - 1, rng.randrange(len(letters))])
        letters[bad] = rng.choice("NXRQE")
        text = dressed(rng, "".join(letters))
        with pytest.raises(ValueError, match=f"base {bad + 1} is"):
            read_sequence(saved(text))
        if bad < len(letters) - 4:
            region = f"{len(letters) - 3}-{len(letters)}"
            assert read_sequence(saved(text), region) == "".join(letters[-4:]), text


@pytest.mark.parametrize("damage", ["NNNNNNNNNNNN", "QWERTZUIOPLK", "ACG?A#GG!CTA", "ACGTXXXXXXTA"])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("head", ["", "My stem\n", ">stem\n"])
def test_a_corrupt_line_is_not_taken_for_a_title(saved, damage, place, head):
    rows = [BASES, BASES]
    rows.insert(place, damage)
    with pytest.raises(ValueError, match=r"base \d+ is|line \d"):
        read_sequence(saved(head + "\n".join(rows)))


def test_one_line_says_what_was_passed_over(saved, recwarn):
    assert read_sequence(saved(f">stem\n; note\n{BASES}")) == read_sequence(saved(BASES))
    assert not recwarn
    read_sequence(saved(f"CAT tag\n5’-{BASES}-3’\n"))
    (message,) = [str(each.message) for each in recwarn]
    assert "line 1 ('CAT tag'), the 5′ and 3′ marks. Read 12 bases" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"@read\n{BASES}\n+\n>IIIIIIIIIII\n", "FASTQ"),
        (">p\nMKTAYIAKQRQISFVKSHFSRQ\nLEERLG*", "protein"),
        (">p\nmktayiakqrqisfvkshfsrq", "protein"),
        ("MKTAYIAKQRQISF", "protein"),
        (GENBANK.replace("12 bp", "12 aa"), "protein"),
        (COOKIE + packet(21, b"\0MKT"), "protein"),
        ("ACGUACGGCCUA", "RNA.*base 4"),
        (GENBANK.replace(" ta\n", "\n"), "cut short"),
        (EMBL.replace(" ta ", " "), "cut short"),
        (GENBANK[: GENBANK.index("ORIGIN")], "no bases"),
        (COOKIE + packet(0, b"\0ACGT")[:-1], "damaged SnapGene"),
        ("Just a title", "no bases"),
        (f"GAXT\n{BASES}", "line 1.*title or damaged"),
        (f"{BASES}\nsee below\n{BASES}", "line 2"),
        (f"5'-{BASES}-3'\n5'-{BASES}-3'", "2 record"),
        ("AC-GTACGGCCTA", "position 3"),
    ],
)
def test_a_refusal_says_what_the_file_is(saved, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_sequence(saved(text), "7-9")


def test_records_regions_and_ambiguous_bases(saved):
    file = saved(">one\nACGT\n>two\nGGNCCA\n")
    assert read_sequence(file, record="one") == read_sequence(file, record=1) == "ACGT"
    assert read_sequence(file, "4..6", "two") == "CCA"
    for options, cause in [
        ({}, "'one', 'two'"),
        ({"record": "two", "region": "2-6"}, "base 3 is 'N'"),
        ({"record": "one", "region": "2-9"}, "from 1 to 4"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read_sequence(file, **options)


def test_a_record_is_chosen_by_any_of_its_names(saved):
    for text in (">arm 1\nTTTT\n>arm 2\n", ">arm 1\nTTTT>arm 2\n", "Arm 1\nTTTT\nArm 2\n"):
        assert read_sequence(saved(text + BASES), record="arm 2") == BASES
    named = GENBANK.replace(
        "FEATURES", "DEFINITION  A long\n      stem.\nVERSION     Z9.1\nFEATURES"
    )
    file = saved(GENBANK.replace("DEMO", "CUT").replace(" ta\n", "\n") + named)
    for name in ("DEMO", "Z9.1", "A long stem", 2):
        assert read_sequence(file, record=name) == BASES
    for name in ("X1", "X1.2", "A cat tag"):
        assert read_sequence(saved(EMBL.replace("X1", "Y").replace("cat", "") + EMBL), None, name)


def test_a_bad_record_does_not_stop_the_others(saved):
    good, empty, bad, rna = read_records(saved(">a first\nacgt\n>b\n>c\nACXT\n>d\nacgu\n"))
    assert (good.name, good.title, good.letters) == ("a", "a first", "acgt")
    assert (checked_bases(good, "2-3"), checked_bases(rna, rna=True)) == ("CG", "ACGU")
    for record, cause in [(empty, "has 0"), (bad, "'c': base 3 is 'X'"), (rna, "RNA")]:
        with pytest.raises(ValueError, match=cause):
            checked_bases(record)


def test_only_annotated_formats_need_biopython(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "Bio", None)
    assert read_sequence(saved(f">a\n{BASES}")) == read_sequence(saved(BASES)) == BASES
    for text in (GENBANK, EMBL, COOKIE + packet(0, b"\0ACGT")):
        with pytest.raises(ValueError, match="dna extra"):
            read_sequence(saved(text))


def test_the_reader_imports_nothing_heavy():
    code = (
        "import sys, experiments.formats.sequences._read; print({'jax', 'Bio'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
