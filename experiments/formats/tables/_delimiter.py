"""Which mark separates a text table's cells."""

import re

from ._words import NUMBER, SETTING

_TOKEN = re.compile(r"(?<![^\t;,| ])[-+]?\.?\d[\d.eE+-]*(?![^\t;,| ])")
_COMMENT = re.compile(r"^\s*(#(?![A-Za-z]{0,2}\d+\w?[\t;,| ])|% |//).*|(?<=\d)\s*#(?!\d|N/A).*")
_SETTING = re.compile(r"[^\W\d][^\t;,|]*[:=] .*")
# With one column any mark will do that leaves decimal commas and spaces alone.
ONE_COLUMN = ";"


def find_delimiter(lines: list[str]) -> str:
    """Decided by the rows of numbers, since titles and settings may hold any punctuation."""
    bare = [_bare(line) for line in lines]
    bare = [line for line in bare if line.strip()]
    typical = _typical(bare)
    places = typical[len(typical) // 3 :]
    body = [bare[place].strip(" ") for place in places]
    if not body:
        return next((mark for mark in ";\t|," if any(mark in line for line in bare)), ONE_COLUMN)
    for mark in ";\t|":
        if 2 * sum(_separates(mark, line) for line in body) >= len(body):
            return mark
    above = _line_above(bare, places[0])
    heading = next((line for line in reversed(bare[: places[0]]) if not _TOKEN.search(line)), "")
    commas = ["," in line for line in body]
    if _most(commas) and any(_only_commas_explain(bare[place]) for place in typical):
        return ","
    if _most([bool(NUMBER.fullmatch(line)) for line in body]):
        # "1,5" is one number, unless a heading names two columns.
        numbers = [line for line in bare if NUMBER.fullmatch(line.strip())]
        named = re.fullmatch(r"[^,]*,[^,]+", above) or re.fullmatch(r",0", bare[0].strip())
        return "," if named and any("," in line for line in numbers) else ";"
    if _most([all(map(NUMBER.fullmatch, line.split())) for line in body]):
        return "," if _most([", " in line for line in body]) else " "
    spaced = " " in heading.strip() or any(" " in line and "," not in line for line in body)
    decimals = _most([_spaces_and_decimal_commas(line, spaced) for line in body])
    if any(commas) and decimals and "," not in heading:
        return " "
    if 2 * sum(_separates(",", line) for line in body) >= len(body):
        return ","
    for mark in ";\t,":
        # Values that carry their units, as in "25 mm;3 N".
        if mark in heading and _most([line.count(mark) == heading.count(mark) for line in body]):
            return mark
    return " " if _most([" " in line for line in body]) else ONE_COLUMN


def _bare(line: str) -> str:
    """Without comments, and without the marks inside quotes."""
    line = re.sub(r'"[^"]*"', lambda cell: re.sub(r"[,;|# \t]", "", cell[0][1:-1]), line)
    return _COMMENT.sub("", line)


def _typical(lines: list[str]) -> list[int]:
    numeric = [place for place, line in enumerate(lines) if _TOKEN.search(line)]
    numeric = [place for place in numeric if not _is_setting(lines[place])] or numeric
    # Settings and summaries begin with a word, and most rows of data with a number.
    numbered = [place for place in numeric if _TOKEN.match(lines[place].lstrip("\t;,|# "))]
    return numbered if len(numbered) >= max(2, len(numeric) / 30) else numeric


def _is_setting(line: str) -> bool:
    first = re.split(r"[\t;,| ]", line, maxsplit=1)[0]
    return bool(_SETTING.fullmatch(line) or SETTING.fullmatch(first))


def _line_above(lines: list[str], place: int) -> str:
    """The nearest line above that does not begin with a number."""
    above = (line.strip() for line in reversed(lines[:place]))
    return next((line for line in above if not _TOKEN.match(line.lstrip(","))), "")


def _separates(mark: str, line: str) -> bool:
    return mark in line and any(NUMBER.fullmatch(cell.strip()) for cell in line.split(mark))


def _only_commas_explain(line: str) -> bool:
    words = [word for word in line.split() if "," in word]
    return _separates(",", line) and not all(map(NUMBER.fullmatch, words))


def _spaces_and_decimal_commas(line: str, spaced: bool) -> bool:
    """True of "A 1,5", but "Bond 1,5" is a label and a value unless other lines are `spaced`."""
    words = line.split()
    decimals = len(words) > 1 and all(NUMBER.fullmatch(word) for word in words if "," in word)
    return decimals and (spaced or any("," in word for word in words[:-1]))


def _most(votes: list[bool]) -> bool:
    return 2 * sum(votes) > len(votes)
