from ._read import read_table
from ._table import FileTable
from ._words import TIME_HEADINGS

__all__ = ["FileTable", "TIME_HEADINGS", "read_table"]
