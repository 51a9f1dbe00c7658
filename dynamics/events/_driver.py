# The host fills the kernel's tuples of arrays with NumPy's.
# mypy: disable-error-code="arg-type, index"
"""The host's side of the event loop: batches, legs, progress, and collecting the records."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Literal, TypeVar

import jax
import numpy as np
from numpy.typing import NDArray

from dynamics.steppers import Setup
from landscape.devices import default_device
from landscape.limits import LOAD, Control
from landscape.model import ChainStack, Floats, Integers

from ._choice import StepperChoice
from ._engine import Mode
from ._itinerary import FullCycle, GivenPath, Itinerary
from ._kernel import Kernel, Layout, kernel, layout_for
from ._pace import Pace
from ._record import Recorded
from ._state import Leg, State, Status
from ._stragglers import narrowing
from ._tally import Tally
from ._windows import Windows, shapes_for

Progress = Callable[[float], None]
Kept = Literal["totals", "curve", "fields"]
"""What a batch keeps of its runs. With the fields it keeps the curve too."""
Tree = TypeVar("Tree")

# The kernel returns after this many steps × nodes, a fraction of a second, so that progress
# shows and Ctrl-C is heard.
_WORK_PER_CALL = 2**21
# A call takes at least this many steps, however long the chain, to be worth its overhead.
_FEWEST_STEPS = 16
_FAILURES = {
    Status.NO_STEP: "no step, however short, met the tolerance",
    Status.STALLED: "it stopped making progress (a start exactly on a saddle does that)",
    Status.MISSED: "a bond was found past its threshold without a located crossing",
}


class Batch:
    """Chains on their way along their paths. Every array has one row, or lane, for each.

    While it keeps only totals, no Python code runs for a single lane.

    Args:
        chains: The chains.
        w: The padded displacements that all start from.
        d: The load at the start.
        reach: No displacement will pass this.
        tolerances: The tolerance of each chain's flow.
        width: The kernel's lanes. Spare ones repeat the first chain, and take no steps.
        control: Which load is held.

    Attributes:
        found: If the curve is kept, each chain's records from the calls of the kernel so far.
        tally: If only totals are kept, those of every lane so far.
        jumps: With totals, the lanes and the rows of the jumps from each call so far.
    """

    def __init__(
        self,
        chains: ChainStack,
        w: Floats,
        d: float,
        reach: float,
        tolerances: Floats,
        width: int = 1,
        control: Control = "displacement",
    ) -> None:
        self.chains, self.count, self.control = chains, len(chains), control
        # Whether the load is a displacement. Only then is it measured from the origin, as the nodes
        # are.
        self._held = control == "displacement"
        chain_of_lane = np.arange(max(width, self.count))
        self._in_use = chain_of_lane < self.count
        chain_of_lane *= self._in_use
        lanes = chains.only(chain_of_lane)
        springs, each = lanes.springs(w.size, control), functools.partial(np.full, len(lanes))
        peak = np.asarray(springs.law.peak)
        origin = np.where(springs.law.brittle & (reach > peak / 2), peak, 0.0)
        x = w - origin[:, None]
        # A given start has rounding errors of this size. A start from rest has none, and its jumps
        # may need every digit near the origin.
        noise = 1e-16 * np.abs(x[:, : chains.n[0] + 1]).max(axis=1) if w.any() else each(0.0)
        self.setup = Setup(
            springs=springs,
            origin=origin,
            threshold=peak - origin,
            reversible=each(chains.reversible),
            tolerance=tolerances[chain_of_lane],
            noise=noise,
            grip_compliance=1 / lanes.grip_stiffness,
        )
        self._load_origin = origin if self._held else np.zeros_like(origin)
        self.state = State(
            x=x, piece=(w >= peak[:, None]).astype(int), load=d - self._load_origin, t=each(0.0),
            work=each(0.0), heat=each(0.0), jump_heat=each(0.0), d_detach=each(np.nan),
            until_sample=each(0.0), next_step=each(1.0), stride=each(1.0), resting=each(False),
            switches=each(0), idle=each(0), rejected=each(0), steps=each(0),
            status=each(Status.DONE.value),
        )  # fmt: skip
        self._choice = StepperChoice(self.setup)
        self.leg = Leg(each(0.0), each(1.0), each(1.0), each(False))
        self.mode: Mode = "relax"
        self.rates: Floats | None = None
        self._itinerary: Itinerary | None = None
        self.found: list[list[Recorded]] = []
        self.tally: Tally | None = None
        self.jumps: list[tuple[Integers, Floats]] = []

    def follow(self, points: Floats | None, rates: Floats | None, samples: int) -> None:
        """Plan a path from rest through the turning `points`, or with None a full cycle."""
        self.rates, speeds = rates, np.ones(self._in_use.size)
        if rates is None:
            self.mode, self.state.resting[:] = "quasi-static", True
        else:
            self.mode, speeds[: self.count] = "ramp", rates
            self._choice.prepare_ramps()
        common = speeds, samples, self._load_origin, not self._held
        if points is None:
            self._itinerary = FullCycle(self._first_loads(), *common)
        else:
            self._itinerary = GivenPath(points, *common)

    def descend(self, first_sample: float) -> None:
        """Plan one chain's descent at the present load."""
        if not self.setup.brittle:
            self._choice.hand_over(np.ones(1, bool))
        descent = Leg(self._loads(), np.zeros(1), np.full(1, first_sample), np.zeros(1, bool))
        self._start(self._in_use, descent)

    def drive(
        self, kept: Kept, progress: Progress | None = None, layout: Layout | None = None
    ) -> None:
        """Run all lanes to their ends on JAX's default device."""
        layout = layout or layout_for(default_device())
        unzip, (width, nodes) = kernel(self.mode, kept == "fields", layout), self.state.x.shape
        if kept == "totals":
            self.tally = Tally.at_rest(width, nodes, ramp=self.mode == "ramp")
            unzip = narrowing(unzip) if layout == "vmap" else unzip
        else:
            self.found = [[] for _ in range(self.count)]
        steps = _WORK_PER_CALL // (nodes * (self.count if layout == "serial" else 1))
        budget = np.where(self._in_use, max(steps, _FEWEST_STEPS), 0)
        alone = width == 1 and layout == "serial" and self.mode != "relax" and kept == "curve"
        n = int(self.chains.n[0])
        shapes = shapes_for(n, self._choice.softened[0])
        windows = None
        if alone and shapes and not self._choice.general[0]:
            windows = Windows(_lane(self.setup), shapes, self.mode == "ramp")
        pace = Pace(n)
        while self._is_running():
            if windows is None or self._choice.general[0] or not self._in_window(windows, unzip):
                with pace.timing(self._broken_count):
                    self._as_whole_chains(unzip, budget)
            if progress is not None:
                progress(self._fraction_done())
        if progress is not None:
            progress(1.0)

    @property
    def paths(self) -> Floats:
        """The turning points of each chain's path, from 0."""
        if self._itinerary is None:
            return np.zeros((self.count, 1))
        return self._itinerary.paths[: self.count]

    @property
    def failures(self) -> dict[int, str]:
        """Why each lane that has failed did so."""
        status, loads = self.state.status, self._loads()
        found = {
            lane: f"The flow failed at d = {loads[lane]:.9g}: {_FAILURES[status[lane]]}."
            for lane in np.flatnonzero(status > Status.DONE.value).tolist()
        }
        if self._itinerary is not None:
            attached = f"The chain is still attached at the greatest load, {LOAD.most:g}."
            found |= dict.fromkeys(
                np.flatnonzero(self._itinerary.never_came_off).tolist(), attached
            )
        return found

    def broken(self, lane: int) -> NDArray[np.bool_]:
        """The bonds of one chain that are past their peak."""
        return self.state.piece[lane] > self._choice.peak_piece[lane]

    def _as_whole_chains(self, unzip: Kernel, budget: Integers) -> None:
        for setup, lanes in self._choice.groups(self.state.status == Status.RUNNING):
            status = self.state.status
            waiting = self.state._replace(status=np.where(lanes, status, Status.DONE.value))
            state, record = unzip(setup, self.leg, waiting, budget, self.tally)
            self.state = State(*map(np.array, state))
            self.state.status[~lanes] = status[~lanes]
            if isinstance(record, Tally):
                self._take_jumps(record)
            else:
                for found, rows in zip(self.found, Recorded.of(record, self.count), strict=True):
                    found.append(rows)
        state, stuck = self.state, self.state.status == Status.OUTSIDE
        if stuck.any():
            state.piece[stuck] = state.piece[stuck] > self._choice.peak_piece[stuck, None]
            state.status[stuck], state.idle[stuck] = Status.RUNNING, 0
            state.rejected[stuck] = 0
            self._choice.hand_over(stuck)

    def _take_jumps(self, tally: Tally) -> None:
        """Copy the jumps out of `tally`, and keep it for the next call with room for more."""
        tally = jax.tree.map(np.asarray, tally)
        filled = np.arange(tally.jumps.shape[1]) < tally.jumped[:, None]
        self.jumps.append((np.nonzero(filled)[0], tally.jumps[filled]))
        self.tally = dataclasses.replace(tally, jumped=np.zeros_like(tally.jumped))

    def _broken_count(self) -> int:
        return int(self.broken(0).sum())

    def _in_window(self, windows: Windows, unzip: Kernel) -> bool:
        def advance(setup: Setup, leg: Leg, state: State) -> tuple[State, Recorded]:
            steps = np.int64(_WORK_PER_CALL // state.x.size)
            state, record = unzip(*_as_batch((setup, leg, state, steps, None)))
            return _lane(state), Recorded.of(record, 1)[0]

        outcome = windows.run(advance, _lane(self.leg), _lane(self.state))
        if outcome is not None:
            self.state = _as_batch(outcome[0])
            self.found[0] += outcome[1]
        return outcome is not None

    def _is_running(self) -> bool:
        """Start the next leg of each lane that has finished one, and say whether any lane runs."""
        waiting = self._in_use & (self.state.status == Status.DONE.value)
        if self._itinerary is not None and waiting.any():
            self._start(*self._itinerary.next_legs(waiting, self._came_off_at()))
        return bool(np.any(self.state.status == Status.RUNNING.value))

    def _start(self, lanes: NDArray[np.bool_], legs: Leg) -> None:
        state = self.state
        for column, values in zip(self.leg, legs, strict=True):
            column[lanes] = values[lanes]
        state.until_sample[lanes], state.status[lanes] = legs.spacing[lanes], Status.RUNNING.value
        state.switches[lanes] = state.idle[lanes] = 0

    def _loads(self) -> Floats:
        return self._load_origin + np.asarray(self.state.load)

    def _first_loads(self) -> Floats:
        """Twice the load that would break the first bond alone: a full cycle's first target."""
        springs = self.setup.springs
        one_bond = springs.law.peak_force * springs.strength[:, 0] / springs.n
        return 2 * np.asarray(springs.law.peak if self._held else one_bond)

    def _came_off_at(self) -> Floats:
        """The present load of each chain that is off, and NaN for the others."""
        springs = self.setup.springs
        last = np.arange(self._in_use.size), springs.n.astype(int)
        if springs.law.brittle or not self._held:
            released = self.state.piece[last] > self._choice.peak_piece
        else:
            released = self.state.x[last] >= springs.law.release
        return np.where(released, self._loads(), np.nan)

    def _fraction_done(self) -> float:
        """Roughly the fraction of the first lane's path that is done.

        Within a leg it counts the bonds that have switched, since each switch takes about equal
        time.
        """
        broken = self._broken_count() / (self.chains.n[0] + 1)
        within = broken if self.leg.speed[0] > 0 else 1 - broken
        legs_done = 0 if self._itinerary is None else self._itinerary.legs_done[0]
        return min(float(legs_done + within) / max(self.paths.shape[1] - 1, 1), 1.0)


def _lane(tree: Tree) -> Tree:
    return jax.tree.map(lambda leaf: np.asarray(leaf)[0], tree)


def _as_batch(tree: Tree) -> Tree:
    return jax.tree.map(lambda leaf: np.array(leaf)[None], tree)
