"""Experiment files."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any

import pydantic

from experiments.errors import InputError

from ._units import dimensionless
from .text import read_text


class _Table(pydantic.BaseModel):
    """Says which keys exist. Their values are checked by the code that checks flags."""

    model_config = pydantic.ConfigDict(extra="forbid", strict=True)


class _Bonds(_Table):
    n: Any = None
    grip_stiffness: Any = None
    bond: str | None = None
    reversible: bool | None = None
    strength: str | list[Any] | None = None
    column: str | int | None = None
    disorder: Any = None
    seed: Any = None
    sequence: str | None = None
    region: str | None = None
    record: str | int | None = None
    gc_strength: Any = None


class _Chain(_Bonds):
    nu: Any = None


class _Specimen(_Bonds):
    length: Any
    rupture_displacement: Any
    bond_modulus: Any
    shear_modulus: Any
    relaxation_time: Any = None


class _Loading(_Table):
    path: Any = None
    rate: Any = None
    speed: Any = None
    relaxation_time: Any = None
    d: Any = None


class _File(_Table):
    title: str | None = None
    chain: _Chain | None = None
    specimen: _Specimen | None = None
    loading: _Loading | None = None


_TABLES: dict[str, type[_Table]] = {"chain": _Chain, "specimen": _Specimen, "loading": _Loading}


def read_toml(file: Path) -> dict[str, Any]:
    """The file's settings in the model's units, with its paths made relative to it."""
    try:
        settings = _merged(_File.model_validate(_parsed(read_text(file))))
    except pydantic.ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(f"{file}: {_explained(first)}") from None
    except InputError as error:
        raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from None
    for key in ("strength", "sequence"):
        if isinstance(settings.get(key), str):
            settings[key] = file.parent / Path(settings[key].replace("\\", "/")).expanduser()
    return settings


def _parsed(text: str) -> dict[str, Any]:
    # In a Windows path, TOML would read the \t of "data\tape.csv" as a tab.
    text = re.sub(
        r'(?m)^(\s*(?:strength|sequence)\s*=\s*)("[^"\n]*")',
        lambda match: match[1] + re.sub(r"\\\\?", "/", match[2]),
        text,
    )
    try:
        return tomllib.loads(re.sub(r"[\xa0\u202f]", " ", text))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:80]
        advice = "Use straight quotes." if re.search("[“”‘’]", line) else ""
        advice = advice or 'Text and values with units go in quotes, as in length = "20 mm".'
        raise InputError(f"this is not valid TOML: {error}: {line!r}. {advice}") from None


def _merged(file: _File) -> dict[str, Any]:
    if file.chain and file.specimen:
        raise InputError("[chain] and [specimen] conflict. Keep one of them.")
    own, loading = (
        table.model_dump(exclude_none=True) if table else {}
        for table in (file.chain or file.specimen, file.loading)
    )
    for key in own.keys() & loading.keys():
        raise InputError(f"{key} is in both [specimen] and [loading]. Keep one.")
    if "rate" in loading and "speed" in loading:
        raise InputError("rate and speed conflict. Keep one of them.")
    settings = own | loading | ({"title": file.title} if file.title else {})
    if file.specimen:
        return dimensionless(settings)
    for key in sorted(loading.keys() & {"speed", "relaxation_time"}):
        raise InputError(f"{key} needs a [specimen] to give it a scale. With [chain], use rate.")
    return settings


def _explained(error: Any) -> str:
    table, key = error["loc"][:2] if len(error["loc"]) > 1 else (None, error["loc"][0])
    where = f"in [{table}]" if table else "at the top level"
    if error["type"] == "missing":
        return f"{key} is missing {where}."
    if error["type"] != "extra_forbidden":
        return f"{key} {where}: {error['msg'].lower()}, not {error['input']!r}."
    if (table, key) == ("specimen", "nu"):
        return "nu conflicts with [specimen], whose moduli and lengths set it. Remove it."
    for name, model in _TABLES.items():
        if key in model.model_fields:
            return f"{key} belongs in [{name}], not {where}."
    known = list((_TABLES[table] if table else _File).model_fields)
    close = difflib.get_close_matches(key.lower(), known, 1)
    hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
    return f"unknown key {key!r} {where}. {hint}"
