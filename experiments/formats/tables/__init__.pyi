from ._read import read_table
from ._table import Table
from ._words import TIME_HEADINGS

__all__ = ["TIME_HEADINGS", "Table", "read_table"]
