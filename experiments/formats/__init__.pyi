from . import tables
from ._columns import column_in, column_named, key_of, size_of
from ._display import NO_UNITS, FixedUnits, Unit, Units, in_digits
from ._examples import located
from ._recognise import has_sequence_suffix, has_table_suffix, is_sequence, typed_bases
from ._recording import Measurement, Recording, XMeaning, meaning_of
from ._text import FilePath, first_text, is_code_page, read_bytes, read_text
from ._traces import SPEED_FROM_TIME, ColumnChoice, TraceFormat, read_recording
from ._units import conversion, has_unit, is_customary, quantity, rounded, weight_meant
from .sequences import (
    SequenceRecord,
    checked_bases,
    could_pair_further,
    gc_share,
    hairpin_in,
    plain_fold,
    read_records,
    read_sequence,
    reverse_complement,
)

__all__ = [
    "ColumnChoice",
    "FilePath",
    "FixedUnits",
    "Measurement",
    "NO_UNITS",
    "Recording",
    "SPEED_FROM_TIME",
    "SequenceRecord",
    "TraceFormat",
    "Unit",
    "Units",
    "XMeaning",
    "checked_bases",
    "column_in",
    "column_named",
    "conversion",
    "could_pair_further",
    "first_text",
    "gc_share",
    "hairpin_in",
    "has_sequence_suffix",
    "has_table_suffix",
    "has_unit",
    "in_digits",
    "is_code_page",
    "is_customary",
    "is_sequence",
    "key_of",
    "located",
    "meaning_of",
    "plain_fold",
    "quantity",
    "read_bytes",
    "read_recording",
    "read_records",
    "read_sequence",
    "read_text",
    "reverse_complement",
    "rounded",
    "size_of",
    "tables",
    "typed_bases",
    "weight_meant",
]
