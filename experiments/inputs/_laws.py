"""Bond laws by name."""

from typing import TYPE_CHECKING, Any

from experiments.errors import InputError
from landscape import limits

from ._setting import Kind
from ._values import number

if TYPE_CHECKING:
    from landscape import Bond


class Law(Kind):
    """The standard name of a built-in law; a law of the user's own as it is."""

    def read(self, name: str, value: Any) -> Any:
        if not isinstance(value, str):
            return _name_if_built_in(value)
        kind, colon, peak = (part.strip() for part in value.lower().partition(":"))
        if kind == "softening":
            peak_value = number("The peak of softening", peak if colon else 0.8, limits.PEAK)
            return f"softening:{peak_value!r}"
        if kind == "custom":
            raise InputError(
                f"This result used a bond law of your own, {value.partition(':')[2]}, whose code a "
                "file cannot hold. Open it in Python with load(file, bond=your_law)."
            )
        if colon or kind not in ("brittle", "morse"):
            raise InputError(f"bond {value!r} is unknown. Use brittle, morse or softening:0.8.")
        return kind


def bond_named(name: str) -> "Bond":
    from landscape import Brittle, Morse, Softening

    kind, _, peak = name.partition(":")
    return Softening(float(peak)) if peak else {"brittle": Brittle, "morse": Morse}[kind]()


def stored_name(bond: "str | Bond") -> str:
    if isinstance(bond, str):
        return bond
    function = getattr(bond, "function", bond)
    return f"custom:{getattr(function, '__qualname__', None) or function!r}"


def _name_if_built_in(bond: Any) -> Any:
    if not callable(bond) and not hasattr(bond, "energy"):
        raise InputError(f"bond {bond!r} is unknown. Use brittle, morse or softening:0.8.")
    from landscape import Brittle, Morse, Softening

    if type(bond) is Softening:
        return f"softening:{bond.peak!r}"
    return {Brittle: "brittle", Morse: "morse"}.get(type(bond), bond)
