"""Experiment files: their syntax, and which keys their tables hold."""

import difflib
import os
import re
import tomllib
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from experiments.formats import is_code_page, read_bytes, read_text
from landscape.errors import InputError

from ._declaration import Setting
from ._types import File
from ._values import SettingValues


def toml_text(file: Path, declared: Iterable[tuple[str, Setting]]) -> str:
    # In a Windows path, TOML would read the \t of "data\tape.csv" as a tab.
    keys = "|".join(each.key or name for name, each in declared if isinstance(each.type, File))
    text = re.sub(
        rf'(?m)^(\s*(?:{keys})\s*=\s*)("[^"\n]*")(?=[ \t]*(#.*)?$)',
        lambda match: match[1] + re.sub(r"\\\\?", "/", match[2]),
        read_text(file),
    )
    return re.sub(r"[\xa0\u202f]", " ", text)


def parse_toml(file: Path, declared: Iterable[tuple[str, Setting]]) -> SettingValues:
    text = toml_text(file, declared)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:80]
        advice = "Use straight quotes." if re.search("[“”‘’]", line) else ""
        advice = advice or 'Text and values with units go in quotes, as in length = "20 mm".'
        raise InputError(f"this is not valid TOML: {error}: {line!r}. {advice}") from None
    title = str(document.get("title", ""))
    if not title.isascii() and is_code_page(read_bytes(file)):
        warnings.warn(
            f"{file} is not UTF-8, so its title was read as Windows-1252: {title!r}.", stacklevel=2
        )
    return document


def flattened(
    document: SettingValues, declared: Mapping[str, Setting], folder: Path
) -> SettingValues:
    """The values of all tables by their settings' names, with paths made relative to `folder`."""
    keys: dict[str, dict[str, str]] = {}
    for name, setting in declared.items():
        for table in setting.tables:
            keys.setdefault(table, {})[setting.key or name] = name
    settings = {}
    for table, values in document.items():
        if table == "title" and isinstance(values, str):
            settings["title"] = values
            continue
        if table not in keys or not isinstance(values, dict):
            raise InputError(_misplaced(table, None, keys))
        for key, value in values.items():
            if key not in keys[table]:
                raise InputError(_misplaced(key, table, keys))
            if (name := keys[table][key]) in settings:
                tables = " and ".join(f"[{t}]" for t in declared[name].tables if t in document)
                raise InputError(f"{key} is in both {tables}. Keep one.")
            if isinstance(declared[name].type, File) and isinstance(value, str):
                value = _path_from(folder, value)
            settings[name] = value
    return settings


def _path_from(folder: Path, text: str) -> Path:
    """A backslash is Windows' separator, unless there is a file with one in its name."""
    path = folder / os.path.expanduser(text)
    return path if os.path.exists(path) else folder / os.path.expanduser(text.replace("\\", "/"))


def _misplaced(key: str, table: str | None, keys: dict[str, dict[str, str]]) -> str:
    where = f"in [{table}]" if table else "at the top level"
    if table is None and (key == "title" or key in keys):
        return "title must be text, in quotes." if key == "title" else f"Write {key} as [{key}]."
    if (table, key) == ("specimen", "nu"):
        return "nu conflicts with [specimen], whose moduli and lengths set it. Remove it."
    for name, known in keys.items():
        if key in known:
            return f"{key} belongs in [{name}], not {where}."
    names = list(keys[table]) if table else ["title", *keys]
    close = difflib.get_close_matches(key.lower(), names, 1)
    hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(names)}."
    return f"unknown key {key!r} {where}. {hint}"
