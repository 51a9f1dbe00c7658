from ._batch import Batch
from ._declaration import Description, Setting, setting
from ._flags import ROWS_HELP, SHEET_HELP, Lines, Sheet, flag, flags_of, given, option, text_option
from ._instrument import ANY_OFFSET, INSTRUMENT_HELP, INSTRUMENT_TERMS, instrument_setting
from ._merge import Document, Given, merged, overridden, with_units_read
from ._rewrite import rewritten_toml
from ._toml import flattened, parse_toml
from ._types import (
    Axis,
    Choice,
    Count,
    File,
    Measured,
    Number,
    Numbers,
    Physical,
    Switch,
    Text,
    ValueType,
)
from ._values import is_list, items, number, one

__all__ = [
    "ANY_OFFSET",
    "Axis",
    "Batch",
    "Choice",
    "Count",
    "Description",
    "Document",
    "File",
    "Given",
    "INSTRUMENT_HELP",
    "INSTRUMENT_TERMS",
    "Lines",
    "Measured",
    "Number",
    "Numbers",
    "Physical",
    "ROWS_HELP",
    "SHEET_HELP",
    "Setting",
    "Sheet",
    "Switch",
    "Text",
    "ValueType",
    "flag",
    "flags_of",
    "flattened",
    "given",
    "instrument_setting",
    "is_list",
    "items",
    "merged",
    "number",
    "one",
    "option",
    "overridden",
    "parse_toml",
    "rewritten_toml",
    "setting",
    "text_option",
    "with_units_read",
]
