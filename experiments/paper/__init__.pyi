from ._figures import paper_files
from ._names import PAPER_FILES

__all__ = [
    "PAPER_FILES",
    "paper_files",
]
