"""The picture of the continuum layer's cycle."""

import numpy as np
from matplotlib.axes import Axes

from experiments.drawing import style
from landscape import Continuum
from landscape.dimensions import LENGTH, dimensions_of

from .._scales import NO_SCALES, Scales
from ..checks import Convergence
from ._axes import name_axes

_NAMES = {"d_md": r"$d_\mathrm{md}$", "d_maxwell": r"$d_\mathrm{Maxwell}$"}


@style.styled()
def continuum_cycle(
    layer: Continuum, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Plot the continuum's force against load, under maximum delay and the Maxwell convention.

    The unstable equilibria are dotted.

    Args:
        layer: The continuum layer.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax = style.axes(ax)
    cycle(layer, ax, "force", scales=scales)
    style.legend_above(ax)
    return ax


def cycle(
    layer: Continuum, ax: Axes, y: str, top: float | None = None, scales: Scales = NO_SCALES
) -> None:
    """Draw `y` against load under both conventions, with the unstable equilibria.

    `y` is "force", "energy" or "zeta". The load rises to `top`, by default a tenth past `d_md`.
    """
    top = top or 1.1 * layer.d_md
    path = layer.maximum_delay([top, 0])
    zeta = np.linspace(layer.zeta_md, 1, 200)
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
def convergence(study: Convergence, ax: Axes | None = None) -> Axes:
    """Plot the chain's errors against n on log axes, with their measured orders in the legend.

    Args:
        study: The result of `experiments.convergence`.
        ax: The axes to draw on. `None` makes a new figure.

    Returns:
        The axes that were drawn on.
    """
    ax = style.axes(ax)
    for (name, order), marker in zip(study.orders.items(), "os^D", strict=True):
        text = f"{_NAMES.get(name, name.capitalize())}, order {order:.2f}"
        ax.loglog(study.n, getattr(study, name), marker=marker, ms=4, lw=1, label=text)
    ax.set(xlabel="$n$", ylabel="Relative error against the continuum")
    ax.legend()
    return ax
