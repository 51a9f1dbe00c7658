"""The files that are shipped as examples."""

from pathlib import Path

from landscape.errors import InputError

from ._text import FilePath

EXAMPLES = Path(__file__).parent.parent / "examples"


def located(file: FilePath) -> Path:
    """The path of a file, or of the shipped experiment that "example:NAME" stands for."""
    if not str(file).startswith("example:"):
        return Path(file).expanduser()
    path = EXAMPLES / f"{str(file).removeprefix('example:')}.toml"
    if not path.is_file():
        names = ", ".join(f"example:{each.stem}" for each in sorted(EXAMPLES.glob("*.toml")))
        raise InputError(f"There is no {file}. Try {names}.")
    return path
