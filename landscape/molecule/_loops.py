"""What closing a hairpin's loop costs (SantaLucia and Hicks, Annu. Rev. Biophys. 33, 415, 2004)."""

import bisect
import math

from ._limits import KCAL_PER_MOL

# Nucleotides, and kcal/mol at 37 °C.
_SIZES = (3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 25, 30)
_COSTS = (3.5, 3.5, 3.3, 4.0, 4.2, 4.3, 4.5, 4.6, 5.0, 5.1, 5.3, 5.5, 5.7, 6.1, 6.3)
# Beyond the table a loop costs 2.44 R θ more for each factor e in its size, in kcal/mol.
_GROWTH = 2.44 * 1.987204e-3 * 310.15


def usual_loop_energy(nucleotides: int | None) -> float:
    """The cost of closing a loop, in pN nm. None, or a size below the table's, gets its first."""
    size = max(nucleotides or 0, _SIZES[0])
    if size >= _SIZES[-1]:
        return KCAL_PER_MOL * (_COSTS[-1] + _GROWTH * math.log(size / _SIZES[-1]))
    row = bisect.bisect(_SIZES, size) - 1
    share = (size - _SIZES[row]) / (_SIZES[row + 1] - _SIZES[row])
    return KCAL_PER_MOL * (_COSTS[row] + share * (_COSTS[row + 1] - _COSTS[row]))
