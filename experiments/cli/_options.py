"""The options that commands share. Numbers arrive as text, so that one place checks them."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from experiments.inputs import CHAIN_SETTINGS, JOINT_SETTINGS, MOLECULE_SETTINGS, Setting, Switch

_HEADINGS = (
    "Fit",
    "Data",
    "Chain",
    "Uneven bonds",
    "Molecule",
    "Conditions",
    "Elasticity",
    "Joint",
    "Bond law",
    "Defects",
    "Loading",
    "Temperature",
    "Where it runs",
    "Output",
)
_GROUPS = {name: Group(name, sort_key=place) for place, name in enumerate(_HEADINGS)}
OUTPUT, WHERE, DATA, FIT = (_GROUPS[name] for name in ("Output", "Where it runs", "Data", "Fit"))


def text_option(help: str, group: Group) -> Parameter:
    return Parameter(help=help, group=group, allow_leading_hyphen=True)


def flag(help: str, group: Group = OUTPUT) -> Parameter:
    return Parameter(help=help, group=group, negative="", show_default=False)


File = Annotated[
    str | None,
    Parameter(
        help="An experiment in TOML, a stored result, or example:tape, example:interface, "
        "example:hairpin or example:joint. Flags override it."
    ),
]
Sheet = Annotated[str | None, text_option("The workbook's sheet.", DATA)]
Lines = Annotated[str | None, text_option("The table's lines, such as 5-120.", DATA)]
Folder = Annotated[str | None, Parameter(help="A folder for tables and figures.", group=OUTPUT)]
Json = Annotated[bool, flag("Print JSON, at full precision.")]
Force = Annotated[bool, flag("Replace existing files.")]


def flags_of(declared: Mapping[str, Setting], names: Iterable[str]) -> Any:
    """A dataclass that gives a command one flag for each of the settings `names`."""

    def annotation(setting: Setting) -> Any:
        group = _GROUPS[str(setting.group)]
        if isinstance(setting.kind, Switch):
            switch = Parameter(help=setting.help, group=group, negative=setting.kind.off)
            return Annotated[bool | None, switch]
        return Annotated[str | None, text_option(setting.explained, group)]

    fields = [(name, annotation(declared[name]), None) for name in names]
    flags = dataclasses.make_dataclass("Flags", fields, kw_only=True, eq=False, repr=False)
    flags.__module__ = __name__  # cyclopts does not look into classes of the standard library
    return Parameter(name="*")(flags)


def given(flags: Any) -> dict[str, Any]:
    return {k: v for k, v in dataclasses.asdict(flags).items() if v is not None} if flags else {}


def _chain_flags(*loading: str) -> Any:
    own = [name for name, each in CHAIN_SETTINGS.items() if each.group in ("Chain", "Uneven bonds")]
    return flags_of(CHAIN_SETTINGS, [*own, *loading])


if TYPE_CHECKING:
    FlowFlags = object
    JointFlags = object
    MoleculeFlags = object
    StartFlags = object
    ThermalFlags = object
    BranchFlags = object
    ExplorerFlags = object
    LoadFlags = object
    ContinuumFlags = object
else:
    _FLOW = ("path", "control", "rate", "speed", "relaxation_time")
    FlowFlags = _chain_flags(*_FLOW)
    ThermalFlags = _chain_flags(*_FLOW, "temperature", "replicas", "step", "samples")
    BranchFlags = _chain_flags("path", "control")
    ExplorerFlags = _chain_flags("path", "temperature")
    LoadFlags = _chain_flags("d", "temperature")
    MoleculeFlags = flags_of(MOLECULE_SETTINGS, MOLECULE_SETTINGS)
    StartFlags = flags_of(
        MOLECULE_SETTINGS, [k for k, each in MOLECULE_SETTINGS.items() if each.group != "Loading"]
    )
    JointFlags = flags_of(JOINT_SETTINGS, [k for k, each in JOINT_SETTINGS.items() if each.group])
    ContinuumFlags = flags_of(CHAIN_SETTINGS, ["nu", "d"])
