"""One line of a sequence file: its bases, and the names, marks and comments around them.

A line from an order form or a paper may read "Oligo 1 5′-/5Biosg/ACGT…-3′ HPLC  # left arm". The
parts around the bases are taken off from the outside in, and each is noted for the warning.
"""

import re
from dataclasses import dataclass, field

from ._line_kinds import (
    CODONS,
    INVISIBLE,
    RUN_LENGTH,
    RUN_OF_BASES,
    SHORTEST_SEQUENCE,
    LineKind,
    base_share,
    in_one_case,
    is_word,
    kind_of,
    letters_of,
    spells_words,
)

# A prime as it is typed, or as another code page garbles it.
_PRIME = "(?:â€.|¡[¯®äÇ]|\ufffd[efŒ]|Õ|['’‘′‵´`ʹʼ＇\"”″?\ufffd]+|[ -]?prime)"
# What may join an end's mark to the bases: any dash, an arrow, dots or brackets.
_DASH = r"[\s\-‐-―−－→.…()\[\]]"
# Both marks in a label, as in "Sequence (5' to 3'):".
_DIRECTION = re.compile(rf"\(?5 ?{_PRIME} ?(?:[-‐-―→]>?|to) ?3 ?{_PRIME}\)?:?")
# The marks before and after a strand: "5′-", "5' end" or "5-". The groups hold the digit.
_START = re.compile(rf"(?<!\w)([53]) ?(?:{_PRIME}(?:[ -]end\b)?|(?=[-‐-―−][A-Za-z])){_DASH}*")
_END = re.compile(rf"(?:{_DASH}{{0,9}}([53]) ?{_PRIME}(?:[ -]end\b)?|[-‐-―−]([53])$)\.?")
# A modification at a strand's end, by a supplier's code such as /5Biosg/ or by its name.
_CHEMISTRY = r"(?:/\w[\w -]*/|(?i:biotin|dig|digoxigenin|phos|phosphate|p|oh|(?:6-)?fam|cy[35]))"
_MODIFICATION = re.compile(rf"^{_CHEMISTRY}(?:{_DASH}+|(?<=/))|(?:{_DASH}|(?=/)){_CHEMISTRY}$")
# A comment, or a length such as "12 nt" at the end of the line.
_REMARK = re.compile(r"(?:^|\s)(?:[#;]|//|%\s).*|^%.*|\s\d[\d,]* ?(?:bp|nt|bases|-?mer)\W*$")
_FINAL_BRACKETS = re.compile(r"\s[(\[]([^()\[\]]*)[)\]]$")
# "Stem: ACGT…", or a row of a supplier's table of names and sequences.
_NAME_AND_VALUE = re.compile(r"(.*[^\s:=,;])\s*[:=\t,;]\s*(.+)")
# The number of an item in a list, as in "1.", and the full stop of a sentence that ends in bases.
_LIST_NUMBER_OR_STOP = re.compile(r"^\d[\d,]*[.:),;]|(?<=[ACGTacgt]{4})\.$")
# Codons with punctuation between them, as in "ACG-TAC-GGC". Elsewhere a dash may be a gap.
_JOINED_CODONS = re.compile(r"(?i)[ACGTU]{3}(?:[-‐-―.,·][ACGTU]{3})+(?:[-‐-―.,·][ACGTU]{1,3})")

# Text between end marks is surely the strand if it has more than this share of bases.
_STRAND_BASE_SHARE = 0.7
# A message quotes this many characters of a line.
_QUOTED = 30

# How the warning names what was passed over.
COMMENTS, POSITION_NUMBERS, _END_MARKS = "comments", "position numbers", "the 5′ and 3′ marks"


@dataclass
class SequenceLine:
    """A line, taken apart.

    Attributes:
        number: Its number in the file, from 1.
        text: The whole line, without invisible characters.
        body: What is left without its label, marks and comments.
        letters: The body without spaces and position numbers.
        kind: What the body is.
        label: A name before the bases, or "".
        first_mark: "5" or "3" if such a mark stands before the bases, or "".
        last_mark: "5" or "3" if such a mark stands after the bases, or "".
        passed: What was taken off, in the words of the warning.
    """

    number: int
    text: str
    body: str
    letters: str
    kind: LineKind = "bases"
    label: str = ""
    first_mark: str = ""
    last_mark: str = ""
    passed: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"line {self.number} ({_quoted(self.text)})"


def _quoted(text: str) -> str:
    return repr(text if len(text) <= _QUOTED else text[: _QUOTED - 1] + "…")


def read_line(number: int, row: str) -> SequenceLine:
    """The parts of `row`, which is line `number` of its file."""
    text = INVISIBLE.sub("", row).strip()
    line = SequenceLine(number, text, body=text, letters=text)
    if re.fullmatch("[ACGTacgt]+", text):
        return line
    # The direction becomes a colon, so that the words before it are read as a label.
    body = _DIRECTION.sub(":", text.replace("５", "5").replace("３", "3"))
    if _DIRECTION.search(text):
        line.passed.append(_END_MARKS)
    body = _without_quotes(_without_comments(body, line.passed))

    line.label, line.first_mark, body = _split_at_first_mark(body)
    body, line.last_mark, remark = _split_at_last_mark(body)
    if line.first_mark or line.last_mark:
        line.passed.append(_END_MARKS)
        line.passed += [_quoted(each[0].strip("- ")) for each in _MODIFICATION.finditer(body)]
        # Chemists write a strand of DNA as 5′-d(ACGT)-3′.
        body = _MODIFICATION.sub("", body).removeprefix("d(")
    else:
        line.label, body, remark = _split_unmarked(body)
    line.passed += [f"{_quoted(each)} on line {number}" for each in (line.label, remark) if each]

    body = _LIST_NUMBER_OR_STOP.sub("", body)
    if _JOINED_CODONS.fullmatch(body):
        body = re.sub(r"\W", " ", body)
    if re.search(r"\d", body):
        line.passed.append(POSITION_NUMBERS)
    line.body, line.letters, line.kind = body, letters_of(body), kind_of(body)
    if line.kind == "empty" and line.label:
        line.kind = "words"
    return line


