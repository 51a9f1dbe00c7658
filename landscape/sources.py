"""A digest of the source that this process runs, which keys what it stores for later processes."""

import hashlib
import os
from typing import NamedTuple


class _File(NamedTuple):
    """A source file, named by its path within the package."""

    name: str
    modified_ns: int
    digest: str


# The files in each package's folder, as they were when the package was imported.
_at_import: dict[str, list[_File]] = {}


def note_sources(file: str) -> None:
    """Record the files of the package that holds `file`. Call it before the modules load."""
    folder = os.path.dirname(os.path.abspath(file))
    _at_import.setdefault(folder, _files_in(folder))


def loaded_code_digest() -> str | None:
    """A digest of the recorded packages' source.

    It is None if a file has changed since the import, as it is then unknown which version loaded.
    """
    if not all(files and files == _files_in(folder) for folder, files in _at_import.items()):
        return None
    contents = [(file.name, file.digest) for files in _at_import.values() for file in files]
    return hashlib.sha256(repr(contents).encode()).hexdigest()


def _files_in(folder: str) -> list[_File]:
    """The Python files under `folder`, or none if they cannot be read, as in an archive."""
    found = []
    try:
        for parent, _, names in os.walk(folder):
            for path in (os.path.join(parent, name) for name in names if name.endswith(".py")):
                with open(path, "rb") as file:
                    digest = hashlib.sha256(file.read()).hexdigest()
                name = os.path.relpath(path, folder)
                found.append(_File(name, os.stat(path).st_mtime_ns, digest))
    except OSError:
        return []
    return sorted(found)
