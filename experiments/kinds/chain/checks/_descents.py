"""Confirming an enumeration: against the branches, by its count, and by real descents."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dynamics import TOLERANCE, FlowError, Relaxation, relax
from landscape import Brittle, StationaryPoints, branches
from landscape.limits import MAX_WHOLE_FLOW_N
from landscape.model import (
    Energies,
    Integers,
    Lengths,
    Table,
    evenly,
    laws_unchanging,
    result,
    survey,
)

MOST_DESCENTS = 200
DRAWING_TOLERANCE = 1e-5
# Steps × nodes, about ten seconds' worth.
_MOST_WORK = 4e7
_ENERGY_TOLERANCE = 1e-9


class Descent(NamedTuple):
    """The steepest descent from one side of a saddle: 0 is the bonded side, 1 the broken."""

    saddle: int
    side: int
    flow: Relaxation


@result
class EnergyPath(Table):
    """The minimum-energy path. Every node rises along it, so their mean `w` orders it."""

    w: Lengths
    energy: Energies
    kind: np.ndarray
    """"minimum", "saddle" or "flow"."""
    row: np.ndarray
    """In the table of minima or of saddles; for a flow, that of its saddle."""


@result
class LandscapeConfirmation:
    """The checks on an enumeration, and the descents that were run for them."""

    points: StationaryPoints
    problems: tuple[str, ...]
    descents: tuple[Descent, ...]

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def sampled(self) -> bool:
        """Whether some descents were left out, being too many or too long."""
        return len(self.descents) < 2 * len(self.points.saddles)

    def path(self, most: int = 2 * MOST_DESCENTS) -> EnergyPath:
        """The descents joined up, through `most` of the minima and of the saddles at most."""
        return energy_path(self.points, self.descents, evenly(len(self.points.saddles), most))

    def __repr__(self) -> str:
        count = f"{len(self.descents)} of {2 * len(self.points.saddles)} descents run"
        return "\n".join(
            [f"{'Confirmed' if self.ok else 'Not confirmed'}, {count}", *self.problems]
        )


@laws_unchanging()
def confirm_landscape(
    points: StationaryPoints, *, most: int = MOST_DESCENTS
) -> LandscapeConfirmation:
    """Check that `points` is right and complete.

    The minima must be the branches that are stable at this load, the alternating count of points
    must be 1, and the flow from each side of each saddle must reach the minimum named. At most
    `most` descents are run, evenly spread, and fewer in a long chain.
    """
    minima, saddles, problems = points.minima, points.saddles, []
    table = branches(points.chain)
    rows = table.stable_at(points.d)
    expected = table.states(rows, points.d)
    if not np.array_equal(expected.xi, minima.xi):
        problems.append(f"The minima have ξ = {minima.xi}, but the stable branches {expected.xi}.")
    elif not np.allclose(minima.energy, expected.energy, rtol=_ENERGY_TOLERANCE, atol=1e-300):
        problems.append("The minima's energies differ from those of the branches.")
    if (count := len(minima) + int(np.sum((-1) ** saddles.index))) != 1:
        problems.append(f"Minima less saddles is {count}, not 1.")

    descents = []
    for saddle, side in _affordable(points, most):
        where = f"The descent from saddle {saddle + 1} to ξ = {saddles.connects[saddle, side]}"
        try:
            descent = descend(points, saddle, side)
        except FlowError as error:
            problems.append(f"{where} did not finish. {error}")
            continue
        if descent is None:
            continue
        descents.append(descent)
        goal, flow = minima.field(saddles._joins[saddle, side]), descent.flow
        near = np.abs(flow.w - goal) <= 1e-3 * np.abs(flow.fields[0] - goal).max() + 1e-12 * goal
        if flow.xi != saddles.connects[saddle, side] or not near.all():
            problems.append(f"{where} came to rest elsewhere, with ξ = {flow.xi}.")
    return LandscapeConfirmation(points, tuple(problems), tuple(descents))


@functools.lru_cache(maxsize=32)
def sketch_descent(points: StationaryPoints, saddle: int, side: int) -> Descent | None:
    """A descent that is only drawn, often in two views, and needs no more digits than that."""
    return descend(points, saddle, side, DRAWING_TOLERANCE)


def descend(
    points: StationaryPoints, saddle: int, side: int, tolerance: float = TOLERANCE
) -> Descent | None:
    """The flow from just beside a saddle, or None if floats cannot tell its two sides apart."""
    saddles, chain = points.saddles, points.chain
    top, direction = saddles.field(saddle), saddles._direction(saddle)
    node = direction.argmax()
    distance = abs(points.minima.field(saddles._joins[saddle, side])[node] - top[node])
    if isinstance(chain.bond, Brittle):
        if np.sum(np.abs(top - 1) < 1e-13) > 1:
            return None
        nudge = max(1e-6 * min(distance, 1), 1e-15)
    else:
        nudge = 1e-3 * min(distance, survey(chain.bond).width)
    start = top + (2 * side - 1) * nudge * direction
    return Descent(saddle, side, relax(chain, start, points.d, tolerance=tolerance))


def energy_path(
    points: StationaryPoints, descents: Sequence[Descent], shown: Integers
) -> EnergyPath:
    """The path through the saddles `shown`, those of the descents, and their minima."""
    minima, saddles = points.minima, points.saddles
    shown = np.union1d(shown, [descent.saddle for descent in descents]).astype(int)
    joined = np.unique(saddles._joins[shown]) if shown.size else np.arange(1)
    rows = [(minima.field(row).mean(), minima.energy[row], "minimum", row) for row in joined]
    rows += [(saddles.field(row).mean(), saddles.energy[row], "saddle", row) for row in shown]
    for saddle, _, flow in descents:
        pairs = zip(flow.fields[:-1].mean(axis=1), flow.curve.energy[:-1], strict=True)
        rows += [(w, energy, "flow", saddle) for w, energy in pairs]
    return EnergyPath(*map(np.array, zip(*sorted(rows), strict=True)))


def _affordable(points: StationaryPoints, most: int) -> list[tuple[int, int]]:
    saddles, n = points.saddles, points.chain.n
    if n > MAX_WHOLE_FLOW_N:
        return []
    work = (np.abs(saddles.connects - saddles.spring[:, None]) + 100).ravel() * (n + 100.0)
    chosen = np.flatnonzero(work <= _MOST_WORK)
    for count in range(min(most, chosen.size), 0, -1):
        sample = chosen[evenly(chosen.size, count)]
        if work[sample].sum() <= _MOST_WORK:
            return [(int(place) // 2, int(place) % 2) for place in sample]
    return []
