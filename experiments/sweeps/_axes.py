"""The axes that lists and ranges among a kind's settings stand for, in the settings' own units."""

import os
import re
from collections.abc import Mapping

from experiments.formats import has_unit
from experiments.settings import (
    Choice,
    Given,
    Measured,
    Number,
    Numbers,
    Setting,
    axis,
    is_list,
    items,
    with_units_read,
)
from landscape.errors import InputError

from ._task import AxisValue


def is_axis(setting: Setting, value: object) -> bool:
    """Whether `value` is several values of a setting that takes one number or one word."""
    if isinstance(setting.type, Choice):
        if isinstance(value, str):
            return "," in value and not os.path.exists(value)
        return is_list(value) and all(isinstance(each, str) for each in value)  # type: ignore[attr-defined]
    if isinstance(setting.type, Measured | Number) and not isinstance(setting.type, Numbers):
        return is_list(value) or (isinstance(value, str) and bool(re.search(r"[,;:\[]", value)))
    return False


def axes_in(
    given: Given, declared: Mapping[str, Setting], kelvin: float | None = None
) -> dict[str, tuple[AxisValue, ...]]:
    """The axes among the `given` values of `declared` settings. `kelvin` gives kT its size."""
    return {
        name: _axis(name, declared[name], value, name in given.from_toml, kelvin)
        for name, value in given.values.items()
        if name in declared and is_axis(declared[name], value)
    }


def _axis(
    name: str, setting: Setting, value: object, from_toml: bool, kelvin: float | None
) -> tuple[AxisValue, ...]:
    if isinstance(setting.type, Choice):
        words = tuple(setting.type.read(name, each) for each in items(name, value))
        if len(set(words)) < len(words):
            raise InputError(f"{name} lists a value twice; give each once.")
        return words

    def read(each: object) -> float:
        one = Given({name: each}, [name] if from_toml else [])
        return setting.type.read(name, with_units_read(one, {name: setting}, kelvin)[name])

    assert isinstance(setting.type, Measured | Number)
    values = axis(name, value, read, setting.type.limit)
    return values if isinstance(values, tuple) else (values,)


def with_own_unit(setting: Setting, value: object) -> object:
    """A number of the setting's own unit, as a file would give it."""
    return f"{value!r} {setting.type.unit}" if isinstance(setting.type, Measured) else value


def as_numbers(name: str, setting: Setting, value: object) -> object:
    """In Python, a range with no unit, such as "50:300:6", is in the setting's own unit."""
    if not (isinstance(setting.type, Measured) and isinstance(value, str)):
        return value
    if not is_axis(setting, value) or any(map(has_unit, re.split("[,;:]", value.strip("[] ")))):
        return value
    return axis(name, value, lambda each: setting.type.read(name, each), setting.type.limit)