def _without_comments(text: str, passed: list[str]) -> str:
    """The text without a comment or a final aside in brackets, which are noted in `passed`."""
    if remark := _REMARK.search(text):
        text = text[: remark.start()]
        passed.append("the closing //" if remark[0].strip() == "//" else COMMENTS)
    aside = _FINAL_BRACKETS.search(text)
    if aside and kind_of(aside[1]) in ("words", "empty"):
        text = text[: aside.start()]
        passed.append(COMMENTS)
    return text


def _without_quotes(text: str) -> str:
    """The text without the quotes and separators that a cell or a string in code has around it."""
    text = text.strip().strip(',;:"“”').strip()
    # A single quote goes only with its partner, since one alone may be a prime.
    return re.sub(r"^['‘](.*)['’]$", r"\1", text)


def _split_at_first_mark(text: str) -> tuple[str, str, str]:
    """The label before a strand's first mark, that mark's digit, and the rest of the text."""
    mark = _START.search(text)
    if not mark:
        return "", "", text
    before, digit, rest = text[: mark.start()], mark[1], text[mark.end() :]
    # "CAT 3′" is a strand's last line, not a name before a strand that runs backwards.
    closes_strand = before and (not rest or (digit == "3" and not _END.search(text, mark.end())))
    if closes_strand or not _is_outside_strand(before, rest):
        return "", "", text
    return before.strip(' \t:=,;"('), digit, rest


def _split_at_last_mark(text: str) -> tuple[str, str, str]:
    """The strand before its last mark, that mark's digit, and the remark after it."""
    if mark := _END.search(text):
        strand, remark = text[: mark.start()], text[mark.end() :]
        if _is_outside_strand(remark, strand):
            return strand.strip(), mark[1] or mark[2], remark.strip(' \t,;")')
    return text.strip(), "", ""


def _is_outside_strand(outside: str, strand: str) -> bool:
    """Whether the text beyond a mark is words, or a short name such as "CAT" beside real bases."""
    if kind_of(outside.strip()) in ("words", "empty"):
        return True
    is_short = len(letters_of(outside)) < min(RUN_LENGTH, len(letters_of(strand)))
    return is_short and base_share(strand) > _STRAND_BASE_SHARE


def _split_unmarked(text: str) -> tuple[str, str, str]:
    """The label, the bases and the remark of a line that has no 5′ or 3′ mark."""
    if cells := _NAME_AND_VALUE.fullmatch(text):
        name, value = cells.groups()
        if _is_label(name, value):
            return name.strip('"'), value.strip('"'), ""
    if RUN_OF_BASES.search(text):
        return _split_at_spaces(text)
    codons = CODONS.search(text)
    if codons and codons.end() == len(text):
        name = text[: codons.start()].strip()
        # In "Stem ACG TAC GGC CTA" the first word is a name. One of three letters is a bad codon.
        if kind_of(name) == "words" and not re.fullmatch(r"[\d\s]*(?:\S{3} ?)+", name):
            return name, codons[0], ""
    return "", text, ""


def _is_label(name: str, value: str) -> bool:
    """Whether the two sides of a colon, comma or tab are a name and its bases."""
    if kind_of(value.strip('"')) != "bases" or len(letters_of(value)) < SHORTEST_SEQUENCE:
        return False
    if kind_of(name) == "words":
        return True
    # "CAT tag" is a name. "CAT", in one case, may be the first of the bases.
    could_be_bases = re.fullmatch(r"[ACGT\W]+|[acgt\W]+", name)
    is_shorter = len(letters_of(name)) < len(letters_of(value))
    return spells_words(name) and is_shorter and not could_be_bases


def _split_at_spaces(text: str) -> tuple[str, str, str]:
    """A name, the bases and a remark, where only spaces set them apart."""
    tokens = text.split()
    runs = [index for index, token in enumerate(tokens) if RUN_OF_BASES.search(token)]
    before, after = " ".join(tokens[: runs[0]]), " ".join(tokens[runs[-1] + 1 :])
    bases = " ".join(tokens[runs[0] : runs[-1] + 1])

    def is_words(part: str) -> bool:
        # A damaged group of bases keeps the case of its neighbours.
        words = re.findall(r"[^\W\d]{2,}", part)
        return bool(words) and all(map(is_word, words)) and not in_one_case(part + bases)

    # A name before one unbroken sequence, as in "fwd acgtacggccta", may be in the same case.
    if not after and len(runs) == 1 and 1 < len(before) < len(bases) and kind_of(before) == "words":
        return before, bases, ""
    has_name, has_remark = is_words(before), is_words(after)
    if has_name and not has_remark:
        return before, f"{bases} {after}".strip(), ""
    if has_remark and not has_name:
        return "", f"{before} {bases}".strip(), after
    # With words on both sides, the line is a sentence that mentions some bases.
    return "", text, ""
