"""What a cell's text looks like: a number, a unit, a summary's label, a setting's name."""

import re

from .._spellings import looks_like_unit, unit_as_suffix

NUMBER = re.compile(
    r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
    r"|\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:\.\d{3})+,\d+)"
)
MISSING = re.compile(
    r"[-+]?(nan|inf|infinity)|n/?a|n\.a\.|null|none|#\w[\w/]*[!?]|#n/a|#nv|#{3,}|[-–—?]+", re.I
)
# A cell like this is a missing or mistyped value, not a heading.
FAILED_NUMBER = re.compile(MISSING.pattern + r"|=.+|[-+<>~]?[.,]?\d\S*( \S{1,3})?", re.I)
TIME_HEADINGS = r"(^|_)(time|zeit|temps)|prüfzeit|^t$"
HASH_LABEL = re.compile(r"#[A-Za-z]{0,2}\d+[A-Za-z]?")

_MEAN = r"mean|average|avg|ave|mittel(wert)?|durchschnitt|mw|moyenne|media|promedio|x̄|x-?bar"
_TOTAL = r"totals?|sum|summe|gesamt|somme|suma"
MEAN_OR_TOTAL = re.compile(rf"\W*({_MEAN}|{_TOTAL})\b.*", re.I)
_STATISTIC = (
    rf"{_MEAN}|{_TOTAL}|median|m[ée]diane|min(imum|\b)|max(imum|\b)|range|spannweite|count|anzahl|"
    r"s\.? ?d|s\.?e\.?m?|st(an)?d(ard)?[ ._-]*(dev(iation)?|err(or)?|abw(eichung)?)?|st\.? ?dev|"
    r"stabw|[ée]cart[ -]type|desviaci[oó]n est[aá]ndar|var(iance|ianz)?|c\.?o?\.?v|rsd|"
    r"coef\w*\.? (of )?var\w*|variationskoeffizient|ci|statisti\w+|summary"
)
_QUALIFIER = r"value|wert|of|all|the|overall|grand|arithmetic|sample|strength|force|load|[sp]\b"
_SUMMARY = re.compile(
    rf"\W*(({_QUALIFIER})\W+)*({_STATISTIC})(\W+({_STATISTIC}|{_QUALIFIER}))*\W*"
    rf"|mean ?[-+±] ?\d ?(sd|s|σ)",
    re.I,
)
# These name statistics only beside others, or under numbered rows.
SYMBOL = re.compile(r"[nsxvνσµμ]( ?\[%\])?\W*|\d\d ?%( CI)?")
FOOTER = re.compile(r"\W*(end(e|\b|_)|eof\b).*|\S+( \S+){2,}|.*\w: .*", re.I)
SETTING = re.compile(
    r".*[:=]|.*[(\[].*[)\]]|(.*[\W_])?(width|thickness|length|area|diameter|speed|rate|temp\w*|"
    r"humidity|batch|lot|date|operator|version|channels|samples|points|gauge|preload|breite|dicke|"
    r"\w*länge|\w*geschwindigkeit|charge|datum)([\W_]\D*)?",
    re.I,
)
HEADING = re.compile(
    r"(node|bond|index|id|no|nr|number|name|label|specimen|sample|probe|test|run|trial|row|pos|"
    r"position|x|time|zeit|weg|kraft|force|load|extension|displacement|strength)"
    r"([\W_]+(id|no|nr|number|name|label))?\W*([(\[].*[)\]])?",
    re.I,
)

_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")


def is_summary(label: str) -> bool:
    return len(label) < 60 and bool(_SUMMARY.fullmatch(split_unit(label)[0]))


def as_unit(cell: str) -> str | None:
    """The unit that a cell of a units row holds, or None if it holds something else."""
    bracketed = _BRACKETED.fullmatch(cell)
    if bracketed and not bracketed[1]:
        return split_unit(cell)[1]
    return cell if looks_like_unit(cell) else None


def split_unit(heading: str) -> tuple[str, str]:
    """The name and unit of "x (mm)", "x [mm]", "x / mm", "x, mm", "x in mm" or "x_mm"."""
    if bracketed := _BRACKETED.fullmatch(heading.replace("（", "(").replace("）", ")")):
        unit = (bracketed[2] or bracketed[3] or "").strip()
        return bracketed[1], "" if unit == "-" else unit
    for mark in (" / ", "/", ", ", " in "):
        name, _, unit = heading.partition(mark)
        if name and unit and (mark == " / " or looks_like_unit(unit.strip())):
            return name.strip(), unit.strip()
    name, _, suffix = heading.rpartition("_")
    unit = unit_as_suffix(suffix)
    return (name, unit) if name and unit else (heading, "")
