"""What a sequence is made of."""

import numpy as np
from numpy.typing import NDArray

# The window is this part of the sequence, but has at least so many bases.
_WINDOW_DIVISOR, _SMALLEST_WINDOW = 50, 5


def gc_share(bases: str) -> tuple[NDArray[np.float64], int]:
    """The share of G and C around each base, and the number of bases that it is taken over."""
    size = max(len(bases) // _WINDOW_DIVISOR, _SMALLEST_WINDOW)
    if size % 2 == 0:
        size += 1  # so that the window is centred on its base
    window = np.ones(min(size, len(bases)))
    is_gc = np.array([base in "GCgc" for base in bases])
    counted = np.convolve(np.ones(is_gc.size), window, "same")
    return np.convolve(is_gc, window, "same") / counted, window.size
