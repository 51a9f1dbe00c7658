"""Finding the sequences in typed or pasted text, among titles and notes.

A line is passed over only if it is clearly words. One that is clearly bases is kept with its
damage, so that positions stay right. One that could be either is a fault that names the line.

Each line is first judged by itself, then by its neighbours, and then joined to a sequence.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from ._line_kinds import (
    BASES,
    LONGEST_TITLE,
    NEAR_WORDS,
    WORD_BASE_SHARE,
    base_share,
    in_one_case,
    is_protein,
    spells_words,
)
from ._lines import SequenceLine, read_line

# Where its place or its marks speak for a line, this share of bases is enough.
_SUPPORTED_BASE_SHARE = 0.5
# A short first line of up to this many bases may be a title, such as the site GAATTC.
_LONGEST_DOUBTFUL_START = 8
# A gene's name such as GATA3, or a capitalised word.
_NAME = re.compile(r"[A-Za-z]{2,5}\d\w?|[A-Z][a-z]+")
_REMEDY = "Correct it, or start it with '>' if it is a title or '#' if it is a comment."


@dataclass
class Passage:
    """One sequence's letters, with what was met on the way.

    Attributes:
        title: The name before the bases, or else the first line of words above them.
        letters: What stands where its bases should, damage included.
        fault: Why the letters cannot be trusted, or "".
        passed: What was passed over, in the words of the warning.
        doubts: What was read in a way that the user may not have meant.
    """

    title: str = ""
    letters: str = ""
    fault: str = ""
    passed: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def passages(rows: list[str], first: int = 1, *, fasta: bool = False) -> list[Passage]:
    """The sequences in `rows`, which start at line `first`. Under a FASTA title there is one."""
    joined = "".join(rows)
    if (fasta or len(rows) == 1) and BASES.fullmatch(joined):
        return [Passage(letters=joined)]
    lines = [read_line(number, row) for number, row in enumerate(rows, first) if row.strip()]
    with_letters = [line for line in lines if line.kind != "empty"]
    _find_damaged_bases(with_letters, fasta)
    if not fasta:
        _find_titles_made_of_bases(with_letters)
    found = _grouped(lines, fasta)
    # A short protein looks like words. It is kept, so that the error can say what it is.
    if not found and is_protein(letters := "".join(line.letters for line in lines)):
        return [Passage(letters=letters)]
    return found


def _find_damaged_bases(lines: list[SequenceLine], fasta: bool) -> None:
    """Change the kind of each line that its place among the others shows to be damaged bases."""
    for index, line in enumerate(lines):
        if line.kind == "bases" or NEAR_WORDS.fullmatch(line.body):
            continue
        one_case = in_one_case(line.letters)
        neighbours = lines[max(index - 1, 0) : index + 2]
        is_alike = one_case and any(_is_laid_out_like(line, each) for each in neighbours)
        is_tail = one_case and index > 0 and _is_last_line_of(line, lines[index - 1])
        mostly_bases = base_share(line.body) >= _SUPPORTED_BASE_SHARE
        # Under a FASTA title, an unbroken line in one case is sequence, whatever its letters.
        if fasta and one_case and len(_group_sizes(line)) == 1 and "_" not in line.body:
            line.kind = "bases"
        elif line.kind == "unclear":
            is_marked = line.first_mark and line.last_mark and mostly_bases
            # Under a FASTA title, or as the file's only line, it has no bases to be the title of.
            is_no_title = (fasta or len(lines) == 1) and (one_case or " " not in line.body)
            if is_alike or is_tail or is_marked or is_no_title:
                line.kind = "bases"
        elif is_alike or is_tail:
            # Words in the very shape of the bases beside them are too suspect to pass over.
            is_numbered = is_tail and _both_numbered(line, lines[index - 1])
            is_likely = is_numbered or len(line.letters) == 1 or mostly_bases
            line.kind = "bases" if is_likely else "unclear"


def _group_sizes(line: SequenceLine) -> list[int]:
    """The lengths of the line's groups of letters, such as [10, 10, 4]."""
    return [len(group) for group in re.sub(r"\d", "", line.body).split()]


