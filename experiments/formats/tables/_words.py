"""What a cell's text looks like: a number, a unit, a summary's label, a setting's name."""

import re

from .._spellings import looks_like_unit, unit_as_suffix

# With a decimal point or comma and an exponent, or grouped as 1,250.5 or 1.250,5.
NUMBER = re.compile(
    r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
    r"|\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:\.\d{3})+,\d+)"
)
# What programs and people write for no value: NaN, n/a, a dash, or Excel's #DIV/0! and ####.
MISSING = re.compile(
    r"[-+]?(nan|inf|infinity)|n/?a|n\.a\.|null|none|#\w[\w/]*[!?]|#n/a|#nv|#{3,}|[-–—?]+", re.I
)
# A cell like this is a missing or mistyped value, not a heading.
FAILED_NUMBER = re.compile(MISSING.pattern + r"|=.+|[-+<>~]?[.,]?\d\S*( \S{1,3})?", re.I)
# Searched in a heading that is in small letters, with _ between its words.
TIME_HEADINGS = r"(^|_)(time|zeit|temps)|prüfzeit|^t$"
# A specimen's label such as #1 or #S12a, which must not be taken for a comment.
HASH_LABEL = re.compile(r"#[A-Za-z]{0,2}\d+[A-Za-z]?")

# The labels of summary rows, in English, German, French and Spanish.
_MEAN = r"mean|average|avg|ave|mittel(wert)?|durchschnitt|mw|moyenne|media|promedio|x̄|x-?bar"
_TOTAL = r"totals?|sum|summe|gesamt|somme|suma"
MEAN_OR_TOTAL = re.compile(rf"\W*({_MEAN}|{_TOTAL})\b.*", re.I)
_STATISTIC = (
    rf"{_MEAN}|{_TOTAL}|median|m[ée]diane|min(imum|\b)|max(imum|\b)|range|spannweite|count|anzahl|"
    r"s\.? ?d|s\.?e\.?m?|st(an)?d(ard)?[ ._-]*(dev(iation)?|err(or)?|abw(eichung)?)?|st\.? ?dev|"
    r"stabw|[ée]cart[ -]type|desviaci[oó]n est[aá]ndar|var(iance|ianz)?|c\.?o?\.?v|rsd|"
    r"coef\w*\.? (of )?var\w*|variationskoeffizient|ci|statisti\w+|summary"
)
# Words that may stand beside a statistic, as in "Mean value" or "Sample SD".
_QUALIFIER = r"value|wert|of|all|the|overall|grand|arithmetic|sample|strength|force|load|[sp]\b"
_SUMMARY = re.compile(
    rf"\W*(({_QUALIFIER})\W+)*({_STATISTIC})(\W+({_STATISTIC}|{_QUALIFIER}))*\W*"
    rf"|mean ?[-+±] ?\d ?(sd|s|σ)",
    re.I,
)
# A longer label is not tried against the pattern of summaries.
_LONGEST_SUMMARY_LABEL = 59
# Zwick's machines label their statistics x, s and ν. A specimen may have such a name too, so these
# count only beside other statistics, or under numbered rows.
STATISTIC_SYMBOL = re.compile(r"[nsxvνσµμ]( ?\[%\])?\W*|\d\d ?%( CI)?")
# A closing line: "End of test", a sentence of three words or more, or "Checked: Kim".
FOOTER = re.compile(r"\W*(end(e|\b|_)|eof\b).*|\S+( \S+){2,}|.*\w: .*", re.I)
# The name of a test's setting: it ends in : or = or a bracketed unit, or has a usual word.
SETTING_NAME = re.compile(
    r".*[:=]|.*[(\[].*[)\]]|(.*[\W_])?(width|thickness|length|area|diameter|speed|rate|temp\w*|"
    r"humidity|batch|lot|date|operator|version|channels|samples|points|gauge|preload|breite|dicke|"
    r"\w*länge|\w*geschwindigkeit|charge|datum)([\W_]\D*)?",
    re.I,
)
# Words that usually head a column, also as in "Specimen no." or "Load (kN)".
USUAL_HEADING = re.compile(
    r"(node|bond|index|id|no|nr|number|name|label|specimen|sample|probe|test|run|trial|row|pos|"
    r"position|x|time|zeit|weg|kraft|force|load|extension|displacement|strength)"
    r"([\W_]+(id|no|nr|number|name|label))?\W*([(\[].*[)\]])?",
    re.I,
)

# The groups are the name, a unit in round brackets, and a unit in square ones.
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")


def is_summary(label: str) -> bool:
    """Whether the label names a statistic, as "Std. Dev." and "Mittelwert (N)" do."""
    return len(label) <= _LONGEST_SUMMARY_LABEL and bool(_SUMMARY.fullmatch(split_unit(label)[0]))


def is_plainly_heading(cell: str) -> bool:
    """Whether the cell is a usual heading, or has a unit."""
    return bool(USUAL_HEADING.fullmatch(cell) or split_unit(cell)[1])


def is_column_named(cells: list[str], wanted: str) -> bool:
    """Whether a cell is the heading `wanted`, which is in small letters, with or without a unit."""
    return bool(wanted) and any(
        wanted in (cell.casefold(), split_unit(cell)[0].casefold()) for cell in cells
    )


def as_unit(cell: str) -> str | None:
    """The unit that a cell of a units row holds, or None if it holds something else."""
    bracketed = _BRACKETED.fullmatch(cell)
    if bracketed and not bracketed[1]:
        return split_unit(cell)[1]
    return cell if looks_like_unit(cell) else None


def split_unit(heading: str) -> tuple[str, str]:
    """The name and unit of "x (mm)", "x [mm]", "x / mm", "x, mm", "x in mm" or "x_mm"."""
    if bracketed := _BRACKETED.fullmatch(heading.replace("（", "(").replace("）", ")")):
        name, in_round, in_square = bracketed.groups()
        unit = (in_round or in_square or "").strip()
        return name, "" if unit == "-" else unit
    for mark in (" / ", "/", ", ", " in "):
        name, _, unit = heading.partition(mark)
        # Only " / " always sets off a unit. The other marks also occur in names: "load in bar 2".
        if name and unit and (mark == " / " or looks_like_unit(unit.strip())):
            return name.strip(), unit.strip()
    name, _, suffix = heading.rpartition("_")
    unit = unit_as_suffix(suffix)
    return (name, unit) if name and unit else (heading, "")
