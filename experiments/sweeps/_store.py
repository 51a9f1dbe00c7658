"""Finished chunks on disk, so that a sweep survives being killed."""

import io
import json
import os
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from experiments.errors import InputError, WriteError
from experiments.results import write_durably

_KEPT = "Finished chunks are kept: free some space, and the same command resumes."


class Store:
    """The folder FILE.nc.parts, held by one process at a time."""

    def __init__(self, target: Path, inputs: dict[str, Any], force: bool) -> None:
        self.target, self.inputs, self.force = target, inputs, force
        self.folder = target.with_name(f"{target.name}.parts")
        self._manifest = self.folder / "inputs.json"
        self._finishing = self.folder / "finishing"
        self._lock = filelock.FileLock(self.folder / "lock", timeout=0)

    def __enter__(self) -> "Store":
        try:
            self._require_free()
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"Another process is running the sweep {self.target}. Wait for it, or stop it."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot write to {self.target}: {error.strerror}.") from None
        try:
            self._require_free()
            self._require_same_inputs()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def finished(self) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray], list[str]]]:
        """Each whole chunk. A damaged one fails its checksum, and is dropped to be done again."""
        for path in sorted(self.folder.glob("chunk-*.npz")):
            try:
                with path.open("rb") as file, np.load(file) as archive:
                    values = dict(archive)
                yield values.pop("indices"), values, values.pop("messages").tolist()
            except (
                OSError,
                ValueError,
                KeyError,
                EOFError,
                NotImplementedError,
                zipfile.BadZipFile,
            ):
                path.unlink()

    def add(self, indices: np.ndarray, values: dict[str, Any], messages: list[str]) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, indices=indices, messages=np.array(messages, str), **values)
        self._put(self.folder / f"chunk-{indices[0]}.npz", buffer.getvalue())

    def finish(self, data: bytes) -> None:
        self._require_free()
        # A kill between the next steps leaves the result beside its parts; this marks it as ours.
        self._put(self._finishing, b"")
        self._put(self.target, data)
        shutil.rmtree(self.folder, ignore_errors=True)

    def _put(self, path: Path, data: bytes) -> None:
        partial = self.folder / "partial"
        try:
            write_durably(partial, data)
            os.replace(partial, path)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise WriteError(f"Cannot write {path}: {error.strerror}. {_KEPT}") from None

    def _require_free(self) -> None:
        if self.target.is_dir():
            raise InputError(f"--out {self.target} is a folder; name a file such as sweep.nc.")
        if self.target.exists() and not self.force and not self._finishing.exists():
            raise InputError(
                f"{self.target} exists. Choose another --out, or add --force to replace it."
            )

    def _require_same_inputs(self) -> None:
        try:
            stored = json.loads(self._manifest.read_bytes())
        except (OSError, ValueError):
            # Chunks of unknown origin cannot be trusted.
            for path in self.folder.glob("chunk-*.npz"):
                path.unlink()
            self._put(self._manifest, json.dumps(self.inputs).encode())
            return
        changed = [key for key in stored | self.inputs if stored.get(key) != self.inputs.get(key)]
        if changed:
            raise InputError(
                f"{self.folder} holds an unfinished sweep with a different {', '.join(changed)}. "
                "Resume it with its own inputs, choose another --out, or delete that folder."
            )
