from ._read import read_table
from ._table import Table

__all__ = ["Table", "read_table"]
