"""What an instrument adds to a curve, declared once for every kind.

recorded x = position + compliance × force + offset
recorded y = force + force_offset
"""

from typing import Any

from landscape.limits import Limit

from ._declaration import setting
from ._types import Measured

INSTRUMENT_TERMS = ("offset", "force_offset", "compliance")
# Far beyond any instrument, in nm and pN as in mm and N.
ANY_OFFSET = Limit(-1e7, 1e7)
INSTRUMENT_HELP = {
    "offset": "Length that x reads when the specimen is not stretched, with its unit. Default: 0.",
    "force_offset": (
        "Force that is read at rest, as with a sensor that was not zeroed, with its unit. "
        "Default: 0."
    ),
    "compliance": (
        "Stretch of the instrument per force, which x includes, with its unit. Default: 0."
    ),
}


def instrument_setting(name: str, unit: str, tables: tuple[str, ...]) -> Any:
    """The field of a description for one of the terms. Only `fit` uses it, and has its flag."""
    help = INSTRUMENT_HELP[name]
    return setting(Measured(ANY_OFFSET, unit), help, tables, "Instrument", fittable=True)
