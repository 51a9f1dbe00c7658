# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type, assignment"
"""One place of a window: from the whole chain to the window's nodes and modes, and back."""

import dataclasses

import numpy as np

from dynamics.steppers import Bands, FarEnd, FarSide, Setup, Window, ports_of
from landscape.model import Floats

from ._record import CROSSING_COLUMNS, CURVE_COLUMNS, Recorded
from ._state import State

# A window stops when a bond this many nodes from a far side switches.
RIM = 3
# A window's run is discarded if the error of a far side exceeds this many tolerances.
_MOST_ERROR = 300.0
# A side names its two ends by their places among the ports. This place stands for the load.
_LOAD = -1


@dataclasses.dataclass
class _Side:
    model: FarSide
    nodes: slice
    ends: list[int]
    """The port that it starts from, and the port or the load at its far end."""
    slots: slice = dataclasses.field(default_factory=lambda: slice(0))


class Reduction:
    """The chain in `state` as panes of `width` nodes from each of `starts`, and far sides.

    Every far bond must be on its law's first piece or on its last.
    """

    def __init__(
        self, setup: Setup, bands: Bands, starts: list[int], width: int, state: State
    ) -> None:
        self.setup, self.bands, self.before = setup, bands, state
        self.kept = np.add.outer(starts, np.arange(width)).ravel()
        self.ports = ports_of(self.kept.size, len(starts))
        self.sides = self._far_sides(starts, width)

    def find_modes(self, speed: float, slots: int, refined: bool) -> bool:
        """Reduce each side for a load that moves at `speed`. False if `slots` modes are too few."""
        used, ends = 0, self._ends(self.before.x[self.kept], self.before.load)
        allowance = self._allowance(self.before.x)
        for side in self.sides:
            unrest = self.before.x[side.nodes] - side.model.rest(ends[side.ends])
            # A motion is negligible by its norm over the whole side, which grows as the root of the
            # side's length.
            negligible = allowance * max(0.1, unrest.size**0.5 / 100)
            try:
                side.model.reduce(unrest, speed, negligible, refined)
            except np.linalg.LinAlgError:
                return False
            side.slots = slice(used, used + side.model.rate.size)
            used = side.slots.stop
        return used <= slots

    def window(self, slots: int, safe_loads: tuple[float, float]) -> tuple[Setup, State]:
        """The window as the kernel takes it. Between `safe_loads` the first bond cannot cross."""
        springs, state, kept = self.setup.springs, self.before, self.kept
        ends, grip, pull = self._ends(state.x[kept], state.load), springs.grip, springs.pull
        rate, follows, modes = np.ones(slots), np.zeros((ends.size, slots)), np.zeros(slots)
        anchors, rim, shear = np.zeros(ends.size), np.zeros(kept.size, bool), self.bands.link[kept]
        for side in self.sides:
            model, own = side.model, side.slots
            rate[own], follows[side.ends, own] = model.rate, model.follows
            unrest = state.x[side.nodes] - model.rest(ends[side.ends])
            modes[own] = model.basis @ unrest + ends[side.ends] @ model.follows
            anchors[side.ends] += model.anchors
            for port in (self.ports[end] for end in side.ends if end != _LOAD):
                rim[max(port - RIM + 1, 0) : port + RIM] = True
            if model.end is FarEnd.PANE:
                shear[self.ports[side.ends[0]]] = model.through
            elif model.end is FarEnd.GRIP:
                grip = np.float64(model.through)
            elif model.end is FarEnd.FORCE:
                pull = np.float64(model.through)
        if kept[0] > 0 and springs.rigid and state.piece[0] == 0:
            anchors[_LOAD] += self.bands.bond[0]

        def padded(values: np.ndarray) -> np.ndarray:
            return np.append(values, np.zeros(slots, values.dtype))

        window = Window(
            n=springs.n,
            strength=padded(springs.strength[kept]),
            shear=padded(shear[:-1]),
            grip=grip,
            pull=pull,
            law=springs.law,
            origin=self.setup.origin,
            anchors=anchors,
            rate=rate,
            follows=follows,
            rim=padded(rim),
            safe_loads=np.array(safe_loads if kept[0] > 0 else (-np.inf, np.inf)),
            # A mode's slot is never broken, so it stands for a free end that lies outside.
            end=np.int64(kept.size - 1 if kept[-1] == springs.n else kept.size),
        )
        inner = state._replace(x=np.append(state.x[kept], modes), piece=padded(state.piece[kept]))
        return self.setup._replace(springs=window), inner

    def whole(self, inner: State) -> State | None:
        """Rebuild the whole chain's state from the window's state `inner`.

        The result is None if a far bond has left its piece, or the modes have left out too much.
        """
        x, piece, width = self.before.x.copy(), self.before.piece.copy(), self.kept.size
        x[self.kept], piece[self.kept] = inner.x[:width], inner.piece[:width]
        ends, left_out = self._ends(inner.x, inner.load), 0.0
        for side in self.sides:
            model = side.model
            unrest = inner.x[width:][side.slots] - ends[side.ends] @ model.follows
            x[side.nodes] = model.rest(ends[side.ends]) + unrest @ model.basis
            left_out = np.maximum(left_out, model.error(unrest))
        allowance = max(self._allowance(self.before.x), self._allowance(x))
        lowest, highest = limits_of_pieces(self.setup)
        for side in self.sides:
            far, pieces = x[side.nodes], piece[side.nodes]
            if np.any((far < lowest[pieces] - allowance) | (far > highest[pieces] + allowance)):
                return None
        return inner._replace(x=x, piece=piece) if left_out <= _MOST_ERROR * allowance else None

    def whole_rows(self, rows: Recorded) -> Recorded:
        """Number the bonds as the chain does, and add those that are broken outside the window."""
        curve, crossings = rows.curve.copy(), rows.crossings.copy()  # they may be read-only
        far = self.before.piece[: self.bands.bond.size] > 0
        far[self.kept] = False
        cohesive = self.bands.spent @ far / self.setup.springs.n
        for name, more in (("xi", far.sum()), ("energy", cohesive), ("cohesive", cohesive)):
            curve[:, CURVE_COLUMNS.index(name)] += more
        springs = crossings[:, CROSSING_COLUMNS.index("spring")]
        springs[:] = self.kept[springs.astype(int) - 1] + 1
        return Recorded(curve, crossings, None)

    def _far_sides(self, starts: list[int], width: int) -> list[_Side]:
        springs, link, nodes = self.setup.springs, self.bands.link, self.bands.bond.size
        bond = np.where(self.before.piece[:nodes] == 0, self.bands.bond, 0)

        def side(stretch: slice, links: Floats, end: FarEnd, ends: list[int]) -> _Side:
            origin, pull = float(self.setup.origin), float(springs.pull)
            return _Side(FarSide(bond[stretch], links, origin, end, pull), stretch, ends)

        sides = []
        if starts[0] > 0:
            stretch = slice(starts[0] - 1, 0 if springs.rigid else None, -1)
            links = np.append(link[stretch], link[0] if springs.rigid else self.bands.grip)
            end = FarEnd.FORCE if springs.pulled else FarEnd.GRIP
            sides.append(side(stretch, links, end, [0, _LOAD]))
        for pane, (start, stop) in enumerate(zip(starts, [*starts[1:], nodes], strict=True)):
            first, port = start + width, 2 * pane + 1
            if first < stop:
                end, other = (FarEnd.FREE, _LOAD) if stop == nodes else (FarEnd.PANE, port + 1)
                sides.append(side(slice(first, stop), link[first - 1 : stop], end, [port, other]))
        return sides

    def _ends(self, x: Floats, load: float) -> Floats:
        """The ports' displacements among the window's `x`, and last the load."""
        return np.append(x[self.ports], load)

    def _allowance(self, x: Floats) -> float:
        size = np.abs(x[: self.bands.bond.size]).max()
        return float(self.setup.tolerance * (size + min(size, 1)))


def limits_of_pieces(setup: Setup) -> tuple[Floats, Floats]:
    """`Setup.bounds` on the host, for each piece in turn."""
    edges = np.asarray(setup.edges)
    edges = edges[np.isfinite(edges)]
    lowest = np.append(-np.inf, edges if setup.reversible else np.full(edges.size, -np.inf))
    return lowest, np.append(edges, np.inf)
