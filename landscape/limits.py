"""Limits on input, and the checks that refuse what lies past them. JAX is not needed here."""

import dataclasses
import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Generic, Literal, TypeVar, cast, get_args

from landscape.errors import InputError
from landscape.jax_internals import is_tracer
from landscape.transformations import cannot_trace, is_traced, present_values

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


T = TypeVar("T", int, float)


@dataclasses.dataclass(frozen=True)
class Limit(Generic[T]):
    """The range of a quantity, both ends included. If the ends are ints, it must be whole."""

    least: T
    most: T

    @property
    def ends(self) -> tuple[T, T]:
        return self.least, self.most

    @property
    def whole(self) -> bool:
        """Whether only whole numbers are allowed."""
        return isinstance(self.least, int)

    def check(self, name: str, value: object) -> T:
        """`value` as an int or a float in the range, or an `InputError` that calls it `name`."""
        kind = type(self.least)
        if isinstance(value, kind) and type(value) is kind and self.least <= value <= self.most:
            return value  # the quick way out, since a sweep checks many values
        number = real(name, value)
        if self.whole and (not number.is_integer() or number < self.least):
            raise InputError(
                f"{name} must be a whole number, at least {self.least}, not {number:g}."
            )
        if number <= 0 < self.least:
            raise InputError(f"{name} must be positive, not {number:g}.")
        if not self.least <= number <= self.most:
            raise InputError(f"{name} = {number:.12g} is past the limit: use {self}.")
        return kind(number)

    def check_traceable(self, name: str, value: object) -> T:
        """As `check`, but a traced number stays traced. Under `jit` and `vmap` it is unchecked."""
        if not is_tracer(value):
            return self.check(name, value)
        if shape := getattr(value, "shape", ()):
            raise InputError(f"{name} must be a number, not an array of shape {shape}.")
        if (present := present_values(value)) is not None:
            self.check(name, present)
        return cast(T, value)

    def __str__(self) -> str:
        spec = "," if self.whole else "g"
        return f"{self.least:{spec}} to {self.most:{spec}}"


N = Limit(1, 10**7)
NU = Limit(1e-6, 1e6)
STRENGTH = Limit(1e-9, 1e9)
DISORDER = Limit(0.0, 3.0)
SEED = Limit(0, 2**32 - 1)
GRIP = Limit(1e-12, 1e15)
PEAK = Limit(0.001, 0.999999)
# A joint's table of 64 rows gains the origin, and one more point if it starts rigid.
TABLE_POINTS = Limit(3, 66)
LOAD = Limit(-1e15, 1e15)
RATE = Limit(1e-12, 1e6)
# A system has units of its own.
SYSTEM_RATE = Limit(1e-50, 1e50)
TOLERANCE = Limit(1e-12, 1e-4)
SAMPLES = Limit(1, 10**6)
TEMPERATURE = Limit(1e-30, 1e6)
REPLICAS = Limit(2, 10**6)
PLACES = Limit(2, 10**6)
POSITIVE = Limit(1e-300, 1e300)
# A brittle flow in a window takes about ten minutes at the first size. The second is for flows
# under a force or with another law, which are more likely to step the whole chain, at a cost of n².
MAX_FLOW_N = 400_000
MAX_WHOLE_FLOW_N = 100_000
MAX_SMOOTH_N = 10_000
MAX_THERMAL_N = 3000
# Steps × nodes × replicas: some hours on a few cores.
MAX_LANGEVIN_WORK = 1e12
MAX_LANGEVIN_VALUES = 2 * 10**7
PATH_SAMPLES = 201
DEFAULT_REPLICAS = 256

# A path with more turning points than this is printed as its first few and its last.
_MOST_POINTS_SHOWN = 8

BOLTZMANN = 1.380649e-23

Control = Literal["displacement", "force"]
CONTROLS: tuple[Control, ...] = get_args(Control)
# A full cycle turns back at this multiple of the load at which the chain came off.
OVERSHOOT = 1.1

# Two loads count as equal when they differ by less than this fraction of their distance from the
# bond's peak. It is well above the rounding error of a branch's end, so a turning point copied
# from a table of thresholds means the same to the flow as to the prediction.
TIE = 1e-11


def real(name: str, value: object) -> float:
    """`value` as a finite float. Here and below, `name` is what an error calls the value."""
    if is_traced([value]):  # `item` would give its value and silently drop its derivative
        raise cannot_trace(f"{name} here")
    if getattr(value, "shape", None) == () and hasattr(value, "item"):  # a NumPy or JAX scalar
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise InputError(f"{name} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be finite, not {number}.")
    return number


