"""The runs of one batch, in shared tables, so that a sweep can sum them up all at once."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from dynamics.errors import FlowError
from landscape.limits import Control
from landscape.model import Chain, Floats, Integers, result

from ._results import Crossings, Curve, Jumps, Run
from .events import CROSSING_COLUMNS, CURVE_COLUMNS, Batch


@result
class Runs:
    """Run `i` has the rows from `curve_starts[i]` to `curve_starts[i + 1]`, and so on."""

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
    """By row of the curve: NaN except just after a jump."""
    fields: Floats | None

    @classmethod
    def of(cls, batch: Batch, first_row: Floats, w: Floats | None) -> "Runs":
        """All lanes started from `first_row`. Give `w`, the state there, if fields were kept."""
        plans, found = batch.itineraries, batch.found
        columns, starts = _stacked(
            [[first_row[None], *(each.curve for each in lane)] for lane in found]
        )
        t, d, force, xi, energy, cohesive, work, heat, jump_heat = columns
        pulled = batch.control == "force"
        if pulled:
            # The kernel knows the potential J − σ w₁, whose answer to the load is −w₁.
            give = np.repeat(
                [1 / (c.grip_stiffness or np.inf) for c in batch.chains], np.diff(starts)
            )
            first, force = -force, d
            stored = force * (first + give * force / 2)
            d, energy, work = first + give * force, energy + stored, work + stored
        curve = Curve(t, d, force, xi.astype(np.int64), energy, cohesive, work, heat)
        none = np.zeros((0, len(CROSSING_COLUMNS)))
        columns, crossed = _stacked([[none, *(each.crossings for each in lane)] for lane in found])
        lanes = np.repeat(np.arange(batch.count), np.diff(crossed))
        if not batch.setting.brittle:  # crossings within one step are recorded by node
            columns = columns[:, np.lexsort((columns[0], lanes))]
        t, d, spring, broke = columns
        held, force = (None, d) if pulled else (d, None)
        crossings = Crossings(t, held, spring.astype(np.int64), broke.astype(bool), force=force)
        # A step may end after the last bond's crossing, which is the better measure.
        d_detach = np.array(batch.state.d_detach[: batch.count])
        last = np.flatnonzero(spring == np.asarray(batch.setting.springs.n)[lanes] + 1)[::-1]
        d_detach[lanes[last]] = d[last]
        force_detach = d_detach if pulled else np.full(batch.count, np.nan)
        if pulled:
            d_detach = np.where(np.isnan(force_detach), np.nan, curve.d[starts[1:] - 1])
        kept = [each.fields for each in found[0] if each.fields is not None]
        fields = None if w is None else np.vstack([w, *(rows[:, : w.size] for rows in kept)])
        return cls(
            batch.chains, [plan.path for plan in plans], [plan.rate for plan in plans],
            [plan.failure for plan in plans], curve, starts, crossings, crossed, d_detach,
            force_detach, batch.control, jump_heat, fields,
        )  # fmt: skip

    def __len__(self) -> int:
        return len(self.chains)

    def __getitem__(self, lane: int) -> Run:
        """One run, or its `FlowError`."""
        if failure := self.failures[lane]:
            raise FlowError(failure)
        rows = slice(*self.curve_starts[lane : lane + 2])
        curve = Curve(*(getattr(self.curve, name)[rows] for name in CURVE_COLUMNS[:-1]))
        crossed = slice(*self.crossing_starts[lane : lane + 2])
        own = {name: column[crossed] for name, column in self.crossings.columns().items()}
        crossings = dataclasses.replace(self.crossings, **own)
        after = np.flatnonzero(~np.isnan(self.jump_heat[rows]))
        heat, xi, force = self.jump_heat[rows][after], curve.xi, None
        if self.control == "force":
            force, heat = (
                curve.force[after - 1],
                np.where(xi[after] > self.chains[lane].n, np.inf, heat),
            )
        d = curve.d[after if force is None else after - 1]
        jumps = Jumps(d, xi[after - 1], xi[after], heat, after - 1, force=force)
        return Run(
            self.chains[lane], np.array(self.paths[lane]), self.rates[lane], curve, jumps,
            crossings, float(self.d_detach[lane]), self.fields, self.control,
            float(self.force_detach[lane]),
        )  # fmt: skip


def _stacked(lanes: list[list[Floats]]) -> tuple[Floats, Integers]:
    """The columns of all lanes' blocks of rows, and where each lane starts."""
    starts = np.cumsum([0, *(sum(map(len, blocks)) for blocks in lanes)])
    columns = np.empty((lanes[0][0].shape[1], starts[-1]))
    np.concatenate([block for blocks in lanes for block in blocks], out=columns.T)
    return columns, starts
