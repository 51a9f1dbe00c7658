"""Which mark separates a text table's cells.

The rows of numbers decide, since titles and settings may hold any punctuation. The hard case is
the comma, which may separate cells, mark decimals, or do neither.
"""

import re

from ._votes import at_least_half, most
from ._words import NUMBER, SETTING_NAME

# A number that stands between two possible delimiters, or at an end of the line.
_LONE_NUMBER = re.compile(r"(?<![^\t;,| ])[-+]?\.?\d[\d.eE+-]*(?![^\t;,| ])")
# A line of comment, or a comment after a number. #1 and #N/A are cells.
_COMMENT = re.compile(r"^\s*(#(?![A-Za-z]{0,2}\d+\w?[\t;,| ])|% |//).*|(?<=\d)\s*#(?!\d|N/A).*")
# A line such as "Test speed: 5 mm/min".
_NAME_AND_VALUE = re.compile(r"[^\W\d][^\t;,|]*[:=] .*")
# Lines that begin with a number are taken for the data if they are at least one in this many of
# the lines with numbers. A machine's settings may far outnumber the rows of a short table.
_RAREST_DATA = 30
# With one column any mark will do that leaves decimal commas and spaces alone.
ONE_COLUMN = ";"


def find_delimiter(lines: list[str]) -> str:
    """The delimiter of the lines. A space stands for any run of spaces and tabs."""
    lines = [bare for bare in map(_bare, lines) if bare.strip()]
    data_places = _data_places(lines)
    if not data_places:
        return next((mark for mark in ";\t|," if any(mark in line for line in lines)), ONE_COLUMN)
    # The first third has no vote, since settings and numeric headings stand at the top.
    voting = data_places[len(data_places) // 3 :]
    body, above = [lines[place].strip(" ") for place in voting], lines[: voting[0]]

    # These marks are never part of a number, so one beside a number is the delimiter.
    for mark in ";\t|":
        if at_least_half(_separates(mark, line) for line in body):
            return mark
    # An ordinary CSV file: a line such as "1,2.5" or "A,3" cannot have decimal commas.
    has_commas = most("," in line for line in body)
    if has_commas and any(_only_commas_explain(lines[place]) for place in data_places):
        return ","
    # Each line is like "1,5": one number from a German spreadsheet, or two whole numbers.
    if most(map(NUMBER.fullmatch, body)):
        return "," if _has_two_columns(lines, above) else ONE_COLUMN
    # Each line is numbers among spaces, as in "1,5 2,5", or a list such as "1, 2".
    if most(all(map(NUMBER.fullmatch, line.split())) for line in body):
        return "," if most(", " in line for line in body) else " "
    heading = next((line for line in reversed(above) if not _LONE_NUMBER.search(line)), "")
    return _delimiter_among_words(body, heading)


def _delimiter_among_words(body: list[str], heading: str) -> str:
    """The delimiter of rows that hold labels or units beside their numbers."""
    if _has_spaces_and_decimal_commas(body, heading):
        return " "
    if at_least_half(_separates(",", line) for line in body):
        return ","
    # Values that carry their units, as in "25 mm;3 N", have as many marks as their heading.
    for mark in ";\t,":
        if mark in heading and most(line.count(mark) == heading.count(mark) for line in body):
            return mark
    return " " if most(" " in line for line in body) else ONE_COLUMN


def _bare(line: str) -> str:
    """The line without its comment, and without the marks inside quotes."""
    line = re.sub(r'"[^"]*"', lambda cell: re.sub(r"[,;|# \t]", "", cell[0][1:-1]), line)
    return _COMMENT.sub("", line)


def _data_places(lines: list[str]) -> list[int]:
    """The places of the lines that are most likely to be data."""
    numeric = [place for place, line in enumerate(lines) if _LONE_NUMBER.search(line)]
    numeric = [place for place in numeric if not _is_setting(lines[place])] or numeric
    # Settings and summaries begin with a word, and most rows of data with a number.
    numbered = [place for place in numeric if _LONE_NUMBER.match(lines[place].lstrip("\t;,|# "))]
    return numbered if len(numbered) >= max(2, len(numeric) / _RAREST_DATA) else numeric


def _is_setting(line: str) -> bool:
    first_word = re.split(r"[\t;,| ]", line, maxsplit=1)[0]
    return bool(_NAME_AND_VALUE.fullmatch(line) or SETTING_NAME.fullmatch(first_word))


def _separates(mark: str, line: str) -> bool:
    """Whether splitting the line at `mark` sets a number apart."""
    return mark in line and any(NUMBER.fullmatch(cell.strip()) for cell in line.split(mark))


def _only_commas_explain(line: str) -> bool:
    """Whether a comma sets a number apart, and not all of the commas can be decimal ones."""
    with_commas = [word for word in line.split() if "," in word]
    return _separates(",", line) and not all(map(NUMBER.fullmatch, with_commas))


def _has_two_columns(lines: list[str], above: list[str]) -> bool:
    """Whether lines such as "1,5" stand under two headings, and so hold two numbers each."""
    upwards = (line.strip() for line in reversed(above))
    heading = next((line for line in upwards if not _LONE_NUMBER.match(line.lstrip(","))), "")
    # pandas heads a series that has no name with ",0".
    two_headings = re.fullmatch(r"[^,]*,[^,]+", heading) or lines[0].strip() == ",0"
    has_comma = any("," in line and NUMBER.fullmatch(line.strip()) for line in lines)
    return bool(two_headings) and has_comma


def _has_spaces_and_decimal_commas(body: list[str], heading: str) -> bool:
    """Whether the rows are like "A 1,5", a label and then a number with a decimal comma.

    "Bond 1,5" could also be the label "Bond 1" and the value 5. So something else must show that
    spaces separate: the heading, a row with no comma, or a comma before the row's last word.
    """
    if "," in heading or not any("," in line for line in body):
        return False
    spaces_separate = " " in heading.strip() or any(
        " " in line and "," not in line for line in body
    )

    def fits(line: str) -> bool:
        words = line.split()
        if len(words) < 2 or not all(NUMBER.fullmatch(word) for word in words if "," in word):
            return False
        return spaces_separate or any("," in word for word in words[:-1])

    return most(map(fits, body))
