"""Bond laws by name."""

import dataclasses
import functools
import json
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, cast

from experiments.settings import Axis, ValueType, is_list, number
from landscape import limits
from landscape.errors import InputError

if TYPE_CHECKING:
    from landscape import Bond

# The peak of the softening law when its name gives none.
_DEFAULT_PEAK = 0.8


class LawSetting(ValueType):
    """The type of the setting `bond`.

    A built-in law is read as its standard name. A law of the user's own is kept as it is.
    """

    def read(self, name: str, value: object) -> "str | Bond":
        if not isinstance(value, str):
            return _name_if_built_in(value)
        kind, colon, argument = (part.strip() for part in value.lower().partition(":"))
        if kind == "softening":
            peak = number(
                "The peak of softening", argument if colon else _DEFAULT_PEAK, limits.PEAK
            )
            return f"softening:{peak!r}"
        if kind == "tabulated" and argument:  # as a joint's result stores it
            return f"{kind}:{argument}"
        if kind == "custom":
            raise InputError(
                f"This result used a bond law of your own, {value.partition(':')[2]}, whose code a "
                "file cannot hold. Open it in Python with load(file, bond=your_law)."
            )
        if colon or kind not in ("brittle", "morse"):
            raise InputError(f"bond {value!r} is unknown. Use brittle, morse or softening:0.8.")
        return kind


@functools.lru_cache(maxsize=64)
def bond_named(name: str) -> "Bond":
    """Build the law that a standard name such as "softening:0.8" stands for."""
    from landscape.model import Brittle, Morse, Softening, Tabulated

    kind, _, argument = name.partition(":")
    if kind == "tabulated":
        try:
            slips, forces = (tuple(map(float, column)) for column in json.loads(argument))
        except (ValueError, TypeError):
            raise InputError(f"bond {name!r:.60} is not a table of slips and forces.") from None
        return Tabulated(slips, forces)
    if argument:
        return Softening(float(argument))
    return {"brittle": Brittle, "morse": Morse}[kind]()


def bond_at(bond: "str | Bond", values: Mapping[str, float]) -> "Bond":
    """Build a law, given itself or its name, with new `values` for some of its parameters."""
    if isinstance(bond, str):
        return bond_named(f"softening:{values['peak']!r}" if values else bond)
    if not values:
        return bond
    import equinox as eqx

    return eqx.tree_at(
        lambda law: [getattr(law, name) for name in values], bond, [*values.values()]
    )


def law_and_parameters(
    bond: object, parameters: Mapping[str, object]
) -> tuple["str | Bond", dict[str, tuple[float, ...]]]:
    """Split what a user gave into one law and the parameters that a sweep varies.

    Args:
        bond: A law or its name, a list of laws, or text such as "softening:0.5,0.8".
        parameters: Values of the law's parameters by name, each a number, a list or a range.

    Returns:
        The law with every single value set, and the values of each parameter that has several.
    """
    if isinstance(bond, str) and re.match(r"(?i)\s*softening\s*:.*[,:]", bond):
        bond, parameters = "softening", {"peak": bond.partition(":")[2], **parameters}
    elif is_list(bond) and isinstance(bond, Iterable):
        bond, varied = _varied([LawSetting().read("bond", each) for each in bond])
        parameters = {**varied, **parameters}
    law = LawSetting().read("bond", bond)
    softening = isinstance(law, str) and law.startswith("softening")
    known = ["peak"] if softening else _numeric_fields(law)
    unknown = [name for name in parameters if name not in known]
    if unknown:
        hint = (
            f"It has {', '.join(known)}."
            if known
            else "Of the built-in laws, softening has a peak."
        )
        raise InputError(f"The bond law {stored_name(law)} has no parameter {unknown[0]}. {hint}")
    axis = Axis(limits.PEAK if softening else limits.LOAD)
    read = {name: axis.read(name, value) for name, value in parameters.items()}
    single = {name: value for name, value in read.items() if not isinstance(value, tuple)}
    if single:
        law = LawSetting().read(
            "bond", f"softening:{single['peak']}" if softening else bond_at(law, single)
        )
    return law, {name: values for name, values in read.items() if isinstance(values, tuple)}


def _numeric_fields(law: object) -> list[str]:
    """The names of a law's fields that hold a number, which a sweep can vary."""
    if not dataclasses.is_dataclass(law):
        return []
    values = {field.name: getattr(law, field.name) for field in dataclasses.fields(law)}
    return [
        name
        for name, value in values.items()
        if isinstance(value, int | float) and not isinstance(value, bool)
    ]


def _varied(laws: list["str | Bond"]) -> tuple["str | Bond", dict[str, list[float]]]:
    """The first of a list of laws, and the values of the one parameter in which they differ."""
    if laws and all(str(law).startswith("softening:") for law in laws):
        return laws[0], {"peak": [float(str(law).partition(":")[2]) for law in laws]}
    if len(set(map(type, laws))) == 1:
        columns = {name: [getattr(law, name) for law in laws] for name in _numeric_fields(laws[0])}
        varied = {name: values for name, values in columns.items() if len(set(values)) > 1}
        if len(varied) == 1:
            return laws[0], varied
    raise InputError("A list of bond laws must be one law with several values of one parameter.")


def stored_name(bond: "str | Bond") -> str:
    """The name under which a law is stored. For a user's own it starts with "custom:"."""
    if isinstance(bond, str):
        return bond
    function = getattr(bond, "function", bond)
    return f"custom:{getattr(function, '__qualname__', None) or function!r}"


def _name_if_built_in(bond: object) -> "str | Bond":
    """The standard name of a built-in law, or else the user's own law itself."""
    if not callable(bond) and not hasattr(bond, "energy"):
        raise InputError(f"bond {bond!r} is unknown. Use brittle, morse or softening:0.8.")
    from landscape.model import Brittle, Morse, Softening, Tabulated

    if type(bond) is Tabulated:
        return f"tabulated:{json.dumps([bond.slips, bond.forces])}"
    if type(bond) is Softening:
        return f"softening:{bond.peak!r}"
    if type(bond) is Brittle:
        return "brittle"
    if type(bond) is Morse:
        return "morse"
    return cast("Bond", bond)  # or a bare function of w, which `Chain` takes in its place
