# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type, assignment"
"""Carrying a long chain of a straight law in a window that moves with its fronts."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dynamics.steppers import FarSide, Setup, bands_of
from landscape.model import Floats, Integers

from ._panes import Zone, pane_starts, zones_of
from ._record import Recorded
from ._reduction import RIM, Reduction, limits_of_pieces
from ._state import Leg, State, Status

Advance = Callable[[Setup, Leg, State], tuple[State, Recorded]]

# Up to this n the whole chain is as fast as a window.
_SHORT_CHAIN = 400
# The greatest n for each width of a window, in nodes. A step costs as much as the window is wide.
# Moving the window costs n, and happens once for each width that the front advances.
_LONGEST = {128: 3000, 352: 20_000, 1024: 120_000, 2048: 10**6}
# A window is at least this many times as wide as the stretch of softening bonds.
_ROOM = 1.5
# A window saves time only if it holds at most this share of the chain's nodes.
_MOST_SHARE = 0.45
# The number of panes in a window for fronts that lie far apart. A path that rises, falls and rises
# again quickly has three fronts.
_SEVERAL_PANES = 4
# Beyond this many shear springs' stiffness, a grip's own mode would swamp the others in rounding.
_STIFFEST_GRIP = 1e6


class Shape(NamedTuple):
    """What a window's kernel is compiled for."""

    panes: int
    width: int
    """The nodes in each pane."""
    slots: int
    """The most modes of all far sides together."""


def shapes_for(n: int, softened: float) -> list[Shape]:
    """The windows to try in turn, on a chain that has about `softened` nodes between its kinks."""
    fitting = (w for w, longest in _LONGEST.items() if n <= longest and _ROOM * softened <= w)
    width = next(fitting, None)
    if width is None or n <= _SHORT_CHAIN:
        return []
    slots = _slots(width)
    shapes = Shape(1, width, slots), Shape(_SEVERAL_PANES, width // 2, 3 * slots)
    return [shape for shape in shapes if shape.panes * shape.width <= _MOST_SHARE * n]


def nodes_stepped(n: Floats, softened: Floats) -> Floats:
    """For each chain, the nodes and modes of the first of its `shapes_for`, or else n."""
    stepped = n
    for width, longest in reversed(_LONGEST.items()):
        fits = (n <= longest) & (_ROOM * softened <= width) & (width <= _MOST_SHARE * n)
        stepped = np.where(fits & (n > _SHORT_CHAIN), width + _slots(width), stepped)
    return stepped


def _slots(width: int) -> int:
    # A far side needs about half of `most_modes`, since many of its solves are nearly parallel.
    # There are two sides and some spare slots, in a multiple of 8.
    return math.ceil(9 * FarSide.most_modes(_LONGEST[width]) / 64) * 8 + 32


class Windows:
    """Runs one chain in one window after another, and says when it needs the whole chain."""

    def __init__(self, setup: Setup, shapes: list[Shape], ramp: bool) -> None:
        self.setup, self.shapes, self.ramp = setup, shapes, ramp
        self.bands = bands_of(setup.springs)
        self._lowest, self._highest = limits_of_pieces(setup)
        self._zones: list[Zone] = []

    def run(self, advance: Advance, leg: Leg, state: State) -> tuple[State, list[Recorded]] | None:
        """Run until a front leaves the window. The result is None if no window can take a turn."""
        if self.bands.grip > _STIFFEST_GRIP * self.bands.link[0]:
            return None
        first_bond = refined = False
        while (place := self._place(self._at_risk(state, first_bond))) is not None:
            shape, starts = place
            reduction = Reduction(self.setup, self.bands, starts, shape.width, state)
            if not reduction.find_modes(leg.speed * self.ramp, shape.slots, refined):
                break
            setup, inner = reduction.window(shape.slots, self._safe_loads(state))
            found = []
            while inner.status == Status.RUNNING:
                inner, rows = advance(setup, leg, inner)
                found.append(reduction.whole_rows(rows))
            if inner.status == Status.OUTSIDE:
                inner = inner._replace(status=np.int64(Status.RUNNING))
            elif inner.status != Status.DONE:
                break
            moved = inner.steps > state.steps
            if moved and (after := reduction.whole(inner)) is not None:
                return after, found
            # If the far sides failed their check, try more modes. If the window took no step, try
            # one that holds the first bond too.
            if moved and not refined:
                refined = True
            elif not moved and not first_bond:
                first_bond = True
            else:
                break
        return None

    def _safe_loads(self, state: State) -> tuple[float, float]:
        """While the load stays between these, the first bond cannot be the next to cross."""
        lowest, highest = self._lowest[state.piece[0]], self._highest[state.piece[0]]
        if not self.setup.springs.pulled:
            return lowest, highest
        # Only a push can heal the first bond, and only a pull can break it.
        return 0.0 if np.isfinite(lowest) else -np.inf, 0.0 if np.isfinite(highest) else np.inf

    def _at_risk(self, state: State, first_bond: bool) -> Integers:
        """The nodes whose bonds could cross next: at a front, between kinks, or the first."""
        piece, (low, high) = state.piece[: self.bands.bond.size], self._safe_loads(state)
        at_risk = (piece > 0) & (piece < self._lowest.size - 1)
        front = piece[1:] != piece[:-1]
        at_risk[1:] |= front
        at_risk[:-1] |= front
        at_risk[0] |= first_bond or not at_risk.any() or not low <= state.load < high
        return np.flatnonzero(at_risk)

    def _place(self, at_risk: Integers) -> tuple[Shape, list[int]] | None:
        """The simplest window that holds the nodes `at_risk`, and where its panes start."""
        # A front that turns round can go a little way back before the window must move.
        margin = RIM + 1 + self.shapes[0].width // 32
        self._zones = zones_of(at_risk, margin, self._zones)
        for shape in self.shapes:
            nodes = self.bands.bond.size
            if starts := pane_starts(self._zones, nodes, shape.panes, shape.width, margin):
                return shape, starts
        return None