def _same_case(line: SequenceLine, other: SequenceLine) -> bool:
    return line.letters.isupper() == other.letters.isupper()


def _both_numbered(line: SequenceLine, other: SequenceLine) -> bool:
    """Whether both lines start with a position number, as those of GenBank do."""
    return line.body[0].isdigit() and other.body[0].isdigit()


def _is_laid_out_like(line: SequenceLine, bases: SequenceLine) -> bool:
    """Whether `bases` is a line of bases, and `line` has the same groups in the same case."""
    same_groups = _group_sizes(line) == _group_sizes(bases)
    return bases.kind == "bases" and same_groups and _same_case(line, bases)


def _is_last_line_of(line: SequenceLine, above: SequenceLine) -> bool:
    """Whether `line` has the shape of a last, shorter line of the bases `above`."""
    is_name = re.search(r"[A-Za-z]\d|_", line.body)  # as in "hp2" or "my_oligo"
    if above.kind != "bases" or above.last_mark or is_name:
        return False
    *full_groups, last_group = _group_sizes(line)
    usual_group = _group_sizes(above)[0]
    fits = last_group <= usual_group and all(size == usual_group for size in full_groups)
    # After a blank line, something more must speak for it.
    belongs = (
        line.number == above.number + 1
        or _both_numbered(line, above)
        or last_group == 1
        or base_share(line.body) >= WORD_BASE_SHARE
    )
    return fits and belongs and _same_case(line, above)


def _find_titles_made_of_bases(lines: list[SequenceLine]) -> None:
    """Change the kind of each line such as "CAT tag" or "GATA3" that stands as a title does."""
    at_top = True  # only words lie above the line
    opens_paragraph = True  # only words lie between the line and the last blank one
    for line, below in pairwise(lines):
        # Further down, titles are expected only in a file whose first sequence has one.
        may_be_title = at_top or (lines[0].kind == "words" and below.kind != "words")
        if line.kind == "bases" and may_be_title and _is_title_of(line, below, opens_paragraph):
            line.kind = "words"
        is_words = line.kind == "words"
        at_top = at_top and is_words
        opens_paragraph = (opens_paragraph and is_words) or below.number > line.number + 1


def _is_title_of(line: SequenceLine, below: SequenceLine, opens_paragraph: bool) -> bool:
    """Whether a line that could be bases is rather the title of the line `below`."""
    is_dressed_as_bases = line.first_mark or line.last_mark or line.label or line.body[0].isdigit()
    has_word_or_digit = re.search(r"[A-Za-z]{3}|\d", line.body)
    if len(line.letters) > LONGEST_TITLE or is_dressed_as_bases or not has_word_or_digit:
        return False
    is_shorter = len(line.letters) < len(below.letters)
    if not spells_words(line.body):
        return opens_paragraph and is_shorter and bool(_NAME.fullmatch(line.body))
    # Mixed case above bases in one case, as in "CAT tag" or "Cat", is the mark of a title.
    if not in_one_case(line.letters) and in_one_case(below.letters):
        looks_like_words = line.body.istitle() or " " in line.body
        return opens_paragraph or (looks_like_words and " " not in below.body)
    # In the case of the bases below, one word or groups of their size are their first line.
    same_groups = _group_sizes(line)[:1] == _group_sizes(below)[:1]
    is_first_line = _same_case(line, below) and (same_groups or line.body.isalpha())
    return opens_paragraph and (below.kind == "words" or (is_shorter and not is_first_line))


