from ._branches import branches_report
from ._common import chain_inputs
from ._continuum import continuum_report
from ._landscape import landscape_report
from ._run import run_report
from ._thermal import thermal_report

__all__ = [
    "branches_report",
    "chain_inputs",
    "continuum_report",
    "landscape_report",
    "run_report",
    "thermal_report",
]
