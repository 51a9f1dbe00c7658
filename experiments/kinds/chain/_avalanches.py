"""Counting the jumps of a run by their size."""

import numpy as np

from dynamics import Run
from landscape.model import Integers

# The least size in each bin of jump sizes: 1, 2, 4 and so on.
SIZE_BINS = 2 ** np.arange(17)


def size_counts(run: Run) -> Integers:
    """Count a run's jumps on loading in each of `SIZE_BINS`, without the one that detaches it."""
    before, after = run.jumps.before, run.jumps.after
    sizes = (after - before)[(after > before) & (after <= run.chain.n)]
    return np.bincount(np.searchsorted(SIZE_BINS, sizes, "right") - 1, minlength=SIZE_BINS.size)
