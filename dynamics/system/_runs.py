# The kernels' records hold NumPy's arrays here, and JAX's on the device.
# mypy: disable-error-code="arg-type"
"""Runs and descents of a system: from the loop's rows to results."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from jaxtyping import Array

from landscape.errors import InputError
from landscape.model import Floats, Integers, travelled
from landscape.system import Event, Potential, Probe, System, potential_of

from ._driver import Lanes
from ._engine import Row
from ._results import SystemCurve, SystemJumps, SystemRelaxation, SystemRun

Kept = Literal["fields", "observables", "totals"]
"""What a run keeps of its states. With "totals", observables are NaN but at its jumps and end."""

# This tolerance keeps the loads of jumps within 1e-7, and their heat within 1e-5 of itself.
_TOLERANCE = 1e-8
# This one keeps a ramp's force, work and heat within 1e-6, with kinks too.
_RAMP_TOLERANCE = 5e-8
# The coordinates that one result may keep, which take 2 GB.
MOST_FIELD_VALUES = 250_000_000
# A descent keeps between one and two times this many rows.
_DESCENT_ROWS = 500
# It keeps fewer if they would hold more coordinates than this, which take 40 MB.
_DESCENT_VALUES = 5_000_000
# A flow after a branch's end is a jump if its heat is this many times what the nudge supplied.
_BEYOND_THE_NUDGE = 10.0
# A branch has ended again at once if it has gone no further than this many nudges.
_AT_ONCE = 100.0
# An energy is a sum of many terms, and errs by about this many roundings.
_ROUNDINGS = 100
# Less heat than this share of the run's work is rounding.
_LEAST_HEAT = 1e-13


class _Log:
    """The rows of one lane that belong in its curve, with what is kept of their states."""

    def __init__(self, system: System, kept: Kept) -> None:
        self.system, self.kept = system, kept
        self.reach = 0.0
        """The greatest size of a coordinate."""
        self.repeated_ends: dict[float, Floats] = {}
        """The state, by its load, where a branch has ended several times at almost one load."""
        self._last_end, self._values = np.nan, 0
        self.blocks: list[Row] = []
        self.observed: list[dict[str, np.ndarray]] = []

    def add(self, rows: Row) -> None:
        """Take those of the `rows` that are samples or the two sides of a flow to rest."""
        wanted = np.isin(rows.event, (Event.ARRIVED, Event.BRANCH_ENDS, Event.AT_REST))
        if not wanted.any():
            return
        rows = Row(*(column[wanted] for column in rows))
        self.reach = max(self.reach, np.abs(rows.x).max())
        for end in np.flatnonzero(rows.event == Event.BRANCH_ENDS):
            if abs(rows.d[end] - self._last_end) <= _AT_ONCE * abs(rows.nudge[end]):
                self.repeated_ends.pop(self._last_end, None)
                self.repeated_ends[float(rows.d[end])] = np.array(rows.x[end])
            self._last_end = float(rows.d[end])
        if self.kept == "totals":
            needed = rows.event != Event.ARRIVED
            needed[-1] = True
            observed = {name: np.full(needed.size, np.nan) for name in self.system.observables}
            for name, values in self.system.observe(rows.x[needed]).items():
                observed[name][needed] = values
            self.observed.append(observed)
        else:
            self.observed.append(self.system.observe(rows.x))
        self.blocks.append(rows if self.kept == "fields" else rows._replace(x=rows.x[:, :0].copy()))
        self._values += self.blocks[-1].x.size
        if self._values > MOST_FIELD_VALUES:
            raise too_many_fields()


def too_many_fields() -> InputError:
    return InputError(
        f"The fields of this run pass the limit of {MOST_FIELD_VALUES:,} values: use fewer samples "
        "or a shorter path, or record observables in their place."
    )


def runs_together(
    systems: list[System],
    potentials: list[Potential],
    path: Floats,
    rates: Floats,
    samples: int,
    tolerance: float | None,
    kept: Kept,
    progress: Callable[[float], None] | None = None,
) -> list[SystemRun | Exception]:
    """The run of each system along `path`, or the error that ended it.

    The systems differ only in their parameters. A rate of 0 is quasi-static.
    """
    tolerance = tolerance or (_RAMP_TOLERANCE if rates.all() else _TOLERANCE)
    lanes = Lanes(potentials, systems[0].start.ravel(), float(path[0]), tolerance)
    logs = [_Log(system, kept) for system in systems]
    along, leg = travelled(path), 0

    def first_row(lane: int, rows: Row) -> None:
        logs[lane].add(rows._replace(t=0 * rows.t, heat=0 * rows.heat))

    def later_rows(lane: int, rows: Row) -> None:
        logs[lane].add(rows)
        if progress:
            progress(min((along[leg] + abs(rows.d[-1] - path[leg])) / along[-1], 1.0))

    lanes.begin(first_row)
    for leg in range(path.size - 1):
        lanes.follow(path[leg], path[leg + 1], rates, samples, later_rows)
    return [
        lanes.failures.get(lane) or _run(log, lanes, lane, path, float(rates[lane]) or None)
        for lane, log in enumerate(logs)
    ]


def _sifted(rows: Row, tolerance: float) -> tuple[np.ndarray, Integers]:
    """Which rows belong in the curve, and for each row the one whose state it shows.

    A branch's end and the rest after it are left out unless they make a jump.
    """
    ends = np.flatnonzero(rows.event == Event.BRANCH_ENDS)
    # Where a branch merely turns into another, the flow releases only what the nudges supplied.
    nudges = rows.nudge[:-1] + np.diff(rows.d)
    supplied = np.abs(nudges * np.diff(rows.force)) + np.diff(rows.supplied)
    least = max(_LEAST_HEAT, (10 * tolerance) ** 2) * np.abs(rows.work).max()
    least += _ROUNDINGS * np.finfo(float).eps * np.abs(rows.energy[ends])
    is_jump = np.diff(rows.heat)[ends] > _BEYOND_THE_NUDGE * supplied[ends] + least
    shown = np.ones(rows.d.size, bool)
    shown[ends[~is_jump]] = shown[ends[~is_jump] + 1] = False

    # At a kink a first nudge may only carry the state across, and the branch then ends again. The
    # state before the jump is that of the first end, which is still on the old side.
    source = np.arange(rows.d.size)
    ends_again = np.abs(np.diff(rows.d[ends])) <= _AT_ONCE * np.abs(rows.nudge[ends[1:]])
    for end in np.flatnonzero(ends_again & ~is_jump[:-1]):
        source[ends[end + 1]] = source[ends[end]]
    return shown, source


def _run(log: _Log, lanes: Lanes, lane: int, path: Floats, rate: float | None) -> SystemRun:
    system, rows = log.system, Row(*map(np.concatenate, zip(*log.blocks, strict=True)))
    shown, source = _sifted(rows, lanes.tolerance)
    rows = rows._replace(x=rows.x[source], force=rows.force[source])
    rows = Row(*(column[shown] for column in rows))
    observed = {
        name: np.concatenate([block[name] for block in log.observed])[source[shown]]
        for name in system.observables
    }
    before = np.flatnonzero(rows.event == Event.BRANCH_ENDS)
    sides = {
        f"{name}_{side}": values[before + offset]
        for name, values in observed.items()
        for offset, side in enumerate(("before", "after"))
    }
    for d in rows.d[before].tolist():
        if d in log.repeated_ends:
            lanes.note_if_a_choice(lane, log.repeated_ends[d], d)
    forces = rows.force[before], rows.force[before + 1]
    return SystemRun(
        system=system,
        path=path,
        rate=rate,
        curve=_curve(rows if rate else rows._replace(t=np.nan * rows.t), observed),
        jumps=SystemJumps(
            rows.d[before], *forces, np.diff(rows.heat)[before], before, observed=sides
        ),
        choices=np.sort(lanes.choices[lane]),
        final=lanes.state.x[lane].reshape(system.start.shape),
        peak_force=float(max(lanes.state.peak_force[lane], rows.force.max())),
        fields=rows.x.reshape(-1, *system.start.shape) if log.kept == "fields" else None,
        rounding=_rounding(lanes.potential.stiffness[lane], log.reach, rows.energy),
    )


def descent(system: System, x: Floats, d: float, tolerance: float | None) -> SystemRelaxation:
    """The flow from the flat state `x` to rest, with a row for each step or an even sample."""
    potential = potential_of(system, d)
    start = Probe(potential.code, potential.parameters, x, d)
    start.require_finite("in the state w0")
    energy, force = start.energy_and_force()
    rows = [Row(0, 0.0, 0.0, d, force, energy, 0.0, 0.0, 0.0, x)]
    most_rows = max(min(_DESCENT_ROWS, _DESCENT_VALUES // x.size), 2)
    stride, count = 1, 0

    def keep(_: int, newest: Row) -> None:
        nonlocal stride, count
        for row in map(Row._make, zip(*newest, strict=True)):
            count += 1
            if rows[-1].event == Event.AT_REST:  # that rest is being checked again
                rows.pop()
            if count % stride == 0 or row.event == Event.AT_REST:
                rows.append(row._replace(x=row.x.copy()))
            if len(rows) > 2 * most_rows and row.event != Event.AT_REST:
                rows[:], stride = rows[::2], 2 * stride

    lanes = Lanes([potential], x, d, tolerance or _TOLERANCE)
    lanes.settle(keep, every_step=True)
    if lanes.failures:
        raise lanes.failures[0]
    table = Row(*map(np.array, zip(*rows, strict=True)))
    curve, fields = _curve(table, system.observe(table.x)), table.x.reshape(-1, *system.start.shape)
    rounding = _rounding(lanes.potential.stiffness[0], np.abs(table.x[-1]).max(), table.energy)
    return SystemRelaxation(system, curve, np.array(lanes.choices[0]), fields, rounding)


def _rounding(stiffness: Array, reach: float, energy: Floats) -> float:
    """The energy's own rounding, and the work of the force's over the state's `reach`."""
    return float(np.finfo(float).eps * (_ROUNDINGS * np.abs(energy).max() + stiffness * reach**2))


def _curve(rows: Row, observed: dict[str, np.ndarray]) -> SystemCurve:
    columns = rows.t, rows.d, rows.force, rows.energy, rows.work, rows.heat
    return SystemCurve(*columns, observed=observed)
