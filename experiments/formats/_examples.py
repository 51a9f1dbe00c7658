"""The files that are shipped as examples."""

from pathlib import Path

from landscape.errors import InputError

from ._text import FilePath

EXAMPLES = Path(__file__).parent.parent / "examples"


def located(file: FilePath, suffix: str = ".toml") -> Path:
    """The path of a file, or of the shipped one with `suffix` that "example:NAME" stands for."""
    if not str(file).startswith("example:"):
        return Path(file).expanduser()
    path = EXAMPLES / f"{str(file).removeprefix('example:')}{suffix}"
    if not path.is_file():
        names = ", ".join(f"example:{each.stem}" for each in sorted(EXAMPLES.glob(f"*{suffix}")))
        raise InputError(f"There is no {file}. Try {names}.")
    return path