def count(name: str, value: object, most: int, least: int = 1) -> int:
    """`value` as a whole number from `least` to `most`."""
    return Limit(least, most).check(name, value)


def load(name: str, value: object) -> float:
    """`value` as a float within the limits of a load."""
    return LOAD.check(name, value)


def require_n(n: int, most: int, task: str) -> None:
    """Refuse a chain of more than `most` springs. `task` names the work, such as "a flow"."""
    if n > most:
        raise InputError(f"n = {n:,} is past the limit of {most:,} for {task}.")


def checked_control(control: object) -> Control:
    """`control`, if it names a load that can be held."""
    if control not in CONTROLS:
        raise InputError(f'control must be "displacement" or "force", not {control!r}.')
    return "force" if control == "force" else "displacement"


def load_name(control: Control) -> str:
    """The column of results that holds the load."""
    return "force" if control == "force" else "d"


def require_langevin_size(n: int, replicas: int, samples: int, steps: float) -> None:
    """Refuse a Langevin flow that would take too long, or record too many values."""
    # The kernel pads the nodes to a multiple of 8, and advances 64 replicas at a time.
    work = steps * (n + 8) * max(replicas, 64)
    if work > MAX_LANGEVIN_WORK or steps >= 2**32:
        raise InputError(
            f"This run needs {steps:.2g} steps of {replicas:,} replicas with {n + 1:,} nodes, past "
            f"the limit of {MAX_LANGEVIN_WORK:.0e} in all. Raise the rate or shorten the path. "
            "Equilibrium is the limit of slow rates, and needs no steps."
        )
    if replicas * samples > MAX_LANGEVIN_VALUES:
        raise InputError(
            f"replicas × samples = {replicas * samples:,} is past the limit of "
            f"{MAX_LANGEVIN_VALUES:,}. Lower one of them."
        )


def require_healing(reversible: bool, task: str) -> None:
    """Refuse an irreversible chain. `task` names what it lacks, such as "equilibrium"."""
    if not reversible:
        raise InputError(
            f"An irreversible chain has no {task}, because its energy depends on its history. "
            "Use the reversible chain, which is the same on first loading."
        )


def require_healing_or_brittle(reversible: bool, brittle: bool) -> None:
    """Refuse an irreversible chain whose bonds are not brittle."""
    if not reversible and not brittle:
        raise InputError(
            "An irreversible chain needs the brittle bond: a law with a continuous force has no "
            "moment at which it breaks for good."
        )


def vector(name: str, values: "ArrayLike") -> "NDArray[np.float64]":
    """`values` as a new one-dimensional array of finite floats."""
    import numpy as np

    if is_traced([values]):
        raise cannot_trace(f"{name} here")
    try:
        array = np.array(values)
    except ValueError:  # a ragged list, which is refused below
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a flat list of numbers.")
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise InputError(f"{name} must be finite, but entry {bad[0] + 1} is {array[bad[0]]}.")
    return array.astype(float)


def turning_points(path: "ArrayLike", from_zero: bool = True) -> "NDArray[np.float64]":
    """The loads that `path` visits, without immediate repeats. A lone load is reached from 0."""
    import numpy as np

    points = vector("path", path)
    if points.size == 0:
        raise InputError("path is empty: list its turning points, such as [0, 3.5, 0].")
    load("path", points[np.argmax(np.abs(points))])
    if from_zero or points.size == 1:
        points = np.concatenate([[0.0], points])
    return points[np.concatenate([[True], np.diff(points) != 0])]


def system_path(path: "ArrayLike | None") -> "NDArray[np.float64]":
    """The turning points of a system's path, which starts at its own first load."""
    points = None if path is None else turning_points(path, from_zero=False)
    if points is None or points.size < 2:
        raise InputError(
            "A system needs a path of at least two different loads, such as [0, 5, 0]."
        )
    return points


def path_in_words(path: "NDArray[np.float64]") -> str:
    """A path as it is printed, such as "0 → 3.5 → 0"."""
    points = [f"{d:g}" for d in path]
    if len(points) > _MOST_POINTS_SHOWN:
        points = [*points[: _MOST_POINTS_SHOWN - 2], "…", points[-1]]
    return " → ".join(points)


def grid_axes(limits: "Sequence[ArrayLike]", points: int) -> "list[NDArray[np.float64]]":
    """The two axes of a surface, from a pair (low, high) for each."""
    import numpy as np

    sides = [vector("limits", side) for side in limits]
    if len(sides) != 2 or any(side.size != 2 or side[0] >= side[1] for side in sides):
        raise InputError(f"limits must be two pairs of (low, high), not {limits!r}.")
    return [np.linspace(side[0], side[1], points) for side in sides]
