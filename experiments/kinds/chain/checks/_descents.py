"""Confirming an enumeration: against the branches, by its count, and by real descents."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dynamics import TOLERANCE, FlowError, Relaxation, relax
from landscape import Brittle, StationaryPoints, branches
from landscape.errors import InputError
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
from landscape.transformations import untraceable

MOST_DESCENTS = 200
# The flow's tolerance for a descent that is only drawn.
DRAWING_TOLERANCE = 1e-5
# The work that all descents may take, in steps × nodes: about ten seconds' worth.
_MOST_WORK = 4e7
# In that estimate, what every descent costs beyond its bonds passed, and every step beyond its n.
_OVERHEAD = 100
# The relative difference allowed between a minimum's energy and that of its branch.
_ENERGY_TOLERANCE = 1e-9
# A descent has arrived if each node is within this share of the way from its start to the minimum,
# plus the rounding error of the node's own displacement.
_ARRIVAL_SHARE, _ROUNDING = 1e-3, 1e-12
# A descent starts this share of the way from the saddle to its minimum, or of the law's own
# length if that is less. A brittle saddle is a cusp, and the least step must still show in a float.
_BRITTLE_NUDGE, _SMOOTH_NUDGE, _LEAST_NUDGE = 1e-6, 1e-3, 1e-15
# A node this close to w = 1 counts as being on the brittle law's kink.
_ON_KINK = 1e-13


class Descent(NamedTuple):
    """The steepest descent from one side of a saddle.

    Attributes:
        saddle: The saddle's row in the table of saddles, from 0.
        side: 0 for the side with fewer broken bonds, and 1 for the side with more.
        flow: The relaxation from just beside the saddle until the chain rests.
    """

    saddle: int
    side: int
    flow: Relaxation


@result
class EnergyPath(Table):
    """The minimum-energy path through the minima and saddles at one load.

    Every node rises along the path, so the mean displacement orders its rows.

    Attributes:
        w: The mean displacement of the nodes, in units of u_r.
        energy: The energy J, in units of E L.
        kind: "minimum", "saddle", or "flow" for a state on a descent.
        row: The point's row in the table of minima or of saddles. A state on a descent has the
            row of the saddle that the descent left.
    """

    w: Lengths
    energy: Energies
    kind: np.ndarray
    row: np.ndarray


@result
class LandscapeConfirmation:
    """The outcome of the checks on a set of minima and saddles.

    Attributes:
        points: The minima and saddles that were checked.
        problems: A sentence for each check that failed.
        descents: The descents from the saddles that were run for the checks.
    """

    points: StationaryPoints
    problems: tuple[str, ...]
    descents: tuple[Descent, ...]

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return not self.problems

    @property
    def sampled(self) -> bool:
        """Whether some descents were left out, being too many or too long."""
        return len(self.descents) < 2 * len(self.points.saddles)

    def path(self, most: int = 2 * MOST_DESCENTS) -> EnergyPath:
        """Join the descents into the minimum-energy path.

        Args:
            most: The size of the even sample of saddles that the path takes in, beside those whose
                descents were run. Each saddle brings its two minima.

        Returns:
            A table of the `energy` against the mean displacement `w`.
        """
        return energy_path(self.points, self.descents, evenly(len(self.points.saddles), most))

    def __repr__(self) -> str:
        count = f"{len(self.descents)} of {2 * len(self.points.saddles)} descents run"
        return "\n".join(
            [f"{'Confirmed' if self.ok else 'Not confirmed'}, {count}", *self.problems]
        )


@untraceable
@laws_unchanging()
def confirm_landscape(
    points: StationaryPoints, *, most: int = MOST_DESCENTS
) -> LandscapeConfirmation:
    """Check that the minima and saddles found at one load are right and complete.

    The minima must be the branches that are stable at this load. The number of minima less the
    number of saddles must be 1. The flow from each side of each saddle must reach the minimum
    that the saddle's row names. A failed check raises nothing, and is listed in `problems`.

    Args:
        points: The result of `landscape.stationary_points`.
        most: The most descents to run, evenly spread over the saddles. A long chain gets fewer.

    Returns:
        The outcome, with `ok`, the `problems`, the `descents` that were run, and their `path()`.

    Raises:
        ValueError: If the branches of the chain cannot be found, as in `landscape.branches`, or
            the points are a system's.

    Examples:
        >>> from unzipflow import Chain, confirm_landscape, stationary_points
        >>> confirm_landscape(stationary_points(Chain(n=6, nu=0.15), d=3))
        Confirmed, 6 of 6 descents run
    """
    if not isinstance(points, StationaryPoints):
        raise InputError("confirm_landscape takes the stationary points of a Chain.")
    minima, saddles, problems = points.minima, points.saddles, []
    table = branches(points.chain)
    rows = table.stable_at(points.d)
    expected = table.states(rows, points.d)
    if not np.array_equal(expected.xi, minima.xi):
        problems.append(f"The minima have ξ = {minima.xi}, but the stable branches {expected.xi}.")
    elif not np.allclose(minima.energy, expected.energy, rtol=_ENERGY_TOLERANCE, atol=1e-300):
        problems.append("The minima's energies differ from those of the branches.")
    count = len(minima) + int(np.sum((-1) ** saddles.index))
    if count != 1:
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
        allowed = _ARRIVAL_SHARE * np.abs(flow.fields[0] - goal).max() + _ROUNDING * goal
        near = np.abs(flow.w - goal) <= allowed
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
        if np.sum(np.abs(top - 1) < _ON_KINK) > 1:
            return None
        nudge = max(_BRITTLE_NUDGE * min(distance, 1), _LEAST_NUDGE)
    else:
        nudge = _SMOOTH_NUDGE * min(distance, survey(chain.bond).width)
    start = top + (nudge if side == 1 else -nudge) * direction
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
    """The (saddle, side) of as many evenly spread descents as `most` and `_MOST_WORK` allow."""
    saddles, n = points.saddles, points.chain.n
    if n > MAX_WHOLE_FLOW_N:
        return []
    bonds_passed = np.abs(saddles.connects - saddles.spring[:, None]).ravel()
    work = (bonds_passed + _OVERHEAD) * float(n + _OVERHEAD)
    chosen = np.flatnonzero(work <= _MOST_WORK)
    for count in range(min(most, chosen.size), 0, -1):
        sample = chosen[evenly(chosen.size, count)]
        if work[sample].sum() <= _MOST_WORK:
            return [divmod(int(place), 2) for place in sample]
    return []
