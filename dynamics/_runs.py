"""The runs of one batch, in shared tables, so that a sweep can sum them up all at once."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from dynamics.errors import FlowError
from landscape.limits import Control
from landscape.model import Chain, Floats, Integers, result

from ._results import Crossings, Curve, Jumps, Run
from .events import CROSSING_COLUMNS, Batch


@result
class Runs:
    """Several runs, with their curves in one table and their crossings in another.

    Each run is a lane of the batch. Lane `i` has the curve's rows from `curve_starts[i]` to
    `curve_starts[i + 1]`, and its crossings are found through `crossing_starts` in the same way.
    """

    chains: Sequence[Chain]
    paths: list[list[float]]
    rates: list[float | None]
    failures: list[str | None]
    curve: Curve
    curve_starts: Integers
    crossings: Crossings
    crossing_starts: Integers
    d_detach: Floats
    force_detach: Floats
    control: Control
    jump_heat: Floats
    """For each row of the curve: the heat of the jump that has just ended, or else NaN."""
    fields: Floats | None

    @classmethod
    def of(cls, batch: Batch, first_row: Floats, w: Floats | None) -> "Runs":
        """Collect the records of a finished `batch`, whose curves all start with `first_row`.

        `w` is the state at that row if the fields were kept, and otherwise None.
        """
        curve, curve_starts, jump_heat = _curves(batch, first_row)
        crossings, crossing_starts = _crossings(batch)

        # A step may end after the last bond's crossing, which is the better measure. The crossings
        # are assigned in reverse, so that each lane keeps its first.
        detachment = np.array(batch.state.d_detach[: batch.count])
        lanes = _lane_of_rows(crossing_starts)
        last_bond = np.asarray(batch.setup.springs.n)[lanes] + 1
        of_last_bond = np.flatnonzero(crossings.spring == last_bond)[::-1]
        detachment[lanes[of_last_bond]] = crossings.load[of_last_bond]
        if batch.control == "force":
            force_detach = detachment
            d_detach = np.where(np.isnan(detachment), np.nan, curve.d[curve_starts[1:] - 1])
        else:
            force_detach, d_detach = np.full(batch.count, np.nan), detachment

        kept = [each.fields for each in batch.found[0] if each.fields is not None]
        return cls(
            chains=batch.chains,
            paths=[plan.path for plan in batch.itineraries],
            rates=[plan.rate for plan in batch.itineraries],
            failures=[plan.failure for plan in batch.itineraries],
            curve=curve,
            curve_starts=curve_starts,
            crossings=crossings,
            crossing_starts=crossing_starts,
            d_detach=d_detach,
            force_detach=force_detach,
            control=batch.control,
            jump_heat=jump_heat,
            fields=None if w is None else np.vstack([w, *(rows[:, : w.size] for rows in kept)]),
        )

    def __len__(self) -> int:
        return len(self.chains)

    def __getitem__(self, lane: int) -> Run:
        """The run in one lane. If it failed, this raises its `FlowError`."""
        if failure := self.failures[lane]:
            raise FlowError(failure)
        rows = slice(*self.curve_starts[lane : lane + 2])
        curve = Curve(**{name: column[rows] for name, column in self.curve.columns().items()})
        crossed = slice(*self.crossing_starts[lane : lane + 2])
        own = {name: column[crossed] for name, column in self.crossings.columns().items()}
        return Run(
            chain=self.chains[lane],
            path=np.array(self.paths[lane]),
            rate=self.rates[lane],
            curve=curve,
            jumps=self._jumps(curve, self.jump_heat[rows], self.chains[lane].n),
            crossings=dataclasses.replace(self.crossings, **own),
            d_detach=float(self.d_detach[lane]),
            fields=self.fields,
            control=self.control,
            force_detach=float(self.force_detach[lane]),
        )

    def _jumps(self, curve: Curve, jump_heat: Floats, n: int) -> Jumps:
        """The jumps in one lane's `curve`, for a chain of `n` springs."""
        after = np.flatnonzero(~np.isnan(jump_heat))
        before, xi, heat = after - 1, curve.xi, jump_heat[after]
        if self.control == "displacement":
            return Jumps(curve.d[after], xi[before], xi[after], heat, row=before)
        heat = np.where(xi[after] > n, np.inf, heat)  # a chain that comes off never lands
        force = curve.force[before]
        return Jumps(curve.d[before], xi[before], xi[after], heat, row=before, force=force)


def _curves(batch: Batch, first_row: Floats) -> tuple[Curve, Integers, Floats]:
    """All lanes' curves as one table, the row at which each starts, and `Runs.jump_heat`."""
    blocks = [[first_row[None], *(each.curve for each in lane)] for lane in batch.found]
    columns, starts = _stacked(blocks)
    t, load, response, xi, energy, cohesive, work, heat, jump_heat = columns
    if batch.control == "force":
        # The kernel knows the potential J − σ w₁, whose derivative by the load is −w₁.
        force, first_node = load, -response
        by_lane = [1 / (chain.grip_stiffness or np.inf) for chain in batch.chains]
        grip_compliance = np.repeat(by_lane, np.diff(starts))
        d = first_node + grip_compliance * force
        left_out = force * (first_node + grip_compliance * force / 2)
        energy, work = energy + left_out, work + left_out
    else:
        d, force = load, response
    return Curve(t, d, force, xi.astype(np.int64), energy, cohesive, work, heat), starts, jump_heat


def _crossings(batch: Batch) -> tuple[Crossings, Integers]:
    """All lanes' crossings as one table, and the row at which each lane starts."""
    empty = np.zeros((0, len(CROSSING_COLUMNS)))
    blocks = [[empty, *(each.crossings for each in lane)] for lane in batch.found]
    columns, starts = _stacked(blocks)
    if not batch.setup.brittle:  # crossings within one step are recorded by node, not by time
        times = columns[CROSSING_COLUMNS.index("t")]
        columns = columns[:, np.lexsort((times, _lane_of_rows(starts)))]
    t, load, spring, broke = columns
    d, force = (None, load) if batch.control == "force" else (load, None)
    return Crossings(t, d, spring.astype(np.int64), broke.astype(bool), force=force), starts


def _lane_of_rows(starts: Integers) -> Integers:
    return np.repeat(np.arange(starts.size - 1), np.diff(starts))


def _stacked(lanes: list[list[Floats]]) -> tuple[Floats, Integers]:
    """Join the blocks of rows of all `lanes`. Give the columns, and each lane's first row."""
    starts = np.cumsum([0, *(sum(map(len, blocks)) for blocks in lanes)])
    columns = np.empty((lanes[0][0].shape[1], starts[-1]))
    np.concatenate([block for blocks in lanes for block in blocks], out=columns.T)
    return columns, starts
