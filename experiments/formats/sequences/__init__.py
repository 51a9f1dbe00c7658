"""The one reader of sequences, in the formats of databases or as people type them.

`_records` tells a file's format and splits it into records. In FASTA and bare text, `_passages`
finds the bases among titles and notes, from lines that `_lines` takes apart and `_line_kinds`
judges. `_read` then chooses a record and checks its bases.
"""

import lazy_loader

# The names are in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
