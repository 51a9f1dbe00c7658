"""The questions that can be asked of a chain's landscape and of any other energy's."""

# So that help() shows ArrayLike by its name, and not by its long definition.
from __future__ import annotations

from typing import overload

from numpy.typing import ArrayLike

from .errors import InputError
from .limits import count, load
from .model import Chain
from .search import StationaryPoints, Surface, chain_points, chain_surface
from .system import System, SystemPoints, SystemSurface, system_points, system_surface
from .transformations import untraceable

_MOST_POINTS_A_SIDE = 1001


@overload
def stationary_points(chain: Chain, d: float) -> StationaryPoints: ...
@overload
def stationary_points(chain: System, d: float, *, searches: int | None = None) -> SystemPoints: ...
@untraceable
def stationary_points(
    chain: Chain | System, d: float, *, searches: int | None = None
) -> StationaryPoints | SystemPoints:
    """Find the minima and saddles of a chain's or a system's energy at one load.

    All equilibria of a chain lie on one curve, so its list is complete. With the brittle bond it
    takes O(n) time and memory, and the saddles sit on the kink at w = 1, where the gradient does
    not vanish. At the very end of a branch its minimum and saddle have merged, and neither is
    listed.

    No method is complete for every system. Saddles of index 1 are searched for in many directions
    from each known minimum, and the flow down both sides of each gives further minima. The result
    says why that ended. A saddle on a kink of the energy is out of reach.

    Args:
        chain: A `System`, or a chain whose bonds heal. With a smooth bond law, n may be up to
            10,000.
        d: The load. For a chain it is the grip's displacement, dimensionless.
        searches: For a system, the most searches to make. None allows 100,000 in a small system,
            and fewer in a large one.

    Returns:
        `StationaryPoints`, or for a system `SystemPoints`, with the tables `minima` and `saddles`.
        The `field` method of either table gives a point's state.

    Raises:
        ValueError: If the chain is irreversible or too long, `d` is not a load that it takes, or a
            system's energy turns out to be NaN, flat or unbounded below.
        RuntimeError: If a system's flow does not come to rest.

    Examples:
        >>> from unzipflow import Chain, stationary_points
        >>> points = stationary_points(Chain(n=6, nu=0.15), d=3.0)
        >>> print(points.minima.xi)
        [2 3 4 7]
        >>> print(points.saddles.barrier_forward.round(3))
        [0.022 0.045 0.161]
    """
    if isinstance(chain, System):
        return system_points(chain, d, searches)
    if searches is not None:
        raise InputError("searches applies only to a System. A chain's list is always complete.")
    return chain_points(chain, d)


@overload
def energy_surface(
    chain: Chain,
    d: float,
    nodes: tuple[int, int] | None = None,
    *,
    around: ArrayLike | None = None,
    limits: tuple[tuple[float, float], tuple[float, float]] | None = None,
    points: int = 61,
) -> Surface: ...
@overload
def energy_surface(
    chain: System,
    d: float,
    nodes: tuple[int, int] | None = None,
    *,
    coordinates: tuple[int, int] | tuple[tuple[int, int], tuple[int, int]] | None = None,
    directions: ArrayLike | None = None,
    around: ArrayLike | None = None,
    limits: tuple[tuple[float, float], tuple[float, float]] | None = None,
    points: int = 61,
) -> SystemSurface: ...
@untraceable
def energy_surface(
    chain: Chain | System,
    d: float,
    nodes: tuple[int, int] | None = None,
    *,
    coordinates: tuple[int, int] | tuple[tuple[int, int], tuple[int, int]] | None = None,
    directions: ArrayLike | None = None,
    around: ArrayLike | None = None,
    limits: tuple[tuple[float, float], tuple[float, float]] | None = None,
    points: int = 61,
) -> Surface | SystemSurface:
    """Compute the energy over two coordinates, or two directions, with all the rest relaxed.

    The rest descends from the state `around` to the nearest minimum, not the deepest, so the
    surface has a step wherever something else snaps. A chain's numbers are dimensionless.

    Args:
        chain: A `System`, or a chain whose bonds heal, with at least two free nodes. n may be up to
            100,000, or 10,000 with a smooth bond law.
        d: The load. For a chain it is the grip's displacement.
        nodes: The two nodes, numbered from 1. With None, a chain takes the next two whose bonds
            will break. A system takes the two coordinates that differ most among the nearby minima.
        coordinates: For a system, in place of `nodes`: two indices into x, counted from 0, such as
            (0, 1) or ((0, 1), (4, 1)).
        directions: For a system, in place of `nodes`: two arrays in the shape of x. The axes are
            the products of x with them, so an array of 1/n gives the mean.
        around: The state that the rest descends from. A chain's has n + 1 displacements. With None,
            the minimum that a chain reaches by loading from rest, or a system by its flow from
            `start`.
        limits: A pair (low, high) for each of the two axes. With None, ranges that hold the nearby
            minima.
        points: The number of grid points along each side, from 2 to 1,001.

    Returns:
        A `Surface`, or for a system a `SystemSurface`, with the axes `x` and `y`, and the `energy`
        on their grid.

    Raises:
        ValueError: If an argument is out of range or has the wrong size, or the chain is
            irreversible.

    Examples:
        >>> from unzipflow import Chain, energy_surface
        >>> surface = energy_surface(Chain(n=6, nu=0.15), d=3.0, points=11)
        >>> print(surface.nodes, surface.energy.shape, f"{surface.energy.min():.3f}")
        (3, 4) (11, 11) 0.407
    """
    d, points = load("d", d), count("points", points, _MOST_POINTS_A_SIDE, least=2)
    if not isinstance(chain, System):
        if coordinates is not None or directions is not None:
            raise InputError("coordinates and directions apply only to a System. Give nodes.")
        return chain_surface(chain, d, nodes, around, limits, points)
    if sum(each is not None for each in (nodes, coordinates, directions)) > 1:
        raise InputError("Give only one of nodes, coordinates and directions.")
    if nodes is not None:
        if chain.start.size > len(chain.start) or len(nodes) != 2:
            raise InputError("nodes must be two nodes with one coordinate each. Give coordinates.")
        first, second = (count("A node", node, len(chain.start)) - 1 for node in nodes)
        coordinates = first, second
    return system_surface(chain, d, coordinates, directions, around, limits, points)
