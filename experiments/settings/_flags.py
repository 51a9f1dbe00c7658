"""Flags for the command line. Numbers arrive as text, so that one place checks them."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from cyclopts import Group, Parameter

from ._declaration import Setting
from ._types import Switch
from ._values import SettingValues

# In --help, a kind's own headings come between these, in the order in which they are declared.
_FIRST_HEADINGS = ("Fit", "Data")
_LAST_HEADINGS = ("Instrument", "Loading", "Temperature", "Where it runs", "Output")
_own_headings = itertools.count()


@functools.cache
def _group(heading: str) -> Group:
    if heading in _FIRST_HEADINGS:
        return Group(heading, sort_key=(0, _FIRST_HEADINGS.index(heading)))
    if heading in _LAST_HEADINGS:
        return Group(heading, sort_key=(2, _LAST_HEADINGS.index(heading)))
    return Group(heading, sort_key=(1, next(_own_headings)))


def text_option(help: str, heading: str, metavar: str) -> Parameter:
    """A flag that takes one word, which may start with a minus sign."""
    return Parameter(
        help=help,
        group=_group(heading),
        metavar=metavar,
        allow_leading_hyphen=True,
        show_default=False,
    )


def flag(help: str, heading: str = "Output") -> Parameter:
    """A switch that is off unless it is given."""
    return Parameter(help=help, group=_group(heading), negative="", show_default=False)


def option(help: str, heading: str = "Output", metavar: str | None = None) -> Parameter:
    """A path, or a switch that has a --no- form too."""
    return Parameter(help=help, group=_group(heading), metavar=metavar)


SHEET_HELP = (
    "Sheet of an Excel workbook, by its name or its position from 1. Default: the one with data."
)
ROWS_HELP = "Lines of the table to read, as numbered in the file, such as 5-120. Default: all."
Sheet = Annotated[str | None, text_option(SHEET_HELP, "Data", "SHEET")]
Lines = Annotated[str | None, text_option(ROWS_HELP, "Data", "RANGE")]


def flags_of(declared: Mapping[str, Setting], names: Iterable[str] | None = None) -> Any:
    """A dataclass that gives a command one flag for each of the settings `names`, or for all.

    All does not include the terms of an instrument, which only a fit has.
    """
    if names is None:
        names = [name for name, each in declared.items() if each.group not in (None, "Instrument")]

    def annotation(setting: Setting) -> object:
        heading = str(setting.group)
        if isinstance(setting.type, Switch):
            switch = Parameter(help=setting.help, group=_group(heading), negative=setting.type.off)
            return Annotated[bool | None, switch]
        metavar = setting.metavar or setting.type.metavar
        return Annotated[str | None, text_option(setting.explained, heading, metavar)]

    fields = [(name, annotation(declared[name]), None) for name in names]
    flags = dataclasses.make_dataclass("Flags", fields, kw_only=True, eq=False, repr=False)
    flags.__module__ = __name__  # cyclopts does not look into classes of the standard library
    return Parameter(name="*")(flags)


def given(flags: object) -> SettingValues:
    return {k: v for k, v in vars(flags).items() if v is not None} if flags else {}
