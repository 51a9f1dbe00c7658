"""Finding the sequences in typed or pasted text, among titles and notes.

A line is passed over only if it is clearly words. One that is clearly bases is kept with its
damage, so that positions stay right. One that could be either is a fault that names the line.
"""

import re
from dataclasses import dataclass, field

from ._lines import NEAR_WORDS, Line, base_share, is_protein, read_line, spells_words


@dataclass
class Passage:
    """One sequence's letters, with what was met on the way."""

    title: str = ""
    letters: str = ""
    fault: str = ""
    passed: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def passages(rows: list[str], first: int = 1, *, fasta: bool = False) -> list[Passage]:
    """The sequences in `rows`, which start at line `first`. Under a FASTA title there is one."""
    plain = "".join(rows)
    if (fasta or len(rows) == 1) and re.fullmatch("[ACGTUNacgtun]+", plain):
        return [Passage(letters=plain)]
    lines = [read_line(number, row) for number, row in enumerate(rows, first) if row.strip()]
    _weigh([line for line in lines if line.kind != "empty"], fasta)
    found = _grouped(lines, fasta)
    if not found and is_protein(whole := "".join(line.letters for line in lines)):
        return [Passage(letters=whole)]
    return found


def _weigh(lines: list[Line], fasta: bool) -> None:
    """Revise each line's kind by how it fits among its neighbours."""
    for index, line in enumerate(lines):
        if line.kind == "bases" or NEAR_WORDS.fullmatch(line.body):
            continue
        beside = [each for each in lines[max(index - 1, 0) : index + 2] if each.kind == "bases"]
        one_case = line.letters.isupper() or line.letters.islower()
        alike = one_case and any(
            _layout(each) == _layout(line) and each.letters.isupper() == line.letters.isupper()
            for each in beside
        )
        solid = one_case and len(_layout(line)) == 1
        tail = one_case and index > 0 and _continues(line, lines[index - 1])
        marked = line.first_mark and line.last_mark and base_share(line.body) >= 0.5
        alone = (fasta or len(lines) == 1) and (one_case or " " not in line.body)
        vouched = line.kind == "unclear" and (alike or tail or marked or alone)
        if vouched or (fasta and solid and "_" not in line.body):
            line.kind = "bases"
        elif alike or tail:
            numbered = tail and line.body[0].isdigit() and lines[index - 1].body[0].isdigit()
            likely = numbered or len(line.letters) == 1 or base_share(line.body) >= 0.5
            line.kind = "bases" if likely else "unclear"
    if fasta:
        return
    opening = top = True
    for line, below in zip(lines, lines[1:], strict=False):
        if (
            line.kind == "bases"
            and (top or (lines[0].kind == "words" and below.kind != "words"))
            and _heads(line, below, opening)
        ):
            line.kind = "words"
        top = top and line.kind == "words"
        opening = line.kind == "words" and opening or below.number > line.number + 1


def _continues(line: Line, above: Line) -> bool:
    """Whether `line` has the shape of a last, shorter line of the bases `above`."""
    if above.kind != "bases" or above.last_mark or re.search(r"[A-Za-z]\d|_", line.body):
        return False
    *full, last = _layout(line)
    group = _layout(above)[0]
    numbered = line.body[0].isdigit() and above.body[0].isdigit()
    near = numbered or above.number + 1 == line.number or last == 1 or base_share(line.body) >= 0.6
    same_case = line.letters.isupper() == above.letters.isupper()
    return near and same_case and last <= group and all(size == group for size in full)


def _layout(line: Line) -> list[int]:
    return [len(group) for group in re.sub(r"\d", "", line.body).split()]


