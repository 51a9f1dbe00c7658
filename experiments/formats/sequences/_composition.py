"""What a sequence is made of."""

import numpy as np
from numpy.typing import NDArray


def gc_share(bases: str) -> tuple[NDArray[np.float64], int]:
    """The share of G and C around each base, and the number of bases that it is taken over."""
    window = np.ones(min(max(len(bases) // 50, 5) | 1, len(bases)))
    is_gc = np.array([base in "GCgc" for base in bases])
    counted = np.convolve(np.ones(is_gc.size), window, "same")
    return np.convolve(is_gc, window, "same") / counted, window.size
