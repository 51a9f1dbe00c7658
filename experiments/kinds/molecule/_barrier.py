"""The barrier that a hairpin crosses as it hops."""

import numpy as np

from landscape import Coexistence
from landscape.molecule import Fronts


def barrier_of(hop: Coexistence) -> float:
    """The highest pass above the closed well at coexistence, in pN nm. NaN if there is no force."""
    if np.isnan(hop.force):
        return np.nan
    molecule, middle = hop.molecule, hop.molecule.last // 2 + 1
    energy = Fronts(molecule, "force").states(hop.force, np.arange(molecule.last + 1)).energy
    closed, opened = energy[:middle].argmin(), middle + energy[middle:].argmin()
    return float(energy[closed : opened + 1].max() - energy[closed])
