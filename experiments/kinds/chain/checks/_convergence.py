"""How fast the discrete chain approaches the continuum."""

import math

import numpy as np
from numpy.typing import ArrayLike

from landscape import Chain, Continuum, branches, limits
from landscape.errors import InputError
from landscape.model import Floats, Integers, Table, result


@result
class Convergence(Table):
    """The chain's error for each n, relative to the continuum's value.

    The energy and the field are those reached by loading to half-way between 1 and `d_maxwell`.
    The field's error is the largest over the nodes.
    """

    nu: float
    n: Integers
    d_md: Floats
    d_maxwell: Floats
    energy: Floats
    field: Floats

    @property
    def orders(self) -> dict[str, float]:
        """p in error ∝ n⁻ᵖ, by least squares over the larger half of the sizes."""
        errors = {name: values for name, values in self.columns().items() if name != "n"}
        tail = slice(min(len(self) // 2, len(self) - 2), None)
        return {
            name: -float(np.polyfit(np.log(self.n[tail]), np.log(values[tail]), 1)[0])
            if (values[tail] > 1e-15).all()
            else math.nan
            for name, values in errors.items()
        }


def convergence(nu: float, n: ArrayLike | None = None) -> Convergence:
    """Compare chains of the sizes `n` with the continuum.

    By default there are ten sizes, doubling from one at which the front spans a few nodes, or
    fewer where that would pass a million.
    """
    layer = Continuum(nu)
    if n is None:
        first = min(max(4, math.ceil(math.log2(4 / layer.nu))), 17)
        n = 2 ** np.arange(first, min(first + 10, 21))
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
