"""One line of a sequence file: its bases, and the names, marks and comments around them."""

import re
from dataclasses import dataclass
from typing import Literal

# A prime as it is typed, or as another code page garbles it.
_PRIME = "(?:â€.|¡[¯®äÇ]|\ufffd[efŒ]|Õ|['’‘′‵´`ʹʼ＇\"”″?\ufffd]+|[ -]?prime)"
_DASH = r"[\s\-‐-―−－→.…()\[\]]"
_DIRECTION = re.compile(rf"\(?5 ?{_PRIME} ?(?:[-‐-―→]>?|to) ?3 ?{_PRIME}\)?:?")
_START = re.compile(rf"(?<!\w)([53]) ?(?:{_PRIME}(?:[ -]end\b)?|(?=[-‐-―−][A-Za-z])){_DASH}*")
_END = re.compile(rf"(?:{_DASH}{{0,9}}([53]) ?{_PRIME}(?:[ -]end\b)?|[-‐-―−]([53])$)\.?")
_CHEMISTRY = r"(?:/\w[\w -]*/|(?i:biotin|dig|digoxigenin|phos|phosphate|p|oh|(?:6-)?fam|cy[35]))"
_ATTACHED = re.compile(rf"^{_CHEMISTRY}(?:{_DASH}+|(?<=/))|(?:{_DASH}|(?=/)){_CHEMISTRY}$")
_REMARK = re.compile(r"(?:^|\s)(?:[#;]|//|%\s).*|^%.*|\s\d[\d,]* ?(?:bp|nt|bases|-?mer)\W*$")
_BRACKETS = re.compile(r"\s[(\[]([^()\[\]]*)[)\]]$")
_LABEL = re.compile(r"(.*[^\s:=,;])\s*[:=\t,;]\s*(.+)")
_INVISIBLE = re.compile(r"[\u00ad\u200b-\u200f\u2060]|\x1b\[[\d;]*[mK]")  # and terminal colours
_RUN = re.compile("[ACGTUN]{10}", re.IGNORECASE)
_CODONS = re.compile(r"\b(?:[ACGTU]{3} ){3,}[ACGTU]{1,3}\b", re.IGNORECASE)
# Words that are spelled with the four bases alone, and words that nearly are.
_BASE_WORDS = re.compile("a|at|act|cat|tag|tact|gag|tat|tata|gata|caat|[cg]|gc", re.IGNORECASE)
NEAR_WORDS = re.compile(
    "(?:data|[cdgms]{0,2}[dr]na|attach|attack|target|contact|contig|construct|tagged|tags|cats|"
    "act[is]n?|exact|intact|stack|tract|count|cut|cap|gap|taq|att[blpr]|mutant|strand|standard|"
    "origin|scan|start|end|and|utr|watson|crick)s?",
    re.IGNORECASE,
)


@dataclass
class Line:
    number: int
    text: str
    body: str
    letters: str
    kind: Literal["bases", "words", "unclear", "empty"] = "bases"
    label: str = ""
    first_mark: str = ""
    last_mark: str = ""
    passed: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"line {self.number} ({_quoted(self.text)})"


def letters_of(text: str) -> str:
    """The text without spaces and position numbers."""
    return re.sub(r"[\s\d]", "", _INVISIBLE.sub("", text))


def is_title(row: str) -> bool:
    """Whether a row with no bases beside it is words, such as "CAT tag"."""
    return len(letters_of(row)) <= 12 and spells_words(row)


def is_protein(letters: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{10,}\*?", letters))


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 30 else text[:29] + "…")


def base_share(text: str) -> float:
    """The part of `text` that is bases, or the usual signs for an unknown one."""
    letters = letters_of(text)
    return len(re.findall("[ACGTUNacgtunX?]", letters)) / max(len(letters), 1)


def _is_word(token: str) -> bool:
    token = re.sub(r"^[\W\d]+|[\W\d]+$", "", token)
    if NEAR_WORDS.fullmatch(token):
        return True
    if not token or _RUN.search(token):
        return False
    capitalised = token.isalpha() and token.istitle() and len(token) > 1
    return base_share(token) < (1 if capitalised else 0.6)


def spells_words(text: str) -> bool:
    words = re.findall("[^\\W\\d_]+", text)
    return 0 < len(words) <= 4 and all(
        _BASE_WORDS.fullmatch(word) or _is_word(word) or (word.istitle() and len(word) <= 6)
        for word in words
    )


def _kind(body: str) -> Literal["bases", "words", "unclear", "empty"]:
    letters = letters_of(body)
    if not re.search(r"[^\W_]|[?\ufffd]", letters):
        return "empty"
    if re.fullmatch("[ACGTUNacgtun]+", letters) and not NEAR_WORDS.fullmatch(letters):
        return "bases"
    if len(letters) >= 20 and is_protein(body):
        return "bases"
    tokens = re.split(r"[\s_\-]+", body)
    in_words = sum(len(letters_of(token)) for token in tokens if _is_word(token))
    one_case = letters.isupper() or letters.islower()
    if in_words == 0 and len(letters) < 8:
        named = re.fullmatch(r"p[A-Z]\w*|[A-Za-z]+[ -]?\d+\w?", body)  # a plasmid or a gene
        return "words" if named or (spells_words(body) and len(tokens) > 1) else "unclear"
    if in_words == 0 or (one_case and len(letters) >= 12 and base_share(body) >= 0.8):
        return "bases"
    if len(tokens) == 1 and re.fullmatch("[ACGTUNRYKMSWBDHV]{6,}", body):
        return "words" if NEAR_WORDS.fullmatch(body) else "unclear"
    if _RUN.search(body) or _CODONS.search(body):
        return "words" if sum(map(_is_word, tokens)) >= 3 and not one_case else "unclear"
    grouped = len(tokens) > 2 and len({len(token) for token in tokens[:-1]}) == 1
    return "unclear" if one_case and grouped and base_share(body) >= 0.7 else "words"


