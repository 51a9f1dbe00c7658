"""Pictures of a chain under a held force."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.drawing import style
from landscape import Chain, branches
from landscape.dimensions import FORCE, LENGTH
from landscape.transformations import untraceable

from .._scales import NO_SCALES, Scales
from ._axes import name_axes
from ._flows import faint_branches
from ._lines import PathStates


@untraceable
@style.styled()
def both_controls(chain: Chain, ax: Axes | None = None, *, scales: Scales = NO_SCALES) -> Axes:
    """Plot a chain's predicted loading curve under displacement control and force control.

    Jumps are vertical where the displacement is held, and horizontal where the force is held.

    Args:
        chain: The chain.
        ax: The axes to draw on. `None` makes a new figure.
        scales: A specimen's units, as in `read_experiment(file).scales`. By default the axes are
            dimensionless.

    Returns:
        The axes that were drawn on.
    """
    ax, table = style.axes(ax), branches(chain)
    held = table.along([table.cycle_top()])
    pulled = branches(chain, control="force").along()
    faint_branches(ax, table, held, scales)
    style.line(ax, held, "d", "force", scales, label="Displacement control", **style.LOADING)
    style.line(ax, pulled, "d", "force", scales, label="Force control", **style.UNLOADING)
    _detachment_arrow(
        ax,
        scales.convert(LENGTH, pulled.d[-1]),
        scales.convert(LENGTH, held.d[-1]),
        scales.convert(FORCE, pulled.force[-1]),
    )
    name_axes(ax, "d", "force", scales)
    style.legend_above(ax)
    return ax


def _detachment_arrow(ax: Axes, start: float, end: float, force: float) -> None:
    """Draw the last jump under force control, which has no landing, as a level arrow."""
    arrow = {"arrowstyle": "->", "color": style.VERMILION, "lw": 1.5, "shrinkA": 0}
    ax.annotate("", (end, force), (start, force), arrowprops=arrow)


@style.styled()
def force_figure(
    chain: Chain, curve: PathStates, source: str, title: str, scales: Scales
) -> Figure:
    """The figure of `run` and `branches` under force control."""
    figure = Figure(figsize=(6.4, 5.4))
    above, below = figure.subplots(2, height_ratios=[3, 2])
    faint_branches(above, branches(chain), curve, scales)
    style.by_direction(above, curve, "force", scales, source, "force")
    name_axes(above, "d", "force", scales)
    style.line(below, curve, "force", "xi", scales, **style.LOADING)
    name_axes(below, "force", "xi", scales)
    above.set(
        ylim=scales.convert(FORCE, 1.1 * curve.force[[curve.force.argmin(), curve.force.argmax()]]),
    )
    below.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    style.legend_above(above)
    style.title(figure, title)
    return figure
