"""An experiment file with some of its values replaced. The rest stays as its author wrote it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._molecule_reader import PART_OF_A_SEQUENCE
from ._read import SETTINGS, holds_bases, located
from ._setting import File
from ._toml import toml_text
from ._units import quantity
from .text import FilePath


def rewritten_toml(
    file: FilePath, kind: str, flags: Mapping[str, Any], values: Mapping[str, tuple[float, str]]
) -> str:
    """With `flags` as typed, and `values` with their units. Its paths then work from anywhere."""
    import tomlkit  # which --help need not wait for

    declared, is_toml = SETTINGS[kind], not holds_bases(file)
    document = tomlkit.parse(toml_text(located(file), declared.items()) if is_toml else "")
    flags = {**({} if is_toml else {"sequence": str(file)}), **flags}
    for name in PART_OF_A_SEQUENCE if "sequence" in flags else ():
        document.get("molecule", {}).pop(name, None)
    for name, setting in declared.items():
        key = setting.key or name
        tables = [each for each in setting.tables if each in document] or setting.tables
        table = next((each for each in tables if key in document.get(each, ())), tables[0])
        old = flags.get(name, document.get(table, {}).get(key))
        new = _written(name, old, *values[name]) if name in values else flags.get(name)
        if isinstance(setting.kind, File) and isinstance(old, str) and len(Path(old).name) < 200:
            path = (Path() if name in flags else located(file).parent) / Path(old).expanduser()
            new = path.resolve().as_posix() if path.is_file() else new
        if name == "bond" and "peak" in values:
            new = "softening"
        if new is not None:
            document.setdefault(table, tomlkit.table())[key] = new
    return tomlkit.dumps(document)


def _written(name: str, old: Any, value: float, unit: str) -> float | str:
    """In the unit that it had, where that is a plain multiple."""
    if not unit:
        return float(f"{value:.9g}")
    if isinstance(old, str) and unit not in ("K", "pN nm"):
        was = quantity(name, str(old), unit, positive=False)
        if was.si:
            value, unit = value * was.size / was.si, was.name
    return f"{value:.9g} {unit}"