def read_line(number: int, row: str) -> Line:
    text = _INVISIBLE.sub("", row).strip()
    line = Line(number, text, text, text)
    if re.fullmatch("[ACGTacgt]+", text):
        return line
    body = _DIRECTION.sub(":", text.replace("５", "5").replace("３", "3"))
    passed = ["the 5′ and 3′ marks"] * bool(_DIRECTION.search(text))
    if remark := _REMARK.search(body):
        body = body[: remark.start()]
        passed.append("the closing //" if remark[0].strip() == "//" else "comments")
    if (aside := _BRACKETS.search(body)) and _kind(aside[1]) in ("words", "empty"):
        body = body[: aside.start()]
        passed.append("comments")
    body = re.sub(r"^['‘](.*)['’]$", r"\1", body.strip().strip(',;:"“”').strip())
    label, body, after, line.first_mark, line.last_mark = _between_marks(body)
    if line.first_mark or line.last_mark:
        passed.append("the 5′ and 3′ marks")
        passed += [_quoted(each[0].strip("- ")) for each in _ATTACHED.finditer(body)]
        body = _ATTACHED.sub("", body).removeprefix("d(")
    elif (cells := _LABEL.fullmatch(body)) and _is_label(cells[1], cells[2]):
        label, body = cells[1].strip('"'), cells[2].strip('"')
    elif _RUN.search(body):
        label, body, after = _between_words(body)
    elif (codons := _CODONS.search(body)) and codons.end() == len(body):
        name = body[: codons.start()].strip()
        if _kind(name) == "words" and not re.fullmatch(r"[\d\s]*(?:\S{3} ?)+", name):
            label, body = name, codons[0]
    body = re.sub(r"^\d[\d,]*[.:),;]|(?<=[ACGTacgt]{4})\.$", "", body)
    if re.fullmatch(r"(?i)[ACGTU]{3}(?:[-‐-―.,·][ACGTU]{3})+(?:[-‐-―.,·][ACGTU]{1,3})", body):
        body = re.sub(r"\W", " ", body)
    passed += [f"{_quoted(each)} on line {number}" for each in (label, after) if each]
    passed += ["position numbers"] * bool(re.search(r"\d", body))
    line.body, line.letters, line.label = body, letters_of(body), label
    line.kind, line.passed = _kind(body), tuple(passed)
    if line.kind == "empty" and label:
        line.kind = "words"
    return line


def _between_marks(text: str) -> tuple[str, str, str, str, str]:
    """The words before a strand, the strand, the words after it, and the ends that are marked."""
    label = after = first = last = ""
    start = _START.search(text)
    # "CAT 3′" is a strand's last line, not a name before a strand that runs backwards.
    ends = start and start.start() > 0 and start[1] == "3" and not _END.search(text, start.end())
    ends = ends or (start and start.end() == len(text) and start.start() > 0)
    if start and not ends and _holds_no_bases(text[: start.start()], text[start.end() :]):
        label, first, text = text[: start.start()].strip(' \t:=,;"('), start[1], text[start.end() :]
    end = _END.search(text)
    if end and _holds_no_bases(text[end.end() :], text[: end.start()]):
        after, last, text = (
            text[end.end() :].strip(' \t,;")'),
            end[1] or end[2],
            text[: end.start()],
        )
    return label, text.strip(), after, first, last


def _holds_no_bases(outside: str, inside: str) -> bool:
    if _kind(outside.strip()) in ("words", "empty"):
        return True
    return len(letters_of(outside)) < min(10, len(letters_of(inside))) and base_share(inside) > 0.7


def _is_label(label: str, rest: str) -> bool:
    if _kind(rest.strip('"')) != "bases" or len(letters_of(rest)) < 8:
        return False
    named = spells_words(label) and len(letters_of(label)) < len(letters_of(rest))
    return _kind(label) == "words" or (named and not re.fullmatch(r"[ACGT\W]+|[acgt\W]+", label))


def _between_words(text: str) -> tuple[str, str, str]:
    """A name before the bases and a remark after them, where only spaces set them apart."""
    tokens = text.split()
    runs = [index for index, token in enumerate(tokens) if _RUN.search(token)]
    before, after = " ".join(tokens[: runs[0]]), " ".join(tokens[runs[-1] + 1 :])
    inner = " ".join(tokens[runs[0] : runs[-1] + 1])

    def apart(words: str) -> bool:
        # A damaged group of bases keeps the case of its neighbours.
        same_case = (words + inner).isupper() or (words + inner).islower()
        return not same_case and all(map(_is_word, re.findall(r"[^\W\d]{2,}", words) or ["A"]))

    if not after and len(runs) == 1 and 1 < len(before) < len(inner) and _kind(before) == "words":
        return before, inner, ""
    if apart(before) and apart(after):
        return "", text, ""
    if apart(before):
        return before, f"{inner} {after}".strip(), ""
    return ("", f"{before} {inner}".strip(), after) if apart(after) else ("", text, "")
