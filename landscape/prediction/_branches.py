"""`branches`: the analytic side of every confirmation."""

import functools
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.dimensions import Length
from landscape.model import (
    Brittle,
    Chain,
    Floats,
    Integers,
    evenly,
    laws_unchanging,
    require_chain,
    result,
)
from landscape.transformations import is_traced, traceable_by, untraceable_members

from ._branch_table import Branches, States, Transitions, checked_rows
from ._closed_forms import compliance, formulas, release_at_excess, strengths, unit_field
from ._force_branches import ForceBranches, force_branches
from ._hops import Hops
from ._smooth_branches import smooth_branches
from ._traced_branches import traced_branches

# The energy along a brittle saddle line is a parabola, which is drawn through this many points.
_SADDLE_LINE_POINTS = 17


@overload
def branches(chain: Chain, *, control: Literal["displacement"] = ...) -> Branches: ...
@overload
def branches(chain: Chain, *, control: Literal["force"]) -> ForceBranches: ...
@overload
def branches(chain: Chain, *, control: limits.Control) -> Branches | ForceBranches: ...
@traceable_by("chain")
@laws_unchanging()
def branches(chain: Chain, *, control: limits.Control = "displacement") -> Branches | ForceBranches:
    """List a chain's stable branches: its states of rest, and the loads at which each exists.

    With brittle bonds, the first ξ bonds are broken on branch ξ. The force there is σ = K d, and

        J = K d²/2 + (e₁ + … + e_ξ)/(2n).

    A uniform chain in a rigid grip uses the paper's closed forms, and any other brittle chain a
    recurrence, both in O(n). For a smooth law the branches are the stable stretches of the curve of
    all equilibria. Branches overlap, and no load path reaches some of them.

    Args:
        chain: The chain. With a smooth bond law, n may be up to 10,000. JAX may trace the numbers
            of a brittle one, and then gives the columns and the thresholds, but no states or paths.
        control: Which load is held: the grip's "displacement", or the "force" on it.

    Returns:
        `Branches`, with the columns `xi`, `stiffness`, `d_lower` and `d_upper`, and the thresholds
        `d_md` and `d_maxwell`. Under force control, `ForceBranches`, with `force_lower`,
        `force_upper` and `force_detach`. The `maximum_delay` method of either predicts the jumps.

    Raises:
        ValueError: If `chain` is not a `Chain` or is too long, or `control` is unknown.

    Examples:
        >>> from unzipflow import Chain, branches
        >>> table = branches(Chain(n=6, nu=0.3))
        >>> print(f"{table.d_md:.4f} {table.d_maxwell:.4f}")
        3.7225 2.3347
        >>> print(table.maximum_delay([0, 4]).after)
        [1 2 3 4 5 7]
    """
    require_chain(chain)
    control = limits.checked_control(control)
    if is_traced([chain]):
        return traced_branches(chain, control)
    if control == "force":
        return force_branches(chain)
    if not isinstance(chain.bond, Brittle):
        return smooth_branches(chain)
    stiffness, lower, upper = formulas(chain)
    lowest = lower if chain.reversible else np.full(lower.size, -np.inf)
    return BrittleBranches(
        chain,
        xi=np.arange(chain.n + 2),
        stiffness=stiffness,
        d_lower=1 + lowest,
        d_upper=1 + upper,
        _lower=lowest,
        _upper=upper,
        _healing=lower,
    )


@untraceable_members
@result
class BrittleBranches(Branches):
    """The branches of a brittle chain, which are straight lines through the origin."""

    _healing: Floats
    """The lower ends that the branches have if bonds heal, measured from d = 1."""

    @property
    def d_md(self) -> Length:
        return float(self.d_upper[:-1].max())

    @property
    def d_maxwell(self) -> Length:
        return float(1 + self._envelope().excess[-1])

    def field(self, branch: int, d: float) -> Floats:
        xi = int(checked_rows(branch, len(self)))
        return limits.load("d", d) * unit_field(self.chain, xi, self.stiffness[xi], self._upper[xi])

    def states(self, branch: ArrayLike, d: ArrayLike) -> States:
        xi, d = map(
            np.ravel, np.broadcast_arrays(checked_rows(branch, len(self)), np.asarray(d, float))
        )
        force = self.stiffness[xi] * d
        return States(d, force, xi, force * d / 2 + self._cohesion[xi])

    def saddle_lines(self, most: int = 400) -> list[States]:
        # The saddle on spring ξ + 1 runs from the top of branch ξ to the foot of the next.
        chain, lines = self.chain, []
        first = 1 if chain.grip_stiffness is None else 0  # a held node has no saddle
        for xi in first + evenly(chain.n + 1 - first, most):
            excess = np.linspace(self._upper[xi], self._healing[xi + 1], _SADDLE_LINE_POINTS)
            force = excess / compliance(chain, xi) / chain.n
            start = self.states(xi, self.d_upper[xi])
            energy = start.energy + (force + force[0]) / 2 * (excess - excess[0])
            lines.append(States(1 + excess, force, np.full(excess.size, xi + 1), energy))
        return lines

    @functools.cached_property
    def _cohesion(self) -> Floats:
        """The energy of the broken bonds on each branch."""
        return np.append(0.0, np.cumsum(strengths(self.chain))) / (2 * self.chain.n)

    def _envelope(self) -> Hops:
        return self._hull

    @functools.cached_property
    def _hull(self) -> Hops:
        from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

        # Neighbours ξ and ξ + 1 have equal energy at d² = d_upper(ξ) d_lower(ξ + 1). Where these
        # loads are out of order, pooling them gives the convex hull of the lines J(d²).
        upper, lower = self._upper[:-1], self._healing[1:]
        square = upper + lower + upper * lower
        hull = isotonic_regression(square, weights=strengths(self.chain) / (1 + square))
        square = hull.x[hull.blocks[:-1]]
        return Hops(square / (1 + np.sqrt(1 + square)), hull.blocks[:-1], hull.blocks[1:])

    def _transitions(self, hops: Hops) -> Transitions:
        def drop(xi: Integers, excess: Floats) -> Floats:
            release = release_at_excess(self._upper[xi], self._healing[xi + 1], excess)
            return strengths(self.chain)[xi] * release / (2 * self.chain.n)

        return Transitions(1 + hops.excess, hops.before, hops.after, hops.drops(drop))
