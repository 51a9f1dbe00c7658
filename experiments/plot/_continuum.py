"""The picture of the continuum layer's cycle."""

from typing import Any

import numpy as np

from experiments.inputs import NO_SCALES, Scales
from landscape import Continuum

from . import style
from ._flows import by_direction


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
    zeta = np.linspace(layer.zeta_md, 1, 200)
    unstable = zeta if y == "zeta" else getattr(layer, y)(zeta)
    ax.plot(
        scales.convert("d", layer.load(zeta)),
        scales.convert(y, unstable),
        label="Unstable",
        **style.UNSTABLE,
    )
    by_direction(ax, layer.maximum_delay([top, 0]), y, scales, "Max. delay")
    style.line(ax, layer.maxwell([top]), "d", y, scales, label="Maxwell path", **style.MAXWELL)
    style.name_axes(ax, "d", y, scales)
