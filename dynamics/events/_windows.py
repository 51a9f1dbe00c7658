# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type, assignment"
"""Carrying a long brittle chain in a window that moves with its fronts."""

import dataclasses
from collections.abc import Callable

import numpy as np

from dynamics.steppers import FarSide, Setting, Window, bands_of
from landscape.model import Integers

from ._record import CROSSING_COLUMNS, CURVE_COLUMNS, Rows
from ._state import Leg, State, Status

Advance = Callable[[Setting, Leg, State], tuple[State, Rows]]

# The longest chain for each width. Stepping costs the width, and moving n over the width.
_WIDTHS = {400: 0, 3000: 128, 20_000: 352, 120_000: 1024, 10**9: 2048}
_RIM = 3
# Beyond this many shear springs' stiffness, a grip's own mode would swamp the others in rounding.
_STIFFEST_GRIP = 1e6
# A window's work is discarded if a far side is this many tolerances out.
_MOST_ERROR = 300.0


def width_for(n: int) -> int:
    """The nodes in a window, or 0 where the whole chain is as fast."""
    return next(width for most, width in _WIDTHS.items() if n <= most)


def _slots_for(width: int) -> int:
    most = min((most for most, each in _WIDTHS.items() if each >= width), default=10**6)
    # A side needs about half of its bound, since its solves depend on each other.
    return -(-9 * FarSide.most_modes(min(most, 10**6)) // 64) * 8 + 32


@dataclasses.dataclass
class _Side:
    model: FarSide
    nodes: slice
    port: int
    """The window's nearest node: 0 or −1."""
    slots: slice = dataclasses.field(default_factory=lambda: slice(0))


class Windows:
    """Runs one chain a window at a time, and says when only the whole chain will do."""

    def __init__(self, setting: Setting, width: int, ramp: bool) -> None:
        self.ramp = ramp
        self.setting, self.width, self.bands = setting, width, bands_of(setting.springs)
        self.nodes, self.origin = self.bands.bond.size, float(setting.origin)
        self.slots = _slots_for(width)
        self._heading, self._first_at_risk = 1, False

    def run(self, advance: Advance, leg: Leg, state: State) -> tuple[State, list[Rows]] | None:
        """Go on until the fronts leave one window. None if no window can vouch for a turn."""
        if self.bands.grip > _STIFFEST_GRIP * self.bands.link[0]:
            return None
        for _ in range(3):  # a window that gets nowhere has still learnt where the next should be
            start = self._place(state)
            if start is None or (sides := self._sides(start, leg, state)) is None:
                return None
            setting, inner = self._reduced(start, sides, state)
            found = []
            while inner.status == Status.RUNNING:
                inner, rows = advance(setting, leg, inner)
                found.append(rows)
            if inner.status not in (Status.OUTSIDE, Status.DONE):
                return None
            after = self._whole(start, sides, setting.springs, inner, state)
            if after is None:
                return None
            self._look_ahead(start, state, after)
            if after.steps > state.steps:
                return after, [self._of_whole_chain(rows, start, state) for rows in found]
            self._first_at_risk = True
        return None

    def _fronts(self, state: State) -> Integers:
        broken = state.broken[: self.nodes]
        return np.flatnonzero(broken[1:] != broken[:-1])

    def _safe_loads(self, state: State) -> tuple[float, float]:
        if not state.broken[0]:
            return -np.inf, float(self.setting.threshold)
        return float(self.setting.threshold) if self.setting.reversible else -np.inf, np.inf

    def _place(self, state: State) -> int | None:
        """The first node of a window that holds all that can cross next, with room ahead."""
        fronts, (low, high) = self._fronts(state), self._safe_loads(state)
        if not fronts.size or self._first_at_risk or not low <= state.load < high:
            fronts = np.append(0, fronts)
        behind = _RIM + 1 + self.width // 32
        ahead = self.width - (fronts[-1] - fronts[0]) - behind - 2
        if ahead < 2 * behind:
            return None
        start = min(fronts[0] - (behind if self._heading > 0 else ahead), self.nodes - self.width)
        # LAPACK wants a side of at least two nodes.
        if 0 < self.nodes - self.width - start < 2:
            start -= 1
        return 0 if start < 3 else int(start)

    def _look_ahead(self, start: int, before: State, after: State) -> None:
        fronts = self._fronts(after)
        if after.status == Status.RUNNING and fronts.size:
            room_before, room_after = fronts[0] - start, start + self.width - 2 - fronts[-1]
            if min(room_before if start else np.inf, room_after) <= _RIM:
                self._heading = 1 if room_after <= _RIM else -1
        self._first_at_risk = False

    def _sides(self, start: int, leg: Leg, state: State) -> list[_Side] | None:
        (bond, link, grip), end, sides = self.bands, start + self.width, []
        bond = np.where(state.broken[: self.nodes], 0, bond)
        if start > 0:
            nodes = slice(start - 1, None if grip else 0, -1)
            links = np.append(link[nodes], grip or link[0])
            sides.append(_Side(FarSide(bond[nodes], links, self.origin), nodes, 0))
        if end < self.nodes:
            model = FarSide(bond[end:], link[end - 1 :], self.origin)
            sides.append(_Side(model, slice(end, self.nodes), -1))
        used, x = 0, state.x[start:end]
        for side in sides:
            unrest = state.x[side.nodes] - side.model.rest(x[side.port], state.load)
            # It is compared with sums of squares over the side.
            negligible = self._allowance(state) * max(0.1, unrest.size**0.5 / 100)
            try:
                side.model.reduce(unrest, leg.speed * self.ramp, negligible)
            except np.linalg.LinAlgError:
                return None
            side.slots = slice(used, used := used + side.model.rate.size)
        return sides if used <= self.slots else None

    def _allowance(self, state: State) -> float:
        size = np.abs(state.x[: self.nodes]).max()
        return float(self.setting.tolerance * (size + min(size, 1)))

    def _reduced(self, start: int, sides: list[_Side], state: State) -> tuple[Setting, State]:
        springs, inside = self.setting.springs, slice(start, start + self.width)
        x, grip, anchors = state.x[inside], springs.grip, np.zeros(3)
        rate, follows, z = np.ones(self.slots), np.zeros((3, self.slots)), np.zeros(self.slots)
        rim = np.zeros(self.width, bool)
        for side in sides:
            model, slots = side.model, side.slots
            rate[slots], follows[[-side.port, 2], slots] = model.rate, model.follows
            unrest = state.x[side.nodes] - model.rest(x[side.port], state.load)
            z[slots] = model.basis @ unrest + [x[side.port], state.load] @ model.follows
            anchors[[-side.port, 2]] += model.anchors
            rim[slice(_RIM) if side.port == 0 else slice(-_RIM, None)] = True
            grip = np.float64(model.grip) if side.port == 0 else grip
        if start > 0 and not self.bands.grip and not state.broken[0]:
            anchors[2] += self.bands.bond[0]

        def padded(values: np.ndarray) -> np.ndarray:
            return np.append(values, np.zeros(self.slots, values.dtype))

        # A mode's slot is never broken, so it stands for a free end that lies outside.
        end = self.width - (start + self.width == self.nodes)
        shear = springs.shear[start : start + self.width - 1]
        safe_loads = np.array(self._safe_loads(state) if start else (-np.inf, np.inf))
        window = Window(
            springs.n, padded(springs.strength[inside]), padded(shear),
            grip, springs.pull, springs.law, self.setting.origin, anchors, rate, follows,
            padded(rim), safe_loads, np.int64(end),
        )  # fmt: skip
        inner = state._replace(x=np.append(x, z), broken=padded(state.broken[inside]))
        return self.setting._replace(springs=window), inner

    def _whole(
        self, start: int, sides: list[_Side], window: Window, inner: State, before: State
    ) -> State | None:
        """The whole chain's state, if the far sides pass their checks."""
        x, broken, inside = before.x.copy(), before.broken.copy(), slice(start, start + self.width)
        x[inside], broken[inside] = inner.x[: self.width], inner.broken[: self.width]
        allowance = max(self._allowance(before), self._allowance(inner._replace(x=x)))
        for side in sides:
            model, port = side.model, x[inside][side.port]
            unrest = inner.x[self.width :][side.slots] - [port, inner.load] @ model.follows
            x[side.nodes] = model.rest(port, inner.load) + unrest @ model.basis
            margin = np.where(broken[side.nodes], 1, -1) * (x[side.nodes] - self.setting.threshold)
            counts = self.setting.reversible | ~broken[side.nodes]
            if not model.error(unrest) <= _MOST_ERROR * allowance or np.any(
                counts & (margin < -allowance)
            ):
                return None
        status = Status.DONE if inner.status == Status.DONE else Status.RUNNING
        return inner._replace(x=x, broken=broken, status=np.int64(status))

    def _of_whole_chain(self, rows: Rows, start: int, state: State) -> Rows:
        """Add the bonds that are broken outside the window."""
        rows = Rows(rows.curve.copy(), rows.crossings.copy(), None)  # they may be read-only
        far = state.broken[: self.nodes].copy()
        far[start : start + self.width] = False
        cohesive = self.bands.bond @ far / (2 * (self.nodes - 1))
        for name, more in (("xi", far.sum()), ("energy", cohesive), ("cohesive", cohesive)):
            rows.curve[:, CURVE_COLUMNS.index(name)] += more
        rows.crossings[:, CROSSING_COLUMNS.index("spring")] += start
        return rows
