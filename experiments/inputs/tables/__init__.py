"""The one reader of tables, in text or in Excel workbooks, as people and machines write them."""

from ._read import read_table
from ._table import Table

__all__ = ["Table", "read_table"]
