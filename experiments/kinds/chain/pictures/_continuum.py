"""The picture of the continuum layer's cycle."""

from typing import Any

import numpy as np

from experiments.drawing import style
from landscape import Continuum
from landscape.dimensions import LENGTH, dimensions_of

from .._scales import NO_SCALES, Scales
from ..checks import Convergence
from ._axes import name_axes

_NAMES = {"d_md": r"$d_\mathrm{md}$", "d_maxwell": r"$d_\mathrm{Maxwell}$"}


@style.styled()
def continuum_cycle(layer: Continuum, ax: Any = None, *, scales: Scales = NO_SCALES) -> Any:
    """Force against load under both conventions, with the unstable equilibria."""
    ax = style.axes(ax)
    cycle(layer, ax, "force", scales=scales)
    style.legend_above(ax)
    return ax


def cycle(
    layer: Continuum, ax: Any, y: str, top: float | None = None, scales: Scales = NO_SCALES
) -> None:
    """Both conventions and the unstable equilibria: the column `y` against load."""
    top = top or 1.1 * layer.d_md
    path, zeta = layer.maximum_delay([top, 0]), np.linspace(layer.zeta_md, 1, 200)
    unstable = zeta if y == "zeta" else getattr(layer, y)(zeta)
    ax.plot(
        scales.convert(LENGTH, layer.load(zeta)),
        scales.convert(dimensions_of(path).get(y), unstable),
        label="Unstable",
        **style.UNSTABLE,
    )
    style.by_direction(ax, path, y, scales, "Max. delay")
    style.line(ax, layer.maxwell([top]), "d", y, scales, label="Maxwell path", **style.MAXWELL)
    name_axes(ax, "d", y, scales)


@style.styled()
def convergence(study: Convergence, ax: Any = None) -> Any:
    """The chain's errors against n, with their measured orders."""
    ax = style.axes(ax)
    for (name, order), marker in zip(study.orders.items(), "os^D", strict=True):
        text = f"{_NAMES.get(name, name.capitalize())}, order {order:.2f}"
        ax.loglog(study.n, getattr(study, name), marker=marker, ms=4, lw=1, label=text)
    ax.set(xlabel="$n$", ylabel="Relative error against the continuum")
    ax.legend()
    return ax
