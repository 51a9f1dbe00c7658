"""The totals of the runs of one batch, which is all that a sweep without curves needs."""

import numpy as np

from landscape.model import Floats, Integers, result

from ._results import Jumps
from ._runs import Runs, jump_table, under_force
from .events import JUMP_COLUMNS, Batch


@result
class RunTotals:
    """What several runs come to. Each array has a row for each run.

    Attributes:
        paths: The turning points of the held load, from 0.
        failures: Why each run that failed did so, by its row. Its values are then meaningless.
        d_detach: The displacement at which the last bond first lets go, or NaN.
        force_detach: The held force at which the chain comes off, or NaN.
        peak_force: The greatest force in the curve.
        work: The work over the whole path.
        heat: The heat over the whole path.
        imbalance: The worst of |work − stored energy − heat| in the curve.
        energy_scale: The greatest size that any of those three has in the curve, but never 0.
        crossings: How often a bond broke or healed at a finite rate.
        first_breaks: At a finite rate, the time at which each bond first passed its peak, or NaN.
            If the law is not brittle, only the last bond's is sure to be there.
        jumps: The jumps of all quasi-static runs, one run after another. Its `row` is no row.
        jump_starts: The first of each run's `jumps`, and last the number of all.
    """

    paths: Floats
    failures: dict[int, str]
    d_detach: Floats
    force_detach: Floats
    peak_force: Floats
    work: Floats
    heat: Floats
    imbalance: Floats
    energy_scale: Floats
    crossings: Integers
    first_breaks: Floats
    jumps: Jumps
    jump_starts: Integers

    @classmethod
    def tallied(cls, batch: Batch) -> "RunTotals":
        """The totals of a finished `batch` that has kept nothing else."""
        assert batch.tally is not None
        tally, chains, count = batch.tally, batch.chains, batch.count

        def used(values: object) -> np.ndarray:
            return np.asarray(values)[:count]

        # A step may end after the last bond's crossing, which is the better measure.
        crossing = used(tally.detached_at)
        d_detach = np.where(np.isnan(crossing), used(batch.state.d_detach), crossing)
        force_detach, work = np.full(count, np.nan), used(tally.last.work)
        if batch.control == "force":
            force, response = used(tally.last.d), used(tally.last.force)
            d, left_out = under_force(force, response, 1 / chains.grip_stiffness)
            force_detach, work = d_detach, work + left_out
            d_detach = np.where(np.isnan(force_detach), np.nan, d)
        jumps, lanes = _jumps(batch)
        return cls(
            paths=batch.paths,
            failures=batch.failures,
            d_detach=d_detach,
            force_detach=force_detach,
            peak_force=used(tally.peak_force),
            work=work,
            heat=used(tally.last.heat),
            imbalance=used(tally.imbalance),
            energy_scale=np.maximum(used(tally.energy_scale), np.finfo(float).tiny),
            crossings=used(tally.crossed),
            first_breaks=used(tally.first_breaks),
            jumps=jumps,
            jump_starts=np.searchsorted(lanes, np.arange(count + 1)),
        )

    @classmethod
    def of(cls, runs: Runs) -> "RunTotals":
        """The totals of `runs` whose curves were kept."""
        curve, starts, crossings = runs.curve, runs.curve_starts, runs.crossings
        counts = np.diff(runs.crossing_starts)
        first_breaks = np.full((len(runs), runs.chains.n.max() + 1), np.nan)
        lanes = np.repeat(np.arange(len(runs)), counts)
        np.fmin.at(first_breaks, (lanes, crossings.spring - 1), crossings.t)
        imbalance, energy_scale = curve.balance(starts[:-1])
        return cls(
            paths=runs.paths,
            failures=runs.failures,
            d_detach=runs.d_detach,
            force_detach=runs.force_detach,
            peak_force=np.maximum.reduceat(curve.force, starts[:-1]),
            work=curve.work[starts[1:] - 1],
            heat=curve.heat[starts[1:] - 1],
            imbalance=imbalance,
            energy_scale=energy_scale,
            crossings=counts,
            first_breaks=first_breaks,
            jumps=runs.jumps,
            jump_starts=runs.jump_starts,
        )


def _jumps(batch: Batch) -> tuple[Jumps, Integers]:
    """The jumps of all lanes, one lane after another, and the lane of each."""
    none = np.zeros(0, int), np.zeros((0, len(JUMP_COLUMNS)))
    lanes, rows = map(np.concatenate, zip(none, *batch.jumps, strict=True))
    if len(batch.jumps) > 1:
        order = np.argsort(lanes, kind="stable")
        lanes, rows = lanes[order], rows[order]
    load, response, before, after, heat = rows.T
    d, force = load, None
    if batch.control == "force":
        d, force = under_force(load, response, 1 / batch.chains.grip_stiffness[lanes])[0], load
    xi = before.astype(np.int64), after.astype(np.int64)
    return jump_table(d, force, *xi, heat, np.zeros_like(lanes), batch.chains.n[lanes]), lanes
