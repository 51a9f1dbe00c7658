"""Print the path of this machine's newest Python, or nothing if none is newer than this one."""

import os
import re
import subprocess
import sys
from pathlib import Path

_VERSION = "import ensurepip, sys; v = sys.version_info; print(*v[:3] if v[3] == 'final' else ())"


def candidates() -> list[Path]:
    """Each python3.N on the PATH, and each Python that pyenv or uv has installed."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    for root in (
        Path(os.environ.get("PYENV_ROOT", "~/.pyenv"), "versions"),
        Path(os.environ.get("UV_PYTHON_INSTALL_DIR", "~/.local/share/uv/python")),
    ):
        folders += root.expanduser().glob("*/bin")
    found = (path for folder in folders for path in folder.glob("python3.*"))
    return [path for path in found if re.fullmatch(r"python3\.\d\d", path.name)]


def version_of(python: Path) -> tuple[int, ...]:
    """The version, or () for a Python that is no final release or cannot make an environment."""
    try:
        answer = subprocess.run([python, "-c", _VERSION], capture_output=True, text=True)
    except OSError:
        return ()
    return tuple(map(int, answer.stdout.split()))


if __name__ == "__main__":
    version, python = max(((version_of(each), each) for each in candidates()), default=((), None))
    if version[:2] > sys.version_info[:2]:
        print(python)
