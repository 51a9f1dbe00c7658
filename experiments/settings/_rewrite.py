"""An experiment file with some of its values replaced. The rest stays as its author wrote it."""

import os
from collections.abc import Mapping
from pathlib import Path

from experiments.formats import quantity

from ._declaration import Setting
from ._merge import Document, lapsed, without_per_base
from ._toml import toml_text
from ._types import File
from ._values import ReadOnlySettingValues


def rewritten_toml(
    document: Document,
    declared: Mapping[str, Setting],
    flags: ReadOnlySettingValues,
    values: Mapping[str, tuple[float, str]],
) -> str:
    """With `flags` as typed, and `values` with their units. Its paths then work from anywhere."""
    import tomlkit  # which --help need not wait for

    tables = tomlkit.parse(toml_text(document.toml, declared.items()) if document.toml else "")
    flags = flags if document.toml else {**document.settings, **flags}
    gone = lapsed(document.settings, flags, declared) - flags.keys()
    for name, setting in declared.items():
        key = setting.key or name
        present = [each for each in setting.tables if each in tables] or setting.tables
        table = next((each for each in present if key in tables.get(each, ())), present[0])
        if name in gone:
            tables.get(table, {}).pop(key, None)
        old = flags.get(name, tables.get(table, {}).get(key))
        new = _written(name, old, *values[name]) if name in values else flags.get(name)
        if isinstance(setting.type, File) and isinstance(old, str):
            path = Path(old).expanduser() if name in flags else document.settings[name]
            new = _toml_path(path) if os.path.isfile(path) else new
        if new is not None:
            tables.setdefault(table, tomlkit.table())[key] = new
    return tomlkit.dumps(tables)


def _written(name: str, old: object, value: float, unit: str) -> float | str:
    """In the unit that it had, where that is a plain multiple."""
    if not unit:
        return float(f"{value:.9g}")
    if isinstance(old, str) and unit not in ("K", "pN nm"):
        was = quantity(name, without_per_base(str(old)), unit, positive=False)
        if was.si:
            value, unit = value * was.size / was.si, was.name
    return f"{value:.9g} {unit}"


def _toml_path(path: Path) -> str:
    """On one line a backslash is taken as Windows', so a path that needs one gets triple quotes."""
    import tomlkit

    text = path.resolve().as_posix()
    return tomlkit.string(text, multiline=not text.isprintable() or '"' in text or "\\" in text)
