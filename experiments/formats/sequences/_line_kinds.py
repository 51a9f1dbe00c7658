"""Whether a piece of text is bases or words, judged by itself.

Words such as "CAT tag" are spelled with bases, and real bases may be damaged by a typing slip or
hold codes for unknown ones. The thresholds here are rules of thumb, so text between them is
"unclear": its neighbours may then settle it, or the user is asked to.
"""

import re
from typing import Literal

LineKind = Literal["bases", "words", "unclear", "empty"]

# A title that is spelled with bases has at most so many letters, and so many words.
LONGEST_TITLE, _MOST_TITLE_WORDS = 12, 4
# Fewer letters than this may be a name, such as that of the gene ACTB.
SHORTEST_SEQUENCE = 8
# No word holds this many bases in a row.
RUN_LENGTH = 10
# A token with a smaller share of bases than this is a word.
WORD_BASE_SHARE = 0.6
# A capitalised token of up to this many letters, such as "Gata", reads as a word.
_LONGEST_CAPITALISED_WORD = 6
# Text in one case is damaged bases if it has at least so many letters and this share of bases.
_DAMAGED_LETTERS, _DAMAGED_BASE_SHARE = 12, 0.8
# Text in groups of one size, as databases print bases, is in doubt from this share of bases.
_GROUPED_BASE_SHARE = 0.7
# This many capitals in a row are a sequence of some kind, such as a protein.
_LONG_SEQUENCE = 20
# A line that has a run of bases is a sentence about them if it has this many words.
_WORDS_IN_SENTENCE = 3

BASES = re.compile("[ACGTUNacgtun]+")
RUN_OF_BASES = re.compile(f"[ACGTUN]{{{RUN_LENGTH}}}", re.IGNORECASE)
CODONS = re.compile(r"\b(?:[ACGTU]{3} ){3,}[ACGTU]{1,3}\b", re.IGNORECASE)
# What a copy from a web page or a terminal brings along: soft hyphens, zero widths and colours.
INVISIBLE = re.compile(r"[\u00ad\u200b-\u200f\u2060]|\x1b\[[\d;]*[mK]")
# Words that are spelled with the four bases alone.
_BASE_WORDS = re.compile("a|at|act|cat|tag|tact|gag|tat|tata|gata|caat|[cg]|gc", re.IGNORECASE)
# Words of the field that have so many of those letters that they would pass for damaged bases.
NEAR_WORDS = re.compile(
    "(?:data|[cdgms]{0,2}[dr]na|attach|attack|target|contact|contig|construct|tagged|tags|cats|"
    "act[is]n?|exact|intact|stack|tract|count|cut|cap|gap|taq|att[blpr]|mutant|strand|standard|"
    "origin|scan|start|end|and|utr|watson|crick)s?",
    re.IGNORECASE,
)
# The name of a plasmid or a gene, such as pUC19 or TP53.
_PLASMID_OR_GENE = re.compile(r"p[A-Z]\w*|[A-Za-z]+[ -]?\d+\w?")
# Bases among the IUPAC codes for a choice of bases, as in a degenerate primer.
_IUPAC_CODES = re.compile("[ACGTUNRYKMSWBDHV]{6,}")


def letters_of(text: str) -> str:
    """The text without spaces and position numbers."""
    return re.sub(r"[\s\d]", "", INVISIBLE.sub("", text))


def in_one_case(text: str) -> bool:
    """Whether the text is all capitals or all small letters, as bases usually are."""
    return text.isupper() or text.islower()


def base_share(text: str) -> float:
    """The part of `text` that is bases, or the usual signs for an unknown one."""
    letters = letters_of(text)
    return len(re.findall("[ACGTUNacgtunX?]", letters)) / max(len(letters), 1)


def is_protein(letters: str) -> bool:
    """Whether the letters could be a protein: ten capitals or more, and perhaps a stop's *."""
    return bool(re.fullmatch(r"[A-Z]{10,}\*?", letters))


def is_title(row: str) -> bool:
    """Whether a row with no bases beside it is words, such as "CAT tag"."""
    return len(letters_of(row)) <= LONGEST_TITLE and spells_words(row)


def is_word(token: str) -> bool:
    """Whether a token cannot be bases, even damaged ones."""
    token = re.sub(r"^[\W\d]+|[\W\d]+$", "", token)
    if NEAR_WORDS.fullmatch(token):
        return True
    if not token or RUN_OF_BASES.search(token):
        return False
    # Bases are seldom capitalised like a name, so one other letter then makes a word.
    is_capitalised = token.isalpha() and token.istitle() and len(token) > 1
    return base_share(token) < (1 if is_capitalised else WORD_BASE_SHARE)


def spells_words(text: str) -> bool:
    """Whether the text can be read as a few words, even if it could be bases too."""
    words = re.findall(r"[^\W\d_]+", text)
    return 0 < len(words) <= _MOST_TITLE_WORDS and all(
        _BASE_WORDS.fullmatch(word)
        or is_word(word)
        or (word.istitle() and len(word) <= _LONGEST_CAPITALISED_WORD)
        for word in words
    )


def kind_of(text: str) -> LineKind:
    """What the text is. The first rule that applies decides."""
    letters = letters_of(text)
    # Only punctuation, such as the bars between two strands. A ? may stand for a base.
    if not re.search(r"[^\W_]|[?\ufffd]", letters):
        return "empty"
    if BASES.fullmatch(letters) and not NEAR_WORDS.fullmatch(letters):
        return "bases"
    # A protein is kept as a sequence, so that the error can say what it is.
    if len(letters) >= _LONG_SEQUENCE and is_protein(text):
        return "bases"
    tokens = re.split(r"[\s_\-]+", text)
    words = [token for token in tokens if is_word(token)]
    if not words:
        if len(letters) >= SHORTEST_SEQUENCE:
            return "bases"
        is_name = _PLASMID_OR_GENE.fullmatch(text) or (spells_words(text) and len(tokens) > 1)
        return "words" if is_name else "unclear"
    # From here on, some token looks like a word, but may be a badly damaged group of bases.
    one_case, share = in_one_case(letters), base_share(text)
    if one_case and len(letters) >= _DAMAGED_LETTERS and share >= _DAMAGED_BASE_SHARE:
        return "bases"
    if _IUPAC_CODES.fullmatch(text):
        return "words" if NEAR_WORDS.fullmatch(text) else "unclear"
    if RUN_OF_BASES.search(text) or CODONS.search(text):
        return "words" if len(words) >= _WORDS_IN_SENTENCE and not one_case else "unclear"
    in_equal_groups = len(tokens) > 2 and len({len(token) for token in tokens[:-1]}) == 1
    return "unclear" if one_case and in_equal_groups and share >= _GROUPED_BASE_SHARE else "words"
