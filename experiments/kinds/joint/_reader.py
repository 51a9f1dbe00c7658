"""A joint's experiment, from a file's settings and the flags on top of them."""

import dataclasses
import re
import warnings
from pathlib import Path
from typing import Any

from experiments.formats import column_in, column_named, is_customary, quantity, tables
from experiments.kinds.chain import CHAIN_SETTINGS
from experiments.settings import Document, SettingValues, is_list, merged, number, with_units_read
from landscape import limits
from landscape.errors import InputError
from landscape.joint import JOINT_LAWS

from ._experiment import JOINT, JointExperiment, NumberRows, law_name

JOINT_SETTINGS = JointExperiment.declared()
# What the chain underneath takes beside them, when a joint's file is run as one.
AS_CHAIN = {
    name: dataclasses.replace(each, tables=(*JOINT, "loading"), group=None)
    for name, each in CHAIN_SETTINGS.items()
    if name in ("n", "reversible", "grip_stiffness")
    or ("loading" in each.tables and name != "seed")
}


def joint_settings(document: Document, flags: SettingValues) -> SettingValues:
    """The settings in N and mm, with their tables read. They need not describe a whole joint."""
    if unused := sorted(document.settings.keys() & AS_CHAIN.keys() - {"path", "d"}):
        warnings.warn(
            f"Passed over {', '.join(unused)}: this is a slow pull, and its machine is given by "
            "compliance. A run or a sweep of the chain underneath uses them.",
            stacklevel=3,
        )
    given = merged(_without_chain_settings(document), flags, JOINT_SETTINGS)
    settings, from_file = with_units_read(given, JOINT_SETTINGS), given.from_toml
    if is_customary(str(given.values.get("length"))):
        settings.setdefault("units", "us")
    for name in settings.keys() & {"voids", "weak"}:
        settings[name] = intervals(name, settings[name], name in from_file)
    if "law" in settings:
        settings["law"] = _law(settings["law"], "law" in from_file)
    if isinstance(settings.get("strength"), str | Path):
        settings["strength"] = _table(settings["strength"], {"position": "mm", "strength": None})
    elif "strength" in settings:
        settings["strength"] = _rows(
            "strength", settings["strength"], ("mm", None), "strength" in from_file
        )
    return settings


def read_joint(document: Document, flags: SettingValues) -> JointExperiment:
    experiment = JointExperiment(**joint_settings(document, flags))
    unused = {
        "peak_slip": experiment.law != "bilinear",
        "fracture_energy": experiment.law == "model-code",
        "rib_spacing": experiment.law != "model-code",
    }
    law = experiment.law if isinstance(experiment.law, str) else "tabulated"
    for name, is_unused in unused.items():
        if is_unused and getattr(experiment, name) is not None:
            warnings.warn(f"{name} is passed over: the {law} law has no use for it.", stacklevel=2)
    return experiment


def as_chain(document: Document) -> Document:
    """The chain underneath a joint, with the loading that the joint's file gives it."""
    chain = read_joint(_without_chain_settings(document), {}).as_chain()
    if "tensile_strength" in document.settings:
        warnings.warn(
            "Passed over tensile_strength: a chain's own springs never break.", stacklevel=3
        )
    loading = {name: value for name, value in document.settings.items() if name in AS_CHAIN}
    return dataclasses.replace(document, kind="chain", settings=chain | loading)


def _without_chain_settings(document: Document) -> Document:
    own = {name: value for name, value in document.settings.items() if name not in AS_CHAIN}
    return dataclasses.replace(document, settings=own)


def intervals(name: str, given: Any, from_file: bool) -> NumberRows:
    if isinstance(given, str) or (
        is_list(given) and len(given) and all(isinstance(x, str) for x in given)
    ):
        parts = re.split("[,;]", given) if isinstance(given, str) else given
        given = [_interval_parts(part) for part in parts if part.strip()]
        if all(len(each) == 1 for each in given):  # one interval, as a flat list
            given = [[each[0] for each in given]]
    return _rows(name, given, ("mm", "mm") if name == "voids" else ("mm", "mm", None), from_file)


def _interval_parts(text: str) -> list[str]:
    """Split "20 mm:30 mm", "20 to 30 mm" or "20-30 mm:0.5". A bare start takes the end's unit."""
    parts = [part.strip() for part in re.split(r":|\bto\b|\.\.|–|(?<![eE^])-", text)]
    if len(parts) > 1 and re.fullmatch(r"[\d.]+", parts[0]):
        parts[0] += re.sub(r"^[\d.]+", "", parts[1])
    return parts


def _rows(name: str, given: Any, units: tuple[str | None, ...], from_file: bool) -> NumberRows:
    def value(cell: object, unit: str | None) -> float:
        if unit and (from_file or isinstance(cell, str)):
            return quantity(name, cell, unit, positive=False).si
        return number(name, cell, limits.LOAD)

    if not is_list(given) or not all(is_list(row) and len(row) == len(units) for row in given):
        example = ", ".join(
            f'"{10 * (i + 1)} {unit}"' if unit else "0.5" for i, unit in enumerate(units)
        )
        raise InputError(f"{name} must be a list of rows such as [[{example}]], not {given!r}.")
    return tuple(tuple(map(value, row, units)) for row in given)


def _law(law: object, from_file: bool) -> str | NumberRows:
    if not isinstance(law, str | Path):
        return _rows("law", law, ("mm", "MPa"), from_file)
    if (name := law_name(law)) or Path(law).exists() or Path(law).suffix:
        return name or _table(law, {"slip": "mm", "stress": "MPa"})
    raise InputError(
        f"law = {Path(law).name!r} is unknown. Use {', '.join(JOINT_LAWS)}, or "
        "a table of slip and stress."
    )


def _table(file: str | Path, units: dict[str, str | None]) -> NumberRows:
    import numpy as np

    table = tables.read_table(file)
    places = [column_named(table, name, place) for place, name in enumerate(units)]
    columns = [
        column_in(table, place, unit) for place, unit in zip(places, units.values(), strict=True)
    ]
    table.report(*places)
    return tuple(map(tuple, np.transpose(columns).tolist()))
