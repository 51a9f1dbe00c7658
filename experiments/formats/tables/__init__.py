"""The one reader of tables, in text or in Excel workbooks, as people and machines write them.

`read_table` takes these steps:

1. It makes rows of cells from text (`_delimiter`, `_lines`) or from a sheet (`_workbook`).
2. It groups the rows of numbers into blocks (`_blocks`), and chooses the data (`_choice`).
3. It finds that block's headings and units (`_headings`).
4. It trims settings from the top of the block and summaries from its bottom (`_edges`).

The resulting `FileTable` turns a column into numbers when asked (`_grid`, `_numbers`), and checks
what a workbook's formats say of them (`_formatted_columns`). Throughout, a "place" is an index from
0, and a "line" is a line of the file or a row of the sheet, from 1.
"""

import lazy_loader

# The names are in __init__.pyi, and load on first use: --help need not compile their patterns.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
