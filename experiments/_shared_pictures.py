"""The public pictures that draw a chain and a system alike."""

from matplotlib.axes import Axes

from dynamics import Run, SystemRun
from landscape import StationaryPoints, Surface, SystemPoints, SystemSurface
from landscape.errors import InputError

from .drawing import landscapes, style
from .kinds.chain import NO_SCALES, Scales
from .kinds.chain import pictures as of_chain
from .kinds.chain.checks import LandscapeConfirmation
from .kinds.system import pictures as of_system


@style.styled()
def force_curve(
    run: Run | SystemRun, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Plot a run's force against load.

    A chain's curve lies over its stable branches and, unless the force is held, its Maxwell path.
    Teeth that are too fine to tell apart are drawn as hairlines, and an inset magnifies a few of
    them. If most of the curve is that fine, only the inset shows the branches.

    Args:
        run: The result of `simulate`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: For a chain, a specimen's units, as in `read_experiment(file).scales`. By default
            the axes are dimensionless.

    Returns:
        The axes that were drawn on.
    """
    _require(run, "simulate", Run, SystemRun)
    ax = style.axes(ax)
    if isinstance(run, SystemRun):
        of_system.force_curve(run, ax)
    else:
        of_chain.force_curve(run, ax, scales=scales)
    return ax


@style.styled()
def energy_path(
    found: StationaryPoints | LandscapeConfirmation | SystemPoints,
    ax: Axes | None = None,
    *,
    scales: Scales = NO_SCALES,
    between: tuple[int, int] | None = None,
) -> Axes:
    """Plot the energy along the minimum-energy path, with its minima, saddles and barriers.

    Solid stretches are real descents. Dotted ones only join points whose descents were not run.

    Args:
        found: The result of `confirm_landscape`, or of `stationary_points`, whose descents are then
            run here.
        ax: The axes to draw on. `None` makes a new figure.
        scales: For a chain, a specimen's units, as in `read_experiment(file).scales`. By default
            the axes are dimensionless.
        between: For a system, the rows of two minima. The path joins them by the lowest passes.
            With None, it is the longest such path among the minima that are joined to the lowest.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If no saddles join the minima in `between`, or it is given for a chain.
    """
    _require(found, "stationary_points", StationaryPoints, LandscapeConfirmation, SystemPoints)
    if isinstance(found, SystemPoints):
        of_system.energy_path(found, ax := style.axes(ax), between)
    elif between is None:
        of_chain.energy_path(found, ax := style.axes(ax), scales=scales)
    else:
        raise InputError("between applies only to a System. A chain has one path.")
    return ax


@style.styled()
def disconnectivity(
    points: StationaryPoints | SystemPoints, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Draw the disconnectivity tree, which has a leaf for each minimum.

    Two basins merge at the energy of the pass between them. Of a chain with more than 2,000 minima,
    an even sample is drawn. A system's minima that no known saddle joins stand apart.

    Args:
        points: The result of `stationary_points`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: For a chain, a specimen's units, as in `read_experiment(file).scales`. By default
            the axes are dimensionless.

    Returns:
        The axes that were drawn on.
    """
    _require(points, "stationary_points", StationaryPoints, SystemPoints)
    ax = style.axes(ax)
    if isinstance(points, SystemPoints):
        of_system.disconnectivity(points, ax)
    else:
        of_chain.disconnectivity(points, ax, scales=scales)
    return ax


@style.styled()
def surface(
    sheet: Surface | SystemSurface, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Draw the contours of an energy surface, with its stationary points and flow lines.

    The flow lines are real flows of the whole state, projected on the surface's two axes. A chain's
    surface also shows its kinks. A system's that was loaded without its energy shows no marks.

    Args:
        sheet: The result of `energy_surface`.
        ax: The axes to draw on. `None` makes a new figure.
        scales: For a chain, a specimen's units, as in `read_experiment(file).scales`. By default
            the axes are dimensionless.

    Returns:
        The axes that were drawn on.
    """
    _require(sheet, "energy_surface", Surface, SystemSurface)
    ax = style.axes(ax)
    if isinstance(sheet, SystemSurface):
        landscapes.contours(ax, of_system.sheet(sheet))
    else:
        of_chain.surface(sheet, ax, scales=scales)
    return ax


@style.styled()
def surface_3d(
    sheet: Surface | SystemSurface, ax: Axes | None = None, *, scales: Scales = NO_SCALES
) -> Axes:
    """Draw an energy surface in three dimensions, with the marks that `surface` shows.

    A flow runs above the surface while the rest of the state lags behind.

    Args:
        sheet: The result of `energy_surface`.
        ax: Axes made with `projection="3d"`. `None` makes a new figure.
        scales: For a chain, a specimen's units, as in `read_experiment(file).scales`. By default
            the axes are dimensionless.

    Returns:
        The axes that were drawn on.

    Raises:
        ValueError: If `ax` is not three-dimensional.
    """
    _require(sheet, "energy_surface", Surface, SystemSurface)
    ax = style.axes(ax, "3d")
    if isinstance(sheet, SystemSurface):
        landscapes.relief(ax, of_system.sheet(sheet))
    else:
        of_chain.surface_3d(sheet, ax, scales=scales)
    return ax


def _require(result: object, function: str, *classes: type) -> None:
    # A chain's other results, such as an Ensemble, can have all that a picture reads.
    if not isinstance(result, classes) and not hasattr(result, "chain"):
        raise InputError(
            f"This picture draws what {function} gives, not a {type(result).__name__}."
        )
