"""Hidden folders in which files are written before they appear, and clearing those left behind."""

import contextlib
import os
import platform
import shutil
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import filelock

_PREFIX = ".unzipflow-"
_LOCK, _HOST = f"{_PREFIX}lock", f"{_PREFIX}host"
# In seconds. A stage this old counts as abandoned even if another machine made it.
_WEEK = 7 * 24 * 3600
# What taking a lock raises on a file system that has none.
_NO_LOCK = (OSError, NotImplementedError)

# The stages of this process, with their locks.
_held: dict[Path, "filelock.BaseFileLock"] = {}


def new_stage(parent: Path) -> Path:
    """A folder in `parent`, locked for as long as this process lives or until it is discarded."""
    import filelock

    stage = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent)).absolute()
    _held[stage] = filelock.FileLock(stage / _LOCK, timeout=0, thread_local=False)
    # Results can still be written where there are no locks.
    with contextlib.suppress(*_NO_LOCK):
        _held[stage].acquire()
        # Written second, so that a folder which has it and is not locked has lost its owner.
        (stage / _HOST).write_bytes(platform.node().encode())
    return stage


def discard(stage: Path) -> None:
    """Unlock and remove a stage."""
    if lock := _held.pop(stage, None):
        lock.release()  # Windows cannot delete an open file
    shutil.rmtree(stage, ignore_errors=True)


def discard_unfinished() -> None:
    """Remove all stages of this process, for an interrupt that ends it without unwinding."""
    for stage in list(_held):
        discard(stage)


def discard_abandoned(folder: Path) -> None:
    """Remove the stages of killed processes from `folder`, and from the one above it.

    A stage lies above its output folder when that did not exist yet.
    """
    folder = folder.absolute()
    for parent in {folder, folder.parent}:
        with contextlib.suppress(OSError):
            for stage in list(parent.glob(f"{_PREFIX}????????")):
                if stage not in _held and not stage.is_symlink():
                    with contextlib.suppress(*_NO_LOCK):  # a held lock is an OSError too
                        _discard_if_abandoned(stage)


def _discard_if_abandoned(stage: Path) -> None:
    import filelock

    old = time.time() - stage.stat().st_mtime > _WEEK
    if not (stage / _HOST).exists():
        if old:  # nothing shows whose it is, so it goes only if it is empty
            os.rmdir(stage)
    # Some network file systems do not show one machine's locks to another.
    elif old or (stage / _HOST).read_bytes() == platform.node().encode():
        with filelock.FileLock(stage / _LOCK, timeout=0):
            pass
        shutil.rmtree(stage, ignore_errors=True)
