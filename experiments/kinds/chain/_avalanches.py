"""Counting the jumps of a run by their size."""

import numpy as np

from dynamics import Run
from landscape.model import Integers

SIZE_BINS = 2 ** np.arange(17)


def size_counts(run: Run) -> Integers:
    """Jumps on the way up by size, in bins that start at `SIZE_BINS`, without the final one."""
    before, after = run.jumps.before, run.jumps.after
    sizes = (after - before)[(after > before) & (after <= run.chain.n)]
    return np.bincount(np.searchsorted(SIZE_BINS, sizes, "right") - 1, minlength=SIZE_BINS.size)
