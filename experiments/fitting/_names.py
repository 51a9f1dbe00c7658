"""The names that the user asks to vary, checked against the models' parameters."""

import difflib
from collections.abc import Sequence
from typing import NamedTuple

from experiments.settings import Description
from landscape.errors import InputError

from ._model import Model
from ._start import typed_names

Names = str | Sequence[str]


class Varied(NamedTuple):
    """The names to fit: those with one value in all, one for each trace, and one for each leg."""

    shared: list[str]
    per_trace: list[str]
    per_leg: list[str]


def varied_names(models: list[Model], vary: Names, each: Names, each_leg: Names) -> Varied:
    """Check the names to fit. A name that is in several of the lists counts only in the last."""
    per_leg = _checked(each_leg, models)
    per_trace = [name for name in _checked(each, models) if name not in per_leg]
    shared = [name for name in _checked(vary, models) if name not in per_trace + per_leg]
    if alone := {*per_trace, *per_leg} & {*models[0].searched}:
        raise InputError(f"All traces and legs share one {min(alone)}. Name it in --vary.")
    if not shared + per_trace + per_leg:
        raise InputError(f"vary is missing: name some of {', '.join(models[0].parameters())}.")
    return Varied(shared, per_trace, per_leg)


def _checked(given: Names, models: list[Model]) -> list[str]:
    """The parameters' names, from their spellings as flags, or as `table.key` of a TOML file."""
    known = [
        name for name in models[0].parameters() if all(name in each.parameters() for each in models)
    ]
    known += models[0].searched
    prefixes, names = _table_prefixes(models[0].experiment), []
    for typed in typed_names(given):
        table, _, key = typed.rpartition(".")
        name = prefixes.get(table, "") + key
        if name not in known:
            longer = [each for each in known if each.endswith(f"_{name}")]
            close = longer or difflib.get_close_matches(name, known, 1)
            hint = f"Did you mean {' or '.join(close)}?" if close else f"Use {', '.join(known)}."
            raise InputError(
                f"{typed} is not one of this experiment's numbers that can be fitted. {hint}"
            )
        names.append(name)
    return list(dict.fromkeys(names))


def _table_prefixes(experiment: Description) -> dict[str, str]:
    """For each TOML table with shortened keys, the start of the settings' names that they omit."""
    return {
        table: name.removesuffix(setting.key)
        for name, setting in experiment.declared().items()
        if setting.key
        for table in setting.tables
    }
