"""The runs of one batch with their curves, in shared tables."""

import dataclasses
from typing import TypeVar

import numpy as np

from dynamics.errors import FlowError
from landscape.limits import Control
from landscape.model import Chain, ChainStack, Floats, Integers, Table, result

from ._results import Crossings, Curve, Jumps, Run
from .events import CROSSING_COLUMNS, Batch

AnyTable = TypeVar("AnyTable", bound=Table)


@result
class Runs:
    """Several runs, with their curves in one table, and their crossings and jumps in two more.

    Each run is a lane of the batch. Lane `i` has the curve's rows from `curve_starts[i]` to
    `curve_starts[i + 1]`, and its crossings and jumps are found in the same way.
    """

    chains: ChainStack
    paths: Floats
    rates: Floats | None
    failures: dict[int, str]
    curve: Curve
    curve_starts: Integers
    crossings: Crossings
    crossing_starts: Integers
    jumps: Jumps
    jump_starts: Integers
    d_detach: Floats
    force_detach: Floats
    control: Control
    fields: Floats | None

    @classmethod
    def of(cls, batch: Batch, first_row: Floats, w: Floats | None) -> "Runs":
        """Collect the records of a finished `batch`, whose curves all start with `first_row`.

        `w` is the state at that row if the fields were kept, and otherwise None.
        """
        curve, curve_starts, jump_heat = _curves(batch, first_row)
        crossings, crossing_starts = _crossings(batch)
        jumps, jump_starts = _jumps(batch, curve, curve_starts, jump_heat)

        # A step may end after the last bond's crossing, which is the better measure. The crossings
        # are assigned in reverse, so that each lane keeps its first.
        detachment = np.array(batch.state.d_detach[: batch.count])
        lanes = _lane_of_rows(crossing_starts)
        of_last_bond = np.flatnonzero(crossings.spring == batch.chains.n[lanes] + 1)[::-1]
        detachment[lanes[of_last_bond]] = crossings.load[of_last_bond]
        if batch.control == "force":
            force_detach = detachment
            d_detach = np.where(np.isnan(detachment), np.nan, curve.d[curve_starts[1:] - 1])
        else:
            force_detach, d_detach = np.full(batch.count, np.nan), detachment

        kept = [each.fields for each in batch.found[0] if each.fields is not None]
        return cls(
            chains=batch.chains,
            paths=batch.paths,
            rates=batch.rates,
            failures=batch.failures,
            curve=curve,
            curve_starts=curve_starts,
            crossings=crossings,
            crossing_starts=crossing_starts,
            jumps=jumps,
            jump_starts=jump_starts,
            d_detach=d_detach,
            force_detach=force_detach,
            control=batch.control,
            fields=None if w is None else np.vstack([w, *(rows[:, : w.size] for rows in kept)]),
        )

    def __len__(self) -> int:
        return len(self.chains)

    def __getitem__(self, lane: int) -> Run:
        return self.run(lane, self.chains[lane])

    def run(self, lane: int, chain: Chain) -> Run:
        """The run in one `lane`, which is of this `chain`. If it failed, this raises its error."""
        if failure := self.failures.get(lane):
            raise FlowError(failure)
        return Run(
            chain=chain,
            path=np.array(self.paths[lane]),
            rate=None if self.rates is None else float(self.rates[lane]),
            curve=_part(self.curve, self.curve_starts, lane),
            jumps=_part(self.jumps, self.jump_starts, lane),
            crossings=_part(self.crossings, self.crossing_starts, lane),
            d_detach=float(self.d_detach[lane]),
            fields=self.fields,
            control=self.control,
            force_detach=float(self.force_detach[lane]),
        )


def under_force(force: Floats, response: Floats, grip_compliance: Floats) -> tuple[Floats, Floats]:
    """The grip's displacement under a held force, and what the kernel's work and energy lack.

    The kernel knows the potential J − σ w₁, whose derivative by the load is the `response` −w₁.
    """
    stretch = grip_compliance * force
    return stretch - response, force * (stretch / 2 - response)


def jump_table(
    d: Floats,
    force: Floats | None,
    before: Integers,
    after: Integers,
    heat: Floats,
    row: Integers,
    n: Integers,
) -> Jumps:
    """The table of jumps in chains of `n` springs. `force` is None unless it is held."""
    if force is not None:
        heat = np.where(after > n, np.inf, heat)  # a chain that comes off never lands
    return Jumps(d, before, after, heat, row, force=force)


def _part(table: AnyTable, starts: Integers, lane: int) -> AnyTable:
    rows = slice(*starts[lane : lane + 2])
    own = {name: column[rows] for name, column in table.columns().items()}
    return dataclasses.replace(table, **own)


def _curves(batch: Batch, first_row: Floats) -> tuple[Curve, Integers, Floats]:
    """All lanes' curves as one table, the row at which each starts, and each row's `jump_heat`."""
    blocks = [[first_row[None], *(each.curve for each in lane)] for lane in batch.found]
    columns, starts = _stacked(blocks)
    t, load, response, xi, energy, cohesive, work, heat, jump_heat = columns
    d, force = load, response
    if batch.control == "force":
        grip_compliance = np.repeat(1 / batch.chains.grip_stiffness, np.diff(starts))
        d, left_out = under_force(load, response, grip_compliance)
        force, energy, work = load, energy + left_out, work + left_out
    if batch.mode == "quasi-static":
        t[:] = np.nan
    return Curve(t, d, force, xi.astype(np.int64), energy, cohesive, work, heat), starts, jump_heat


def _jumps(
    batch: Batch, curve: Curve, starts: Integers, jump_heat: Floats
) -> tuple[Jumps, Integers]:
    """All lanes' jumps as one table, and the row at which each lane starts."""
    after = np.flatnonzero(~np.isnan(jump_heat))
    before, lanes = after - 1, np.searchsorted(starts, after, "right") - 1
    pulled = batch.control == "force"
    d, force = (curve.d[before], curve.force[before]) if pulled else (curve.d[after], None)
    columns = d, force, curve.xi[before], curve.xi[after], jump_heat[after], before - starts[lanes]
    return jump_table(*columns, batch.chains.n[lanes]), np.searchsorted(after, starts)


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