def _grouped(lines: list[SequenceLine], fasta: bool) -> list[Passage]:
    """The lines of bases joined into sequences, each with the words around it noted."""
    groups: list[tuple[Passage, list[SequenceLine]]] = []
    pending: list[SequenceLine] = []  # the lines with no bases since the last one with some
    for line in lines:
        if line.kind in ("words", "empty"):
            pending.append(line)
            continue
        titles = [each for each in pending if each.kind == "words"]
        starts_passage = not groups or (not fasta and _starts_another(line, titles, *groups[-1]))
        if starts_passage:
            groups.append((Passage(line.label or (titles[0].text if titles else "")), []))
        passage, members = groups[-1]
        if titles and not starts_passage:
            passage.fault = f"{titles[0]} lies among the bases, but is not bases. {_REMEDY}"
        passage.passed += [*_passed(pending), *line.passed]
        if members and _pairs_with(line, members[-1]):
            passage.passed.append(f"the other strand on line {line.number}")
        else:
            members.append(line)
        pending = []
    if groups:
        last_passage, _ = groups[-1]
        last_passage.passed += _passed(pending)
    return [_finished(passage, members, fasta) for passage, members in groups]


def _passed(lines: list[SequenceLine]) -> list[str]:
    """How the warning names lines with no bases: words by their line, and others by their parts."""
    passed: list[str] = []
    for line in lines:
        passed += [str(line)] if line.kind == "words" else line.passed
    return passed


def _starts_another(
    line: SequenceLine, titles: list[SequenceLine], last: Passage, members: list[SequenceLine]
) -> bool:
    """Whether `line`, under any `titles`, starts a new sequence after the `members` of `last`."""
    if _pairs_with(line, members[-1]):
        return False
    if titles:
        # Words right under bases that have no title may be a damaged line of those bases.
        return bool(last.title) or titles[0].number > members[-1].number + 1
    return bool(line.label or line.first_mark or members[-1].last_mark)


def _pairs_with(line: SequenceLine, above: SequenceLine) -> bool:
    """Whether the two lines are the strands of a duplex, as a paper prints one."""
    if {line.first_mark, above.first_mark} != {"5", "3"}:
        return False
    return line.letters.upper() == above.letters.upper().translate(str.maketrans("ACGT", "TGCA"))


def _finished(passage: Passage, lines: list[SequenceLine], fasta: bool) -> Passage:
    """The passage with the letters of its `lines`, and with their fault and doubts."""
    passage.letters = "".join(line.letters for line in lines)
    passage.fault = passage.fault or _fault(lines, fasta)
    first = lines[0]
    may_be_title = _starts_short(lines) and not (fasta or first.first_mark)
    if may_be_title and len(first.letters) <= _LONGEST_DOUBTFUL_START:
        passage.doubts.append(f"{first} was read as bases; start it with '>' if it is a title")
    if first.first_mark == "3":
        passage.doubts.append("the strand runs from 3′ to 5′, and was read as written")
    with_digit = [line for line in lines if re.search(r"[A-Za-z]\d[A-Za-z]", line.body)]
    if with_digit:
        passage.doubts.append(f"a digit among the bases of {with_digit[0]} was not counted")
    return passage


def _starts_short(lines: list[SequenceLine]) -> bool:
    """Whether the first line is shorter than the second, as it never is in wrapped bases."""
    return len(lines) > 1 and len(lines[0].letters) < len(lines[1].letters)


def _fault(lines: list[SequenceLine], fasta: bool) -> str:
    """Why these lines cannot be trusted as one sequence, or ""."""
    first = lines[0]
    unclear = [line for line in lines if line.kind == "unclear"]
    if _starts_short(lines):
        # "Primer: ACGTACGT" above longer lines may be a title that quotes some bases.
        quotes_bases = first.label and not first.first_mark
        other_letters = re.search("[^ACGTNacgtn]", first.letters)
        other_case = first.letters.islower() != lines[1].letters.islower()
        if quotes_bases or (other_letters and other_case and not fasta):
            unclear.append(first)
    if unclear:
        return f"{unclear[0]} could be a title or damaged bases. {_REMEDY}"
    if any(line.last_mark for line in lines[:-1]):
        return f"{first} starts one of several strands. Give each its own '>' title."
    return ""
