"""Write docs/settings.md from the declarations in `experiments.kinds`. `make docs` runs it."""

from pathlib import Path

from experiments.registry import kinds
from experiments.settings import Setting

_INTRODUCTION = """# Settings

<!-- Made by docs/make_settings.py. Change the declarations, not this page. -->

A TOML file has `[chain]`, `[specimen]`, `[molecule]` or `[joint]`. It may have `[loading]` and a
top-level `title`. Paths are relative to the file, and flags override the file. A value with a
dimension needs its unit, except in `[chain]`, which is in the
[model's units](model.md#energy-and-flow). The last column gives the values that are accepted. In a
[sweep](sweeps.md), a joint's or a molecule's number may also be a list or a range.
"""


def row(name: str, setting: Setting) -> str:
    tables = ", ".join(f"`[{table}]`" for table in setting.tables)
    flag = f"`--{name.replace('_', '-')}`" if setting.group else ""
    return f"| `{setting.key or name}` | {tables} | {flag} | {setting.explained} | {setting.type} |"


def page() -> str:
    parts = [_INTRODUCTION]
    for kind in (kind for kind in kinds() if kind.settings):
        title, declared = f"{kind.name.capitalize()}s", kind.settings
        rows = "".join(f"{row(*each)}\n" for each in declared.items())
        parts.append(
            f"## {title}\n\n| Key | In | Flag | Meaning | Values |\n|---|---|---|---|---|\n{rows}"
        )
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), "utf-8")
