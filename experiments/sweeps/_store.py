"""Finished chunks on disk, so that a sweep survives being killed."""

import contextlib
import hashlib
import io
import json
import os
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import filelock
import numpy as np

from experiments.errors import WriteError
from experiments.results import discard_abandoned, write_durably
from landscape.errors import InputError

# The key of an input that an unfinished sweep may lack, if an older release began it.
LAW_CODE = "code of the bond law"
_KEPT = "Finished chunks are kept: free some space, and the same command resumes."


class Store:
    """The folder FILE.nc.parts, held by one process at a time."""

    def __init__(self, target: Path, inputs: dict[str, object], force: bool) -> None:
        """`inputs` are all that the result depends on. A sweep resumes only with the same ones."""
        self.target, self.inputs, self.force = target, inputs, force
        self.folder = target.with_name(f"{target.name}.parts")
        self._manifest = self.folder / "inputs.json"
        self._finishing = self.folder / "finishing"
        self._lock = filelock.FileLock(self.folder / "lock", timeout=0)
        self._complete = False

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
        discard_abandoned(self.target.parent)
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()
        if self._complete:
            # Only now, as Windows cannot delete a held lock. A newcomer's files stop the rmdir.
            with contextlib.suppress(OSError):
                Path(self._lock.lock_file).unlink(missing_ok=True)
                self.folder.rmdir()

    def finished(self) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray], list[str]]]:
        """Each stored chunk's indices, values and messages. A damaged chunk is deleted."""
        for path in sorted(self.folder.glob("chunk-*.npz")):
            if arrays := _whole(path):
                indices, messages = arrays.pop("indices"), arrays.pop("messages")
                yield indices, arrays, messages.tolist()
            else:
                _remove(path)

    def add(
        self, indices: np.ndarray, values: Mapping[str, np.ndarray], messages: list[str]
    ) -> None:
        """Store a finished chunk, under a name that holds its checksum."""
        data = _packed({"indices": indices, "messages": np.array(messages, str), **values})
        self._put(self.folder / f"chunk-{indices[0]}-{_checksum(data)}.npz", data)

    def finish(self, data: bytes) -> None:
        """Write `data` as the result, and remove the chunks."""
        self._require_free()
        # A kill between the next steps leaves the result beside its parts; this marks it as ours.
        self._put(self._finishing, b"")
        self._put(self.target, data)
        for path in set(self.folder.iterdir()) - {self._finishing, self.folder / "lock"}:
            _remove(path)
        _remove(self._finishing)
        self._complete = True

    def _put(self, path: Path, data: bytes) -> None:
        """Write a file whole or not at all."""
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
            stored = dict(json.loads(self._manifest.read_bytes()))
        except (OSError, ValueError, TypeError):
            # Chunks of unknown origin cannot be trusted.
            for path in self.folder.glob("chunk-*.npz"):
                path.unlink()
            self._put(self._manifest, json.dumps(self.inputs).encode())
            return
        inputs = json.loads(json.dumps(self.inputs))  # as they would be stored
        unchecked = LAW_CODE in inputs.keys() - stored.keys() and stored.keys() <= inputs.keys()
        if unchecked:
            stored[LAW_CODE] = inputs[LAW_CODE]
        changed = [key for key in stored | inputs if stored.get(key) != inputs.get(key)]
        if changed:
            raise InputError(
                f"{self.folder} holds an unfinished sweep with a different {', '.join(changed)}. "
                "Resume it with its own inputs, choose another --out, or delete that folder."
            )
        if unchecked:
            warnings.warn(
                f"{self.folder} is from a release that did not record the bond law's code. If "
                "that has changed since, delete the folder and start again.",
                stacklevel=6,
            )
            self._put(self._manifest, json.dumps(inputs).encode())


def _packed(arrays: Mapping[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _whole(path: Path) -> dict[str, np.ndarray] | None:
    """The arrays of chunk-FIRST-CHECKSUM.npz, or None if any byte of it has changed."""
    checksum = path.stem.split("-")[2:]
    try:
        data = path.read_bytes()
        if checksum and checksum != [_checksum(data)]:
            return None
        # np.load checks a member's CRC only if it happens to read to the end; `read` always does.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            arrays = {
                name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
            }
    except Exception:  # zipfile meets damage with errors of a dozen unrelated kinds
        return None
    # A chunk from version 0.1.0 has no checksum in its name. Packing it again checks the bytes that
    # no CRC covers.
    whole = checksum or _packed(arrays) == data
    return arrays if whole and {"indices", "messages"} < arrays.keys() else None


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
