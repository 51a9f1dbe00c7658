"""Bond laws by name."""

import dataclasses
import functools
import json
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from experiments.settings import Axis, ValueType, is_list, number
from landscape import limits
from landscape.errors import InputError

if TYPE_CHECKING:
    from landscape import Bond


class Law(ValueType):
    """The standard name of a built-in law; a law of the user's own as it is."""

    def read(self, name: str, value: Any) -> Any:
        if not isinstance(value, str):
            return _name_if_built_in(value)
        kind, colon, peak = (part.strip() for part in value.lower().partition(":"))
        if kind == "softening":
            peak_value = number("The peak of softening", peak if colon else 0.8, limits.PEAK)
            return f"softening:{peak_value!r}"
        if kind == "tabulated" and peak:  # as a joint's result stores it
            return f"{kind}:{peak}"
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
    from landscape.model import Brittle, Morse, Softening, Tabulated

    kind, _, peak = name.partition(":")
    if kind == "tabulated":
        try:
            slips, forces = (tuple(map(float, column)) for column in json.loads(peak))
        except (ValueError, TypeError):
            raise InputError(f"bond {name!r:.60} is not a table of slips and forces.") from None
        return Tabulated(slips, forces)
    return Softening(float(peak)) if peak else {"brittle": Brittle, "morse": Morse}[kind]()


def bond_at(bond: "str | Bond", values: Mapping[str, float]) -> "Bond":
    """The law, with `values` for some of its parameters."""
    if isinstance(bond, str):
        return bond_named(f"softening:{values['peak']!r}" if values else bond)
    if not values:
        return bond
    import equinox as eqx

    return eqx.tree_at(
        lambda law: [getattr(law, name) for name in values], bond, [*values.values()]
    )


def law_and_parameters(bond: Any, parameters: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """One law and its parameters' axes, from "softening:0.5,0.8", a list of laws, or both apart."""
    if isinstance(bond, str) and re.match(r"(?i)\s*softening\s*:.*[,:]", bond):
        bond, parameters = "softening", {"peak": bond.partition(":")[2], **parameters}
    elif is_list(bond):
        bond, varied = _varied([Law().read("bond", each) for each in bond])
        parameters = {**varied, **parameters}
    bond = Law().read("bond", bond)
    softening = isinstance(bond, str) and bond.startswith("softening")
    known = ["peak"] if softening else _fields(bond)
    for name in parameters.keys() - set(known):
        has = (
            f"It has {', '.join(known)}."
            if known
            else "Of the built-in laws, softening has a peak."
        )
        raise InputError(f"The bond law {stored_name(bond)} has no parameter {name}. {has}")
    kind = Axis(limits.PEAK if softening else limits.LOAD)
    read = {name: kind.read(name, value) for name, value in parameters.items()}
    if single := {name: value for name, value in read.items() if not isinstance(value, tuple)}:
        bond = Law().read(
            "bond", f"softening:{single['peak']}" if softening else bond_at(bond, single)
        )
    return bond, {name: values for name, values in read.items() if name not in single}


def _fields(bond: Any) -> list[str]:
    names = (
        [field.name for field in dataclasses.fields(bond)] if dataclasses.is_dataclass(bond) else []
    )
    return [
        name
        for name in names
        if type(getattr(bond, name)) is not bool and isinstance(getattr(bond, name), int | float)
    ]


def _varied(bonds: list[Any]) -> tuple[Any, dict[str, list[float]]]:
    if bonds and all(str(bond).startswith("softening:") for bond in bonds):
        return bonds[0], {"peak": [float(bond.partition(":")[2]) for bond in bonds]}
    if len(set(map(type, bonds))) == 1:
        columns = {name: [getattr(bond, name) for bond in bonds] for name in _fields(bonds[0])}
        if len(varied := {k: v for k, v in columns.items() if len(set(v)) > 1}) == 1:
            return bonds[0], varied
    raise InputError("A list of bond laws must be one law with several values of one parameter.")


def stored_name(bond: "str | Bond") -> str:
    if isinstance(bond, str):
        return bond
    function = getattr(bond, "function", bond)
    return f"custom:{getattr(function, '__qualname__', None) or function!r}"


def _name_if_built_in(bond: Any) -> Any:
    if not callable(bond) and not hasattr(bond, "energy"):
        raise InputError(f"bond {bond!r} is unknown. Use brittle, morse or softening:0.8.")
    from landscape.model import Brittle, Morse, Softening, Tabulated

    if type(bond) is Tabulated:
        return f"tabulated:{json.dumps([bond.slips, bond.forces])}"
    if type(bond) is Softening:
        return f"softening:{bond.peak!r}"
    return {Brittle: "brittle", Morse: "morse"}.get(type(bond), bond)
