"""Writing files whole or not at all, and never over others unasked."""

import os
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType

from experiments.errors import WriteError
from experiments.formats import FilePath
from landscape.errors import InputError

from ._staging import discard, discard_abandoned, new_stage


def write_durably(path: Path, data: bytes) -> None:
    """Write `data`, and wait until it is on the disk."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


class Output:
    """Files bound for one folder. They appear together, when the `with` block ends well.

    Entering the block proves that the folder can be written and that none of `names` is in the
    way. With `force`, the new files replace all of `names`, so that no stale table is left.
    """

    def __init__(self, folder: FilePath, names: Iterable[str], force: bool) -> None:
        if not str(folder).strip():
            raise InputError("--out is empty: name where to write.")
        self.folder, self.names, self.force = Path(folder).expanduser(), list(names), force
        self.written: list[Path] = []

    @classmethod
    def file(cls, path: FilePath, force: bool) -> "Output":
        """The output of the single file `path`."""
        if not Path(path).name or str(path).endswith("/"):
            raise InputError(f"--out {str(path)!r} must name a file.")
        return cls(Path(path).parent, [Path(path).name], force)

    def __enter__(self) -> "Output":
        try:
            self._require_free()
            nearest = next(p for p in (self.folder, *self.folder.parents) if os.path.lexists(p))
            if not nearest.is_dir():
                raise InputError(f"Cannot write to {self.folder}: {nearest} is not a folder.")
            discard_abandoned(nearest)
            self._stage = new_stage(nearest)
        except OSError as error:
            raise InputError(
                f"Cannot write to {self.folder}: {error.strerror}. Choose another --out."
            ) from None
        return self

    def write(self, name: str, data: bytes | str) -> None:
        """Stage the file `name`, which must be one of `names`. Text is written as UTF-8."""
        assert name in self.names
        try:
            write_durably(self._stage / name, data.encode() if isinstance(data, str) else data)
        except OSError as error:
            raise WriteError(f"Cannot write {self.folder / name}: {error.strerror}.") from None
        self.written.append(self.folder / name)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        try:
            if kind is None and self.written:
                self._require_free()
                self.folder.mkdir(parents=True, exist_ok=True)
                for path in self.written:
                    os.replace(self._stage / path.name, path)
                for name in set(self.names) - {path.name for path in self.written}:
                    (self.folder / name).unlink(missing_ok=True)
        finally:
            discard(self._stage)

    def _require_free(self) -> None:
        for path in (self.folder / name for name in self.names):
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder.")
            if os.path.lexists(path) and not self.force:
                raise InputError(
                    f"{path} exists. Choose another --out, or add --force to replace it."
                )