def _heads(line: Line, below: Line, opening: bool) -> bool:
    """Whether a line of nothing but A, C, G and T is a title, as "CAT tag" and "GATA3" are."""
    if (
        len(line.letters) > 12
        or line.first_mark
        or line.last_mark
        or line.label
        or line.body[0].isdigit()
    ):
        return False
    if not re.search(r"[A-Za-z]{3}|\d", line.body):
        return False
    shorter = len(line.letters) < len(below.letters)
    if not spells_words(line.body):
        named = re.fullmatch(r"[A-Za-z]{2,5}\d\w?|[A-Z][a-z]+", line.body)
        return opening and shorter and bool(named)
    mixed, mixed_below = (not (x.isupper() or x.islower()) for x in (line.letters, below.letters))
    if mixed and not mixed_below and (opening or line.body.istitle() or " " in line.body):
        return opening or " " not in below.body
    codons = _layout(line)[0] == _layout(below)[0] and line.body.isupper() == below.body.isupper()
    # One word in the case of the bases below it is their first line, as it may well be.
    alike = line.body.isalpha() and line.body.isupper() == below.body.isupper()
    return opening and (below.kind == "words" or (shorter and not codons and not alike))


def _grouped(lines: list[Line], fasta: bool) -> list[Passage]:
    groups: list[tuple[Passage, list[Line]]] = []
    above: list[Line] = []
    for line in lines:
        if line.kind in ("words", "empty"):
            above.append(line)
            continue
        titles = [each for each in above if each.kind == "words"]
        if not groups or (not fasta and _starts_another(line, titles, *groups[-1])):
            groups.append((Passage(line.label or (titles[0].text if titles else "")), []))
        elif titles:
            groups[-1][0].fault = (
                f"{titles[0]} lies among the bases, but is not bases. Correct it, or start it "
                "with '>' if it is a title or '#' if it is a comment."
            )
        passage, members = groups[-1]
        passage.passed += [*_passed(above), *line.passed]
        if members and _pairs_with(line, members[-1]):
            passage.passed.append(f"the other strand on line {line.number}")
        else:
            members.append(line)
        above = []
    if groups:
        groups[-1][0].passed += _passed(above)
    return [_finished(passage, members, fasta) for passage, members in groups]


def _passed(lines: list[Line]) -> list[str]:
    return [x for line in lines for x in ([str(line)] if line.kind == "words" else line.passed)]


def _starts_another(line: Line, titles: list[Line], last: Passage, members: list[Line]) -> bool:
    if _pairs_with(line, members[-1]):
        return False
    if titles:
        return bool(last.title) or titles[0].number > members[-1].number + 1
    return bool(line.label or line.first_mark or members[-1].last_mark)


def _pairs_with(line: Line, above: Line) -> bool:
    if {line.first_mark, above.first_mark} != {"5", "3"}:
        return False
    return line.letters.upper() == above.letters.upper().translate(str.maketrans("ACGT", "TGCA"))


def _finished(passage: Passage, lines: list[Line], fasta: bool) -> Passage:
    passage.letters = "".join(line.letters for line in lines)
    head = lines[0]
    short = len(lines) > 1 and len(head.letters) < len(lines[1].letters)
    unclear = [line for line in lines if line.kind == "unclear"]
    unclear += [head] * bool(short and head.label and not head.first_mark)
    if short and re.search("[^ACGTNacgtn]", head.letters) and not fasta:
        unclear += [head] * (head.letters.islower() != lines[1].letters.islower())
    if unclear and not passage.fault:
        passage.fault = (
            f"{unclear[0]} could be a title or damaged bases. Correct it, or start it with '>' "
            "if it is a title or '#' if it is a comment."
        )
    if short and len(head.letters) <= 8 and not (fasta or head.first_mark):
        passage.doubts.append(f"{head} was read as bases; start it with '>' if it is a title")
    if head.first_mark == "3":
        passage.doubts.append("the strand runs from 3′ to 5′, and was read as written")
    if any(line.last_mark for line in lines[:-1]) and not passage.fault:
        passage.fault = f"{head} starts one of several strands. Give each its own '>' title."
    if odd := next((x for x in lines if re.search(r"[A-Za-z]\d[A-Za-z]", x.body)), None):
        passage.doubts.append(f"a digit among the bases of {odd} was not counted")
    return passage
