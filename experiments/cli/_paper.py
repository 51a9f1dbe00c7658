"""`unzipflow paper`."""

from typing import Annotated

from experiments.paper import PAPER_FILES
from experiments.results import Report, file_names
from experiments.settings import option

from ._delivery import Force, written

PAPER_EXAMPLES = ("--out paper",)


def paper(
    *,
    out: Annotated[
        str, option("Folder to write the figures and their tables to.", metavar="FOLDER")
    ],
    force: Force = False,
) -> int:
    """Make every data figure of the paper "Mechanics of reversible unzipping".

    Each comes as PNG and PDF, with its numbers as CSV.
    """

    def work() -> Report:
        from experiments.paper import paper_files

        return Report(summary=(), files=paper_files)

    written(work, PAPER_FILES, out, force)
    print(f"Wrote {len(file_names(PAPER_FILES))} files to {out}.")
    return 0
