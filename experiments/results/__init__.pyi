from ._fit import Estimates, Fit, Residuals
from ._output import Output, write_durably
from ._report import as_csv, as_json, as_records, as_text, caption
from ._staging import discard_abandoned, discard_unfinished
from ._storage import landscape_dataset, load, netcdf_bytes, provenance, result_bytes, save

__all__ = [
    "Estimates",
    "Fit",
    "Output",
    "Residuals",
    "as_csv",
    "as_json",
    "as_records",
    "as_text",
    "caption",
    "discard_abandoned",
    "discard_unfinished",
    "landscape_dataset",
    "load",
    "netcdf_bytes",
    "provenance",
    "result_bytes",
    "save",
    "write_durably",
]
