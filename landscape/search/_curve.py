"""The equilibrium curve of one smooth chain, as a stack of one. The last few are remembered."""

import functools

import numpy as np

from landscape.limits import Control
from landscape.model import (
    Chain,
    ChainStack,
    Floats,
    Form,
    Integers,
    require_supported_load,
    split,
)

from ._curves import EquilibriumCurves, Shots


class EquilibriumCurve:
    """The `EquilibriumCurves` of one chain, with no axis for the lanes.

    Attributes:
        stacked: The same curve as a stack of one.
        at_folds: The equilibria at the folds.
        cuts: The folds between −∞ and ∞. Piece `j` runs from `cuts[j]` to `cuts[j + 1]`.
        loads: The load at each cut.
        unstable: The Hessian's number of negative eigenvalues on each piece.
    """

    def __init__(self, chain: Chain, control: Control) -> None:
        self.chain = chain
        self.stacked = curves = EquilibriumCurves(ChainStack.of([chain]), control)
        self.at_folds = curves.at_folds
        self.cuts, self.loads, self.unstable = curves.cuts[0], curves.loads[0], curves.unstable[0]

    @functools.cached_property
    def u(self) -> Floats:
        """The parameter at samples that are close enough to show every fold."""
        return self.stacked.cells(report_all=True)[1].right

    def shoot(self, u: Floats, sign: Floats | float = 1.0) -> Shots:
        """The equilibria whose last displacements are `sign` × exp(`u`)."""
        return self.stacked.shoot(0, u, sign)

    def field(self, u: float, sign: float) -> Floats:
        """The n + 1 displacements of one equilibrium."""
        return self.stacked.lanes.field(0, u, sign)[: self.chain.n + 1]

    def locate(self, piece: Integers, d: Floats) -> tuple[Floats, Floats]:
        """The parameter u, and the sign of w, for each pair of a piece and a load on it."""
        require_supported_load(self.chain.bond, d.min(initial=0))
        return self.stacked.locate(np.zeros_like(piece), piece, d)


def curve_of(chain: Chain, control: Control = "displacement") -> EquilibriumCurve:
    """The equilibrium curve of `chain`."""
    return _remembered_curve(chain, split(chain.bond)[0], control)


def curves_of(
    chains: ChainStack, control: Control, wanted: Integers | None = None
) -> EquilibriumCurves:
    """The equilibrium curves of `chains`. A single chain shares its curve with `curve_of`."""
    if len(chains) == 1:
        return curve_of(chains[0], control).stacked
    return EquilibriumCurves(chains, control, wanted)


@functools.lru_cache(maxsize=4)
def _remembered_curve(chain: Chain, form: Form, control: Control) -> EquilibriumCurve:
    """The `form` tells apart chains that are equal, but whose law has changed in between."""
    return EquilibriumCurve(chain, control)
