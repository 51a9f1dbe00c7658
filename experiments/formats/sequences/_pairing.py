"""Which bases pair."""


def reverse_complement(bases: str) -> str:
    """The other strand, from 5′ to 3′. It has U in place of T if `bases` has a U."""
    partners = "UGCAA" if "U" in bases else "TGCAA"
    return bases[::-1].translate(str.maketrans("ACGTU", partners))
