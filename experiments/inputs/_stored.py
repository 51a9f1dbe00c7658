"""Opening a stored result, whose settings can start another experiment."""

import errno
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from landscape.errors import InputError

from ._scales import Scales
from .text import FilePath

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 2
_FOLDER_FILES = ("run.nc", "landscape.nc", "thermal.nc", "dna.nc", "joint.nc", "fit.nc")


def stored_settings(file: FilePath) -> tuple[str, dict[str, Any]]:
    with open_result(file) as dataset:
        if model_of(dataset) == "none":
            raise InputError(f"{file} holds a table of results, and no experiment to run again.")
        return model_of(dataset), settings_of(dataset)


def model_of(dataset: "xr.Dataset") -> str:
    """ "chain", "molecule" or "joint"."""
    return str(dataset.attrs.get("model", "chain"))


def stored_flag(file: FilePath, name: str) -> bool:
    """A sweep's `analytic` or `curves`."""
    with open_result(file) as dataset:
        return bool(dataset.attrs.get(name))


def scales_of(dataset: "xr.Dataset") -> Scales:
    return Scales.of(json.loads(dataset.attrs.get("experiment", "{}")))


def settings_of(dataset: "xr.Dataset") -> dict[str, Any]:
    settings = json.loads(dataset.attrs["experiment"])
    return settings | ({"scales": scales_of(dataset)} if model_of(dataset) == "chain" else {})


def open_result(file: FilePath) -> "xr.Dataset":
    import xarray as xr

    path = Path(file).expanduser()
    if path.is_dir():
        path = next(
            (path / name for name in _FOLDER_FILES if (path / name).exists()), path / "run.nc"
        )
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


def _why_unreadable(path: Path, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error).lower()
    if code in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
        return f"{path} is on a file system with no locks. Set HDF5_USE_FILE_LOCKING=FALSE."
    if code == errno.EAGAIN or "unable to lock file" in text or "already open for write" in text:
        return f"{path} is open for writing in another program. Close it there, and try again."
    if isinstance(error, PermissionError):
        return f"Cannot read {path}: permission denied."
    return f"{path} is not a netCDF result, or is damaged."
