"""The tables of a system's minima and saddles, and the path across a saddle."""

import dataclasses
import html

import numpy as np

from landscape.model import Floats, Integers, result
from landscape.transformations import untraceable_members

from ._descents import Held
from ._observed import Observed
from ._probing import potential_of
from ._system import System


@result
class States(Observed):
    """Base of the tables that hold a whole state in each row."""

    x: Floats = dataclasses.field(kw_only=True)
    """The states, in an array with one more axis than the system's `start`."""

    def columns(self) -> dict[str, np.ndarray]:
        """Collect the table's columns. The states `x` are not among them.

        Returns:
            A NumPy array for each column's name, as `pandas.DataFrame` takes them.
        """
        return {name: column for name, column in super().columns().items() if name != "x"}

    def field(self, row: int) -> Floats:
        """Give the state in one row, as a chain's tables do.

        Args:
            row: The row in this table. A negative one counts from the end.

        Returns:
            The state, in the shape of the system's `start`.

        Raises:
            IndexError: If there is no such row.
        """
        return self.x[row]


@result
class SystemMinima(States):
    """The minima that were found, from the lowest up. Each observable is one more column.

    Attributes:
        energy: The energy E.
        force: The force ∂E/∂d.
        x: The states.
        observed: The observables' columns, by name.
    """

    energy: Floats
    force: Floats


@result
class SystemSaddles(States):
    """The saddles of index 1 that were found, from the lowest up. Each observable is a column.

    Attributes:
        energy: The energy E.
        force: The force ∂E/∂d.
        connects: Two columns: the rows of the minima that the flow reaches on the saddle's two
            sides, the lower first. They can be the same.
        barrier_forward: The rise in E from the first of those minima.
        barrier_backward: The rise in E from the second.
        x: The states.
        observed: The observables' columns, by name.
    """

    energy: Floats
    force: Floats
    connects: Integers
    barrier_forward: Floats
    barrier_backward: Floats


@result
class SystemPath(States):
    """The flows down both sides of a saddle, joined from one minimum to the other.

    Attributes:
        distance: The length of the path so far, in the units of x.
        energy: The energy E.
        force: The force ∂E/∂d.
        x: The states.
        observed: The observables' columns, by name.
    """

    distance: Floats
    energy: Floats
    force: Floats


@untraceable_members
@result
class SystemPoints:
    """The minima and saddles that a search found in a system's energy at one load.

    No search is complete for every energy, so `ended` says why this one stopped.

    Attributes:
        system: The system whose energy this is.
        d: The load.
        minima: A table of the minima, with `energy`, `force` and the states `x`.
        saddles: A table of the saddles, with the minima that each connects and its two barriers.
        ended: "exhausted" if the searches from every minimum had stopped finding anything new, or
            "budget" if their number ran out first.
        searches: How many searches were made.
        stalled: How many of them stalled on a kink of the energy, where a saddle is out of reach.
    """

    system: System
    d: float
    minima: SystemMinima
    saddles: SystemSaddles
    ended: str
    searches: int
    stalled: int

    def path(self, saddle: int) -> SystemPath:
        """Compute the path of steepest descent across one saddle.

        Args:
            saddle: The saddle's row. A negative one counts from the end.

        Returns:
            A table of the `distance`, the `energy` and the state `x`, from the first minimum that
            the saddle connects to the second.

        Raises:
            IndexError: If there is no such row.
            ValueError: If this result was loaded without its energy, or that has changed since.
        """
        return self.paths([saddle])[0]

    def paths(self, saddles: list[int]) -> list[SystemPath]:
        """Internal: `path` for several saddles."""
        held = Held(potential_of(self.system, self.d), self.d)
        held.require_energy(self.minima.x[0].ravel(), self.minima.energy[0])
        held.first_rest(self.system.start.ravel())
        return [self._path(held, saddle) for saddle in saddles]

    def _path(self, held: Held, saddle: int) -> SystemPath:
        top, first = self.saddles.x[saddle].ravel(), self.saddles.connects[saddle, 0]
        trails: list[list[Floats]] = [[], []]
        for trail, side in zip(trails, held.beside(top[None])[0], strict=True):
            held.rest(side, trail)
        trails.sort(key=lambda trail: np.abs(trail[-1] - self.minima.x[first].ravel()).max())
        states = np.array([*trails[0][::-1], top, *trails[1]])
        distance = np.append(0, np.cumsum(np.linalg.norm(np.diff(states, axis=0), axis=1)))
        x = states.reshape(-1, *self.system.start.shape)
        return SystemPath(distance, *held.measure(states), x=x, observed=self.system.observe(x))

    def _heading(self) -> str:
        lines = [f"Stationary points of {self.system} at d = {self.d:g}"]
        if self.ended == "exhausted":
            lines.append(
                f"The search ended after {self.searches:,} tries, as it found nothing new."
            )
        else:
            lines.append(
                f"The search ended at its budget of {self.searches:,} tries, so there may be more "
                "points. Raise searches."
            )
        if self.stalled:
            lines.append(
                f"{self.stalled:,} tries stalled on a kink, where a saddle is out of reach."
            )
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.minima}\n{self.saddles}"

    def _repr_html_(self) -> str:
        heading = "<br>".join(map(html.escape, self._heading().splitlines()))
        return f"<p>{heading}</p>{self.minima._repr_html_()}{self.saddles._repr_html_()}"
