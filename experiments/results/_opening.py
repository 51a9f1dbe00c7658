"""Opening a stored result, whose settings can start another experiment."""

import errno
import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.formats import FilePath
from experiments.registry import kind_named, kinds
from experiments.settings import Document
from landscape.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

# The newest layout of a result file that this release can open.
FORMAT = 2
# The attribute "model" of a table that comes from many experiments, and so has no settings.
NO_MODEL = "none"
# The attribute "kind" of a sweep, whatever its model is.
SWEEP = "sweep"


def stored_document(file: FilePath) -> Document:
    """The settings of a stored result, from which to run it again."""
    with open_result(file) as dataset:
        if model_of(dataset) == NO_MODEL:
            raise InputError(f"{file} holds a table of results, and no experiment to run again.")
        return Document(model_of(dataset), settings_of(dataset), is_stored=True)


def model_of(dataset: "xr.Dataset") -> str:
    """The name of a stored result's kind. Format 1 does not give it, and holds only chains."""
    return str(dataset.attrs.get("model", kinds()[0].name if dataset.attrs["format"] == 1 else ""))


def settings_of(dataset: "xr.Dataset") -> dict[str, Any]:
    """The arguments that make the description of a stored result's experiment."""
    description = kind_named(model_of(dataset)).description
    return description.restored(json.loads(dataset.attrs["experiment"]))


def stored_switches(file: FilePath, names: Iterable[str]) -> dict[str, bool] | None:
    """Whether a stored sweep was run with each of these switches. None for any other result."""
    with open_result(file) as dataset:
        if dataset.attrs["kind"] != SWEEP:
            return None
        return {name: bool(dataset.attrs.get(name)) for name in names}


def open_result(file: FilePath) -> "xr.Dataset":
    """Open a result's file, or the one in a folder. The caller must close it."""
    import xarray as xr

    path = Path(file).expanduser()
    if path.is_dir():
        path = _result_in(path)
    if not path.is_file():
        raise InputError(f"Cannot read {path}: there is no such file.")
    try:
        dataset = xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(_why_unreadable(path, error)) from None
    if not {"format", "kind", "experiment"} <= dataset.attrs.keys():
        dataset.close()
        raise InputError(f"{path} is a netCDF file, but not a result of unzipflow.")
    if (format := dataset.attrs["format"]) > FORMAT:
        dataset.close()
        raise InputError(f"{path} has format {format}, from a newer unzipflow. Upgrade to open it.")
    return dataset


def _result_in(folder: Path) -> Path:
    """The file in `folder` that a command wrote, or else its only netCDF file.

    Failing both, it is a path that does not exist, for the caller to report.
    """
    written = [name for kind in kinds() for command in kind.commands for name in command.files]
    paths = [folder / name for name in (*written, "fit.nc") if name.endswith(".nc")]
    present = [path for path in paths if path.exists()]
    if present:
        return present[0]
    others = list(folder.glob("*.nc"))
    return others[0] if len(others) == 1 else paths[0]


def _why_unreadable(path: Path, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error).lower()
    if code in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
        return f"{path} is on a file system with no locks. Set HDF5_USE_FILE_LOCKING=FALSE."
    if code == errno.EAGAIN or "unable to lock file" in text or "already open for write" in text:
        return f"{path} is open for writing in another program. Close it there, and try again."
    if isinstance(error, PermissionError):
        return f"Cannot read {path}: permission denied."
    return f"{path} is not a netCDF result, or is damaged."
