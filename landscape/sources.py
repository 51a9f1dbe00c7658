"""Which code this process runs, for the key of what it stores for later processes."""

import hashlib
import os

# For each package's folder: each file's path within it, time of change, and digest.
_Files = list[tuple[str, int, str]]
_at_import: dict[str, _Files] = {}


def note_sources(file: str) -> None:
    """Note the package that holds `file` as it is now, before its modules load."""
    folder = os.path.dirname(os.path.abspath(file))
    _at_import.setdefault(folder, _files_in(folder))


def loaded_code_digest() -> str | None:
    """None if the files have changed since, as it is then unknown which version has loaded."""
    if not all(files and files == _files_in(folder) for folder, files in _at_import.items()):
        return None
    contents = [(name, digest) for files in _at_import.values() for name, _, digest in files]
    return hashlib.sha256(repr(contents).encode()).hexdigest()


def _files_in(folder: str) -> _Files:
    """Empty if they cannot be read, as in an archive."""
    found = []
    try:
        for parent, _, names in os.walk(folder):
            for path in (os.path.join(parent, name) for name in names if name.endswith(".py")):
                with open(path, "rb") as file:
                    digest = hashlib.sha256(file.read()).hexdigest()
                found.append((os.path.relpath(path, folder), os.stat(path).st_mtime_ns, digest))
    except OSError:
        return []
    return sorted(found)
