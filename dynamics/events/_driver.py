# The host fills the kernel's tuples of arrays with plain numbers.
# mypy: disable-error-code="arg-type"
"""The host's side of the event loop: legs, batches, progress, and collecting the records."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import numpy as np

from dynamics.steppers import Setting
from landscape.limits import LOAD
from landscape.model import Brittle, Chain, Floats, padded_size, springs_of, survey

from ._engine import Mode
from ._kernel import Layout, default_device, kernel, layout_for
from ._record import CROSSING_COLUMNS, Record
from ._state import Leg, State, Status

Progress = Callable[[float], None]

# A full cycle turns back at this multiple of the load at which the chain came off.
OVERSHOOT = 1.1
# The kernel returns after this many steps × nodes, a fraction of a second, so that progress
# shows and Ctrl-C is heard.
_WORK_PER_CALL = 2**20
_FAILURES = {
    Status.NO_STEP: "no step, however short, met the tolerance",
    Status.STALLED: "it stopped making progress (a start exactly on a saddle does that)",
    Status.MISSED: "a bond was found past its threshold without a located crossing",
}


@dataclasses.dataclass
class Lane:
    """One chain on its way along a path, and what has been recorded of it."""

    chain: Chain
    setting: Setting
    state: State
    rate: float | None = None
    leg: Leg = Leg(0.0, 1.0, 1.0, False)
    path: list[float] = dataclasses.field(default_factory=list)
    curve: list[Floats] = dataclasses.field(default_factory=list)
    fields: list[Floats] = dataclasses.field(default_factory=list)
    crossings: list[Floats] = dataclasses.field(
        default_factory=lambda: [np.empty((0, len(CROSSING_COLUMNS)))]
    )
    legs: Iterator[Leg] = dataclasses.field(default_factory=lambda: iter(()))
    planned_legs: int = 1
    failure: str | None = None

    @classmethod
    def at(
        cls,
        chain: Chain,
        w: Floats,
        d: float,
        reach: float,
        tolerance: float,
        nodes: int | None = None,
    ) -> "Lane":
        """A lane in the state `w`, which will see no displacement beyond `reach`."""
        nodes, peak = nodes or padded_size(chain.n), survey(chain.bond).peak
        origin = peak if isinstance(chain.bond, Brittle) and reach > peak / 2 else 0.0
        w = np.pad(w, (0, nodes - w.size))
        springs, noise = springs_of(chain, nodes), 1e-16 * np.abs(w[: chain.n + 1] - origin).max()
        # A run from rest ends its jumps away from the origin, and may need every digit near it.
        noise *= w.any()
        setting = Setting(springs, origin, peak - origin, chain.reversible, tolerance, noise)
        state = State(
            x=w - origin, broken=w >= peak, load=d - origin, t=0.0, work=0.0, heat=0.0,
            jump_heat=0.0, d_detach=np.nan, until_sample=0.0, next_step=1.0, stride=1.0,
            resting=False, switches=0, idle=0, steps=0, status=Status.DONE.value,
        )  # fmt: skip
        return cls(chain, setting, state)

    @property
    def d(self) -> float:
        return float(self.setting.origin + self.state.load)

    def follow(self, path: Floats | None, rate: float | None, samples: int) -> None:
        """Plan a path from rest at d = 0, or a full cycle."""
        self.rate, self.path = rate, [0.0]
        self.state = self.state._replace(resting=rate is None)
        self.legs = self._full_cycle(samples) if path is None else self._visit(path[1:], samples)
        self.planned_legs = 2 if path is None else max(len(path) - 1, 1)

    def descend(self, first_sample: float) -> None:
        """Plan a descent at the present load."""
        self.legs = iter([Leg(self.d, 0.0, first_sample, False)])

    def _leg_to(self, start: float, target: float, samples: int, until_detached: bool) -> Leg:
        speed = np.copysign(self.rate or 1.0, target - start)
        resolution = 64 * np.spacing(max(abs(start), abs(target), float(self.setting.origin)))
        spacing = max(abs(target - start) / samples, resolution)
        return Leg(target, speed, spacing / abs(speed), until_detached)

    def _visit(self, targets: Any, samples: int) -> Iterator[Leg]:
        for target in targets:
            yield self._leg_to(self.path[-1], target, samples, False)
            self.path.append(float(target))

    def _full_cycle(self, samples: int) -> Iterator[Leg]:
        # Where the chain comes off is for the flow to find, so the load doubles until it does.
        start, target = 0.0, 2 * survey(self.chain.bond).peak
        while True:
            yield self._leg_to(start, target, max(samples // 2, 1), True)
            if self._released():
                break
            if target > LOAD.most:
                self.failure = f"The chain is still attached at the greatest load, {LOAD.most:g}."
                return
            start, target = target, 2 * target
        top = OVERSHOOT * self.d
        yield self._leg_to(self.d, top, max(samples // 10, 1), False)
        self.path.append(top)
        yield from self._visit([0.0], samples)

    def _released(self) -> bool:
        if isinstance(self.chain.bond, Brittle):
            return bool(self.state.broken[self.chain.n])
        return bool(self.state.x[self.chain.n] >= survey(self.chain.bond).release)

    def is_running(self) -> bool:
        """Start the next leg if this one is over."""
        status = Status(int(self.state.status))
        if status in _FAILURES:
            self.failure = f"The flow failed at d = {self.d:.9g}: {_FAILURES[status]}."
        elif status == Status.DONE and (leg := next(self.legs, None)) is not None:
            self.leg = leg
            self.state = self.state._replace(
                until_sample=leg.spacing, status=Status.RUNNING.value, switches=0, idle=0
            )
        return int(self.state.status) == Status.RUNNING

    def take(self, state: State, records: Record, row: int) -> None:
        """Keep this lane's share of a batch's output."""
        self.state, rows = state, records.rows[row]
        self.curve.append(np.array(records.curve[row, :rows]))
        self.crossings.append(np.array(records.crossings[row, : records.crossed[row]]))
        if records.fields is not None:
            self.fields.append(np.array(records.fields[row, :rows, : self.chain.n + 1]))

    def fraction_done(self) -> float:
        """A rough measure: bonds switched where any do, since that is where the time goes."""
        broken = float(np.sum(self.state.broken)) / (self.chain.n + 1)
        within = broken if self.leg.speed > 0 else 1 - broken
        return min((max(len(self.path), 1) - 1 + within) / self.planned_legs, 1.0)


def drive(
    lanes: Sequence[Lane],
    mode: Mode,
    fields: bool,
    progress: Progress | None = None,
    width: int = 1,
    layout: Layout | None = None,
) -> None:
    """Run all lanes to their ends on JAX's default device, in a batch padded to `width`."""
    layout = layout or layout_for(default_device())
    unzip = kernel(mode, fields, layout)
    in_turn = len(lanes) if layout == "serial" else 1
    steps = max(16, _WORK_PER_CALL // (in_turn * lanes[0].state.x.size))
    # Spare lanes repeat the first, with no steps to spend.
    budget = np.where(np.arange(width) < len(lanes), steps, 0)
    settings = _stacked([lane.setting for lane in lanes], width)
    while running := [row for row, lane in enumerate(lanes) if lane.is_running()]:
        legs, states = _stacked([(lane.leg, lane.state) for lane in lanes], width)
        state, record = jax.tree.map(np.asarray, unzip(settings, legs, states, budget))
        for row in running:
            lanes[row].take(State(*(part[row] for part in state)), record, row)
        if progress is not None:
            progress(float(np.mean([lane.fraction_done() for lane in lanes])))
    if progress is not None:
        progress(1.0)


def _stacked(trees: list[Any], width: int) -> Any:
    rows = np.where(np.arange(width) < len(trees), np.arange(width), 0)
    return jax.tree.map(lambda *leaves: np.array(leaves)[rows], *trees)
