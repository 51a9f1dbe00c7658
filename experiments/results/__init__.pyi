from ._batch import batch_report, for_every_row
from ._datasets import result_classes
from ._fit import Estimate, Estimates, Findings, Fit, FittedCurves, PassedOver, Residuals, x_label
from ._opening import SWEEP, stored_document, stored_switches
from ._output import Output, write_durably
from ._progress import Progress, progress_bar
from ._report import Columns, Listing, Report, Stored, csv_files
from ._staging import discard_abandoned, discard_unfinished
from ._storage import load, netcdf_bytes, provenance, result_bytes, save
from ._tables import as_csv, as_json, as_records
from ._writer import file_names, print_report, write_files

__all__ = [
    "Columns",
    "Estimate",
    "Estimates",
    "Findings",
    "Fit",
    "FittedCurves",
    "Listing",
    "Output",
    "PassedOver",
    "Progress",
    "Report",
    "Residuals",
    "SWEEP",
    "Stored",
    "as_csv",
    "as_json",
    "as_records",
    "batch_report",
    "csv_files",
    "discard_abandoned",
    "discard_unfinished",
    "file_names",
    "for_every_row",
    "load",
    "netcdf_bytes",
    "print_report",
    "progress_bar",
    "provenance",
    "result_bytes",
    "result_classes",
    "save",
    "stored_document",
    "stored_switches",
    "write_durably",
    "write_files",
    "x_label",
]
