"""What the axes of a chain's pictures are called."""

from typing import TYPE_CHECKING, NamedTuple

from landscape.dimensions import ENERGY, FORCE, LENGTH, Dimension

from .._experiment import setting_dimension
from .._scales import NO_SCALES, Scales

if TYPE_CHECKING:  # a sweep's table takes its labels from here, and need not wait for matplotlib
    from matplotlib.axes import Axes


class _Quantity(NamedTuple):
    label: str
    """The label of a dimensionless axis, with the quantity's symbol."""
    physical_label: str = ""
    """The label of an axis in a specimen's units, where it differs."""
    dimension: Dimension | None = None


_QUANTITIES = {
    "d": _Quantity("Load $d$", "Displacement", LENGTH),
    "force": _Quantity(r"Force $\sigma$", "Force", FORCE),
    "energy": _Quantity("Energy $J$", "Energy", ENERGY),
    "xi": _Quantity(r"Broken bonds $\xi$"),
    "zeta": _Quantity(r"Front position $\zeta$"),
    "n": _Quantity("$n$"),
    "nu": _Quantity(r"$\nu$"),
    "rate": _Quantity("Rate"),
    "temperature": _Quantity("Temperature $T$", "Temperature"),
    "grip_stiffness": _Quantity(r"Grip stiffness $\kappa$"),
}


def axis_label(name: str, scales: Scales = NO_SCALES) -> str:
    """The label, with its unit, of a quantity in `_QUANTITIES` or of a sweep's dimension."""
    quantity = _QUANTITIES.get(name, _Quantity(name))
    text = quantity.physical_label if scales and quantity.physical_label else quantity.label
    return scales.label(quantity.dimension or setting_dimension(name), text)


def name_axes(ax: "Axes", x: str, y: str, scales: Scales) -> None:
    """Label both axes, given the names of the quantities on them."""
    ax.set(xlabel=axis_label(x, scales), ylabel=axis_label(y, scales))
