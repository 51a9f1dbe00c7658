# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type, index"
"""The host's side of the event loop: batches, legs, progress, and collecting the records."""

import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

import jax
import numpy as np
from numpy.typing import NDArray

from dynamics.steppers import Setup
from landscape.limits import Control
from landscape.model import Chain, ChainStack, Floats, Integers

from ._choice import StepperChoice
from ._engine import Mode
from ._itinerary import Itinerary
from ._kernel import Kernel, Layout, default_device, kernel, layout_for
from ._pace import Pace
from ._record import Recorded
from ._state import Leg, State, Status
from ._windows import Windows, shapes_for

Progress = Callable[[float], None]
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

    Args:
        w: The padded displacements that all start from, at the load `d`.
        reach: No displacement will pass this.
        width: The kernel's lanes. Spare ones repeat the first chain, and take no steps.
    """

    def __init__(
        self,
        chains: Sequence[Chain],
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
        lanes = [*chains, *[chains[0]] * (width - len(chains))]
        springs, each = (
            ChainStack.of(lanes).springs(w.size, control),
            functools.partial(np.full, len(lanes)),
        )
        peak = np.asarray(springs.law.peak)
        origin = np.where(springs.law.brittle & (reach > peak / 2), peak, 0.0)
        x = w - origin[:, None]
        # A given start has rounding errors of this size. A start from rest has none, and its jumps
        # may need every digit near the origin.
        noise = 1e-16 * np.abs(x[:, : chains[0].n + 1]).max(axis=1) * w.any()
        reversible = np.array([chain.reversible for chain in lanes])
        tolerance = np.resize(tolerances, len(lanes))
        self.setup = Setup(springs, origin, peak - origin, reversible, tolerance, noise)
        self._load_origin = origin if self._held else np.zeros_like(origin)
        self.state = State(
            x=x, piece=(w >= peak[:, None]).astype(int), load=d - self._load_origin, t=each(0.0),
            work=each(0.0), heat=each(0.0), jump_heat=each(0.0), d_detach=each(np.nan),
            until_sample=each(0.0), next_step=each(1.0), stride=each(1.0), resting=each(False),
            switches=each(0), idle=each(0), steps=each(0), status=each(Status.DONE.value),
        )  # fmt: skip
        self._choice = StepperChoice(self.setup)
        self.leg = Leg(each(0.0), each(1.0), each(1.0), each(False))
        self.itineraries: list[Itinerary] = []
        self.found: list[list[Recorded]] = [[] for _ in chains]

    def follow(self, path: Floats | None, rates: Sequence[float | None], samples: int) -> None:
        """Plan a path from rest at d = 0, or a full cycle."""
        if rates[0] is None:
            self.state.resting[:] = True
        else:
            self._choice.prepare_ramps()
        for lane, (rate, origin) in enumerate(zip(rates, self._load_origin.tolist(), strict=False)):
            plan = Itinerary(rate, samples, origin)
            if path is None:
                came_off_at = functools.partial(self._came_off_at, lane)
                plan.legs = plan.full_cycle(self._first_load(lane), came_off_at, self._held)
            else:
                plan.legs = plan.visit(path[1:].tolist())
            plan.planned = 2 if path is None else max(len(path) - 1, 1)
            self.itineraries.append(plan)

    def descend(self, first_sample: float) -> None:
        """Plan one chain's descent at the present load."""
        if not self.setup.brittle:
            self._choice.hand_over(np.ones(1, bool))
        self.itineraries = [Itinerary(None, 1, 0.0)]
        self.itineraries[0].legs = iter([Leg(self._load(0), 0.0, first_sample, False)])

    def drive(
        self,
        mode: Mode,
        fields: bool,
        progress: Progress | None = None,
        layout: Layout | None = None,
    ) -> None:
        """Run all lanes to their ends on JAX's default device."""
        layout = layout or layout_for(default_device())
        unzip, (width, nodes) = kernel(mode, fields, layout), self.state.x.shape
        steps = max(
            _FEWEST_STEPS, _WORK_PER_CALL // (nodes * (self.count if layout == "serial" else 1))
        )
        budget = np.where(np.arange(width) < self.count, steps, 0)
        alone = width == 1 and layout == "serial" and mode != "relax" and not fields
        shapes = shapes_for(self.chains[0].n, self._choice.softened[0])
        windows = None
        if alone and shapes and not self._choice.general[0]:
            windows = Windows(_lane(self.setup), shapes, mode == "ramp")
        pace = Pace(self.chains[0].n)
        while self._is_running():
            if windows is None or self._choice.general[0] or not self._in_window(windows, unzip):
                with pace.timing(self._broken_count):
                    self._as_whole_chains(unzip, budget)
            if progress is not None:
                progress(self._fraction_done())
        if progress is not None:
            progress(1.0)

    def broken(self, lane: int) -> NDArray[np.bool_]:
        """The bonds of one chain that are past their peak."""
        return self.state.piece[lane] > self._choice.peak_piece[lane]

    def _as_whole_chains(self, unzip: Kernel, budget: Integers) -> None:
        for setup, lanes in self._choice.groups(self.state.status == Status.RUNNING):
            status = self.state.status
            waiting = self.state._replace(status=np.where(lanes, status, Status.DONE.value))
            state, record = unzip(setup, self.leg, waiting, budget)
            self.state = State(*map(np.array, state))
            self.state.status[~lanes] = status[~lanes]
            for found, rows in zip(self.found, Recorded.of(record, self.count), strict=True):
                found.append(rows)
        state, stuck = self.state, self.state.status == Status.OUTSIDE
        if stuck.any():
            state.piece[stuck] = state.piece[stuck] > self._choice.peak_piece[stuck, None]
            state.status[stuck], state.idle[stuck] = Status.RUNNING, 0
            self._choice.hand_over(stuck)

    def _broken_count(self) -> int:
        return int(self.broken(0).sum())

    def _in_window(self, windows: Windows, unzip: Kernel) -> bool:
        def advance(setup: Setup, leg: Leg, state: State) -> tuple[State, Recorded]:
            steps = np.int64(_WORK_PER_CALL // state.x.size)
            state, record = unzip(*_as_batch((setup, leg, state, steps)))
            return _lane(state), Recorded.of(record, 1)[0]

        outcome = windows.run(advance, _lane(self.leg), _lane(self.state))
        if outcome is not None:
            self.state = _as_batch(outcome[0])
            self.found[0] += outcome[1]
        return outcome is not None

    def _is_running(self) -> bool:
        """Start the next leg of each lane that has finished one, and say whether any lane runs."""
        state, starting = self.state, {}
        for lane, (status, plan) in enumerate(
            zip(state.status.tolist(), self.itineraries, strict=False)
        ):
            if status in _FAILURES:
                plan.failure = (
                    f"The flow failed at d = {self._load(lane):.9g}: {_FAILURES[status]}."
                )
            elif not self._held and self._came_off_at(lane) is not None:
                list(plan.legs)  # the rest of the path passes with nothing to hold
            elif status == Status.DONE and (leg := next(plan.legs, None)) is not None:
                starting[lane] = leg
        if lanes := list(starting):
            for column, values in zip(self.leg, zip(*starting.values(), strict=True), strict=True):
                column[lanes] = values
            state.until_sample[lanes], state.status[lanes] = self.leg.spacing[lanes], Status.RUNNING
            state.switches[lanes] = state.idle[lanes] = 0
        return bool(np.any(state.status == Status.RUNNING.value))

    def _load(self, lane: int) -> float:
        return float(self._load_origin[lane] + self.state.load[lane])

    def _first_load(self, lane: int) -> float:
        """Twice the load that would break the first bond alone: a full cycle's first target."""
        springs = self.setup.springs
        one_bond = springs.law.peak_force[lane] * springs.strength[lane, 0] / springs.n[lane]
        return 2 * float(springs.law.peak[lane] if self._held else one_bond)

    def _came_off_at(self, lane: int) -> float | None:
        last, law = (lane, self.chains[lane].n), self.setup.springs.law
        if law.brittle or not self._held:
            released = self.state.piece[last] > self._choice.peak_piece[lane]
        else:
            released = self.state.x[last] >= law.release[lane]
        return self._load(lane) if released else None

    def _fraction_done(self) -> float:
        """Roughly the fraction of the path that is done.

        Within a leg it counts the bonds that have switched, since each switch takes about equal
        time.
        """
        plan, broken = self.itineraries[0], self._broken_count() / (self.chains[0].n + 1)
        within = broken if self.leg.speed[0] > 0 else 1 - broken
        return min(float(len(plan.path) - 1 + within) / plan.planned, 1.0)


def _lane(tree: Tree) -> Tree:
    return jax.tree.map(lambda leaf: np.asarray(leaf)[0], tree)


def _as_batch(tree: Tree) -> Tree:
    return jax.tree.map(lambda leaf: np.array(leaf)[None], tree)
