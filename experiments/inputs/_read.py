"""An experiment from a file, from flags, or from both."""

import dataclasses
import re
from pathlib import Path
from typing import Any

from experiments.errors import InputError

from ._experiment import SOURCES, Experiment
from ._sequence import read_sequence
from ._strength import read_strength
from ._values import items, number
from .text import FilePath

EXAMPLES = Path(__file__).parent.parent / "examples"
_COMPANIONS = {
    "strength": ("column",),
    "disorder": ("seed",),
    "sequence": ("region", "record", "gc_strength"),
}


def read_experiment(file: FilePath | None = None, **overrides: Any) -> Experiment:
    """The experiment in a TOML file or a stored result, with `overrides` on top.

    `file` may also be a folder that `run --out` wrote, or the name of a shipped example, such as
    "example:tape". The overrides are the keys of [chain], and `path`, `d` and `rate`; the rate
    "none" makes it quasi-static.
    """
    flags = {name: value for name, value in overrides.items() if value is not None}
    known = {field.name for field in dataclasses.fields(Experiment)}.union(*_COMPANIONS.values())
    for name in sorted(flags.keys() - known):
        raise InputError(f"{name} cannot be overridden. Change it in the file, or use nu or rate.")
    settings = {} if file is None else _stored(file)
    for source in SOURCES:
        if source in flags:
            _drop_other_sources(settings, source)
    for key in ("strength", "sequence"):
        if isinstance(flags.get(key), str):
            flags[key] = Path(flags[key])
    if settings.get("scales"):
        flags |= _loads_with_units(flags, settings["scales"])
    settings |= flags
    if isinstance(settings.get("rate"), str) and settings["rate"] == "none":
        del settings["rate"]

    for key, reader in (("strength", read_strength), ("sequence", read_sequence)):
        options = {k: settings.pop(k) for k in _COMPANIONS[key][:2] if k in settings}
        if isinstance(settings.get(key), Path):
            settings["source"] = settings[key].name
            settings[key] = reader(settings[key], **options)
        elif options:
            raise InputError(f"{next(iter(options))} has no effect without a {key} file.")
    return Experiment(**settings)


def _stored(file: FilePath) -> dict[str, Any]:
    path = Path(file).expanduser()
    if str(file).startswith("example:"):
        path = EXAMPLES / f"{str(file).removeprefix('example:')}.toml"
        if not path.is_file():
            names = ", ".join(f"example:{each.stem}" for each in sorted(EXAMPLES.glob("*.toml")))
            raise InputError(f"There is no {file}. Try {names}.")
    if path.is_dir() or path.suffix == ".nc":
        from ._stored import stored_settings

        return stored_settings(path)
    from ._toml import read_toml

    return read_toml(path)


def _drop_other_sources(settings: dict[str, Any], source: str) -> None:
    """A flag that sets the strengths replaces whatever set them in the file."""
    for other in SOURCES:
        if other != source:
            for key in (other, *_COMPANIONS[other]):
                settings.pop(key, None)
    settings.pop("source", None)
    if source != "disorder":
        settings.pop("n", None)


def _loads_with_units(flags: dict[str, Any], scales: Any) -> dict[str, Any]:
    """Flags are in the model's units, but a load may carry a unit where there is a specimen."""
    from ._units import load_in_model_units

    def converted(key: str, value: Any) -> Any:
        has_unit = isinstance(value, str) and re.search(r"\d\.?\s*[^\W\d_]+\s*$", value)
        return load_in_model_units(key, value, scales) if has_unit else value

    loads = {"d": converted("d", flags["d"])} if "d" in flags else {}
    if "path" in flags:
        given = items("path", flags["path"])
        loads["path"] = [converted("path", d) for d in given]
        bare = [
            d
            for d, new in zip(given, loads["path"], strict=True)
            if d is new and number("path", d, "load")
        ]
        if len(bare) > 0 and loads["path"] != given:
            raise InputError(f"path mixes loads with and without a unit: give {bare[0]} one too.")
    return loads
