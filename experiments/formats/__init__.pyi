from . import tables
from ._columns import column_in, column_named, key_of, size_of
from ._display import NO_UNITS, FixedUnits, Unit, Units
from ._examples import located
from ._recognise import has_sequence_suffix, has_table_suffix, is_sequence, typed_bases
from ._text import FilePath, first_text, is_code_page, read_bytes, read_text
from ._traces import Measurement, read_trace
from ._units import has_unit, is_customary, quantity, rounded
from .sequences import Record, checked_bases, gc_share, read_records, read_sequence

__all__ = [
    "FilePath",
    "FixedUnits",
    "Measurement",
    "NO_UNITS",
    "Record",
    "Unit",
    "Units",
    "checked_bases",
    "column_in",
    "column_named",
    "first_text",
    "gc_share",
    "has_sequence_suffix",
    "has_table_suffix",
    "has_unit",
    "is_code_page",
    "is_customary",
    "is_sequence",
    "key_of",
    "located",
    "quantity",
    "read_bytes",
    "read_records",
    "read_sequence",
    "read_text",
    "read_trace",
    "rounded",
    "size_of",
    "tables",
    "typed_bases",
]
