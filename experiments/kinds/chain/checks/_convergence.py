"""How fast the discrete chain approaches the continuum."""

import math

import numpy as np
from numpy.typing import ArrayLike

from landscape import Chain, Continuum, branches, limits
from landscape.errors import InputError
from landscape.model import Floats, Integers, Table, result
from landscape.transformations import untraceable

# A relative error below this is rounding, and gives no order.
_ROUNDING = 1e-15
# The default sizes are powers of two. They start where the front, some nν nodes wide, spans
# `_FRONT_NODES`, and stop at about a million.
_DEFAULT_SIZES = 10
_FRONT_NODES = 4
_LOWEST_FIRST_POWER, _HIGHEST_FIRST_POWER, _HIGHEST_POWER = 4, 17, 20


@result
class Convergence(Table):
    """The chain's errors against the continuum, with a row for each size n.

    The energy and the field are those reached by loading to half-way between 1 and `d_maxwell`.
    All values are dimensionless.

    Attributes:
        nu: The shear stiffness ν of the chains and of the continuum.
        n: The number of springs, in rising order.
        d_md: The relative error of the load at which the chain comes off under maximum delay.
        d_maxwell: The relative error of that load under the Maxwell convention.
        energy: The relative error of the energy.
        field: The largest error of a node's displacement, divided by the load.
    """

    nu: float
    n: Integers
    d_md: Floats
    d_maxwell: Floats
    energy: Floats
    field: Floats

    @property
    def orders(self) -> dict[str, float]:
        """The order p in error ∝ n⁻ᵖ for each error, or NaN for one that is lost in rounding.

        It is fitted by least squares over the larger half of the sizes.
        """
        errors = {name: values for name, values in self.columns().items() if name != "n"}
        tail = slice(min(len(self) // 2, len(self) - 2), None)
        return {name: _order(self.n[tail], values[tail]) for name, values in errors.items()}


def _order(sizes: Integers, errors: Floats) -> float:
    if not (errors > _ROUNDING).all():
        return math.nan
    slope, _ = np.polyfit(np.log(sizes), np.log(errors), 1)
    return -float(slope)


@untraceable
def convergence(nu: float, n: ArrayLike | None = None) -> Convergence:
    """Measure how fast uniform brittle chains approach the continuum as n grows.

    Both sides come from closed forms, so no flow is run.

    Args:
        nu: The shear stiffness ν, dimensionless.
        n: Two or more numbers of springs. `None` takes ten sizes, doubling from one at which the
            front spans a few nodes, or fewer where that would pass about a million.

    Returns:
        A table of the errors in `d_md`, `d_maxwell`, `energy` and `field` for each `n`, with their
        fitted `orders`.

    Raises:
        ValueError: If `nu` or a size is out of range, or there are fewer than two different sizes.

    Examples:
        >>> from unzipflow import convergence
        >>> study = convergence(0.3, n=[100, 200, 400])
        >>> print(round(study.orders["d_md"], 1))
        1.0
    """
    layer = Continuum(nu)
    if n is None:
        first = math.ceil(math.log2(_FRONT_NODES / layer.nu))
        first = min(max(_LOWEST_FIRST_POWER, first), _HIGHEST_FIRST_POWER)
        n = 2 ** np.arange(first, min(first + _DEFAULT_SIZES, _HIGHEST_POWER + 1))
    sizes = np.unique(limits.vector("n", n))
    if sizes.size < 2:
        raise InputError("n must hold at least two sizes, to measure an order.")
    d = (1 + layer.d_maxwell) / 2
    zeta = float(layer.critical_points(d).zeta[0])

    def errors(size: float) -> list[float]:
        table = branches(Chain(size, nu))  # type: ignore[arg-type]
        xi, x = table.maximum_delay([d]).after[-1], np.linspace(0, 1, int(size) + 1)
        return [
            table.d_md / layer.d_md - 1,
            table.d_maxwell / layer.d_maxwell - 1,
            float(table.energy(xi, d) / layer.energy(zeta)) - 1,
            np.abs(table.field(xi, d) - layer.field(x, zeta)).max() / d,
        ]

    return Convergence(
        layer.nu, sizes.astype(np.int64), *np.abs([errors(size) for size in sizes]).T
    )
