"""The host's side of the event loop: legs, batches, progress, and collecting the records."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import numpy as np

from landscape._bonds import Brittle
from landscape._chain import Chain, springs_of
from landscape._survey import survey

from ._engine import Leg, Mode, State, Status, advance
from ._flow import Setting
from ._record import CROSSING_COLUMNS, Record
from ._results import Floats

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


def padded_size(n: int) -> int:
    """The number of nodes that the kernel for `n` is compiled with. Nearby sizes share one."""
    grain = max(32, 2 ** (n.bit_length() - 2))
    return -(-(n + 1) // grain) * grain


@functools.cache
def kernel(mode: Mode, fields: bool, batched: bool) -> Any:
    """The compiled event loop, for one chain or for a batch."""

    def unzip(setting: Setting, leg: Leg, state: State, budget: Any) -> tuple[State, Record]:
        return advance(setting, leg, state, budget, mode, fields)

    return jax.jit(jax.vmap(unzip) if batched else unzip)


@dataclasses.dataclass
class Lane:
    """One chain on its way along a path, and what has been recorded of it."""

    chain: Chain
    setting: Setting
    state: State
    rate: float | None = None
    leg: Leg | None = None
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
    def at(cls, chain: Chain, w: Floats, d: float, reach: float, tolerance: float) -> "Lane":
        """A lane in the state `w`, which will see no displacement beyond `reach`."""
        nodes, peak = padded_size(chain.n), survey(chain.bond).peak
        origin = peak if isinstance(chain.bond, Brittle) and reach > peak / 2 else 0.0
        w = np.pad(w, (0, nodes - w.size))
        setting = _scalars(
            Setting, springs_of(chain, nodes), origin, peak - origin, chain.reversible, tolerance
        )
        state = _scalars(
            State, x=w - origin, broken=w >= peak, load=d - origin, t=0.0, work=0.0, heat=0.0,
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
        self.state = self.state._replace(resting=np.bool_(rate is None))  # type: ignore[arg-type]
        self.legs = self._full_cycle(samples) if path is None else self._visit(path[1:], samples)
        self.planned_legs = 2 if path is None else max(len(path) - 1, 1)

    def descend(self, first_sample: float) -> None:
        """Plan a descent at the present load."""
        self.legs = iter([_scalars(Leg, self.d, 0.0, first_sample, False)])

    def _leg_to(self, start: float, target: float, samples: int, until_detached: bool) -> Leg:
        speed = np.copysign(self.rate or 1.0, target - start)
        return _scalars(Leg, target, speed, (target - start) / speed / samples, until_detached)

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
            fresh: dict[str, Any] = dict.fromkeys(["status", "switches", "idle"], np.int64(0))
            self.state = self.state._replace(until_sample=leg.spacing, **fresh)
        return int(self.state.status) == Status.RUNNING

    def take(self, state: State, record: Record) -> None:
        self.state = state
        self.curve.append(np.array(record.curve[: record.rows]))
        self.crossings.append(np.array(record.crossings[: record.crossed]))
        if record.fields is not None:
            self.fields.append(np.array(record.fields[: record.rows, : self.chain.n + 1]))

    def fraction_done(self) -> float:
        """A rough measure: bonds switched where any do, since that is where the time goes."""
        assert self.leg is not None
        broken = float(np.sum(self.state.broken)) / (self.chain.n + 1)
        within = broken if self.leg.speed > 0 else 1 - broken
        return min((max(len(self.path), 1) - 1 + within) / self.planned_legs, 1.0)


def drive(
    lanes: Sequence[Lane], mode: Mode, fields: bool, progress: Progress | None = None
) -> None:
    """Run all lanes to their ends."""
    batched = len(lanes) > 1
    unzip = kernel(mode, fields, batched)
    # Without a leg a lane is idle, but a batch still needs numbers in its place.
    no_leg = _scalars(Leg, 0.0, 1.0, 1.0, False)
    budget = max(2, _WORK_PER_CALL // (len(lanes) * lanes[0].state.x.size))
    while sum(lane.is_running() for lane in lanes):
        inputs = [(lane.setting, lane.leg or no_leg, lane.state, np.int64(budget)) for lane in lanes]
        output = unzip(*(jax.tree.map(lambda *x: np.stack(x), *inputs) if batched else inputs[0]))
        output = jax.tree.map(np.asarray, output)
        for index, lane in enumerate(lanes):
            lane.take(*(jax.tree.map(lambda x, i=index: x[i], output) if batched else output))
        if progress is not None:
            progress(float(np.mean([lane.fraction_done() for lane in lanes])))
    if progress is not None:
        progress(1.0)


def _scalars(kind: Any, *values: Any, **named: Any) -> Any:
    """Python numbers are weakly typed in JAX, and would compile the kernel a second time."""

    def typed(value: Any) -> Any:
        return np.asarray(value) if isinstance(value, bool | int | float) else value

    return kind(*map(typed, values), **{name: typed(value) for name, value in named.items()})
