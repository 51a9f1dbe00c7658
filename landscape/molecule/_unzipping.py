"""`unzipping`: a molecule's equilibrium curve."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from landscape import limits
from landscape.errors import InputError
from landscape.limits import Control
from landscape.model import (
    Energies,
    Floats,
    Forces,
    HeldLoads,
    Lengths,
    Summarised,
    Table,
    evenly_along,
    result,
    travelled,
)
from landscape.transformations import cannot_trace, traceable_by

from ._fronts import Fronts
from ._limits import TRAP_LOAD
from ._molecule import Molecule

# In pN: handles overstretch above the first force, and the odijk law is wrong below the second.
_OVERSTRETCHING, _LEAST_ODIJK_FORCE = 60.0, 1
# Added to a variance, so that its root has a finite derivative at 0.
_TINY_VARIANCE = 1e-300
# By default a curve has a row for each nanometre, but a count within these.
_FEWEST_SAMPLES, _MOST_SAMPLES = 501, 200_001
# In pN: the default path starts at the first of these, and the stem's end is tried at each.
_TRIED_FORCES = np.arange(2.0, 100.0, 0.5)
# The open stem is compared with the closed one, and with this many fronts before the last.
_TAIL_FRONTS = 1000
# A stem with extra energy counts as open once its mean front is this near to the last.
_NEARLY_OPEN = 3


@result
class Trace(Table):
    """A molecule's curve, as means over its front ξ, with a row for each place along a path.

    Attributes:
        d: The trap's position, in nm.
        extension: The mean extension, with the molecule's `offset`, in nm.
        force: The mean force, in pN.
        xi: The mean number of open pairs.
        extension_std: The standard deviation of the extension between fronts, in nm.
        force_std: The standard deviation of the force between fronts, in pN. It is 0 in a clamp.
        xi_std: The standard deviation of the number of open pairs.
    """

    d: Lengths
    extension: Lengths
    force: Forces
    xi: Floats
    extension_std: Lengths
    force_std: Forces
    xi_std: Floats

    @classmethod
    def of(
        cls,
        molecule: Molecule,
        control: Control,
        loads: Floats,
        response: Floats,
        variance: Floats,
        xi: Floats,
        xi_variance: Floats,
    ) -> "Trace":
        """Internal: the curve from the means and variances at each load.

        The `response` is the force in a trap, and the extension under a force.
        """
        spread, give = (variance + _TINY_VARIANCE) ** 0.5, 1 / molecule.trap_stiffness
        if control == "force":
            d, extension, force = response + give * loads, response, loads
            extension_std, force_std = spread, 0 * loads
        else:
            d, extension, force = loads, loads - give * response, response
            extension_std, force_std = give * spread, spread
        xi_std = (xi_variance + _TINY_VARIANCE) ** 0.5
        return cls(d, extension + molecule.offset, force, xi, extension_std, force_std, xi_std)


@result
class Unzipping(Summarised):
    """A molecule in equilibrium along a path.

    Attributes:
        molecule: The molecule that was pulled.
        control: What was held: "displacement" for the trap's position, or "force".
        path: The turning points of the path, in nm, or in pN under force control.
        curve: The mean force, extension and open pairs along the path.
        free_energy: The free energy at each row of the curve, over all fronts, in pN nm.
    """

    molecule: Molecule
    control: Control
    path: HeldLoads
    curve: Trace
    free_energy: Energies

    def _summary(self) -> tuple[str, Table]:
        return f"Equilibrium of {self.molecule}, in nm and pN", self.curve


@traceable_by("molecule")
def unzipping(
    molecule: Molecule,
    path: ArrayLike | None = None,
    *,
    control: Control = "displacement",
    samples: int | None = None,
) -> Unzipping:
    """Compute a molecule's mean force, extension and open pairs in equilibrium, along a path.

    Each front ξ has its own force and free energy G, and has the weight exp(−G/k_B θ). The means
    are accurate to 1e-5. The standard deviations are those of hopping between fronts, without the
    bead's own motion. With a `path`, it works under `jax.grad` and `jax.jacfwd` of the molecule's
    numbers.

    Args:
        molecule: The molecule to pull.
        path: The turning points of the trap's position in nm, starting at the first. `None` covers
            the whole unzipping.
        control: "displacement" moves the trap. With "force" the trap is a force clamp, and the
            path is in pN.
        samples: The number of evenly spaced places along the path, both ends included. `None`
            takes one for each nanometre, from 501 to 200,001, and 501 under force control.

    Returns:
        The equilibrium. Its `curve` has the columns `d` and `extension` in nm, `force` in pN and
        `xi`, and its `free_energy` is in pN nm.

    Raises:
        ValueError: If `molecule` is not a `Molecule`, `control` is unknown, or `path` or `samples`
            is empty or out of range.

    Examples:
        >>> from unzipflow import Molecule, unzipping
        >>> hairpin = Molecule("GAGTCAACGTCTGGATCCTG", loop=4)
        >>> curve = unzipping(hairpin, [400, 520], samples=2).curve
        >>> curve.force.round(1).tolist(), curve.xi.round().tolist()
        ([7.6, 16.8], [0.0, 20.0])
    """
    fronts = Fronts(checked_molecule(molecule), limits.checked_control(control))
    if fronts.traced and path is None:
        raise cannot_trace("unzipping without a path")
    points = checked_path(path) if path is not None else whole_path(fronts)
    loads = places_along(points, samples, control)
    curve, free_energy = curve_at(fronts, loads)
    if not fronts.traced:
        warn_of_forces(molecule, curve.force)
    return Unzipping(molecule, control, points, curve, free_energy)


def curve_at(fronts: Fronts, loads: Floats) -> tuple[Trace, Floats]:
    """The curve and the free energy at `loads`, which may repeat and be in any order."""
    distinct, places = np.unique(loads, return_inverse=True)
    free_energy, *moments = (column[places] for column in fronts.averages(distinct))
    return Trace.of(fronts.molecule, fronts.control, loads, *moments), free_energy


def checked_molecule(molecule: object) -> Molecule:
    if not isinstance(molecule, Molecule):
        raise InputError(
            f"molecule must be a Molecule, such as Molecule('GATTACA'), not {molecule!r:.60}."
        )
    return molecule


def checked_path(path: ArrayLike) -> Floats:
    """The turning points of a path, without any that repeats the one before."""
    points = limits.vector("path", path)
    if points.size == 0:
        raise InputError("path is empty: list its turning points, such as [400, 600].")
    for extreme in (points.min(), points.max()):
        TRAP_LOAD.check("path", extreme)
    return points[np.append(True, np.diff(points) != 0)]


def places_along(points: Floats, samples: int | None, control: Control) -> Floats:
    """The loads at which to report a curve, evenly spaced along the turning `points`."""
    if samples is None:
        if points.size == 1:
            return points
        nanometres = travelled(points)[-1] if control == "displacement" else 0
        samples = int(np.clip(round(nanometres) + 1, _FEWEST_SAMPLES, _MOST_SAMPLES))
    return evenly_along(points, samples)


def whole_path(fronts: Fronts, spare: float = 2.0) -> Floats:
    """The two ends of a path over the whole unzipping, in nm or under force control in pN.

    It runs from 2 pN to `spare` pN beyond the force that holds even the toughest end open.
    """
    molecule, clamp = fronts.molecule, Fronts(fronts.molecule, "force")
    tail = np.arange(max(molecule.last - _TAIL_FRONTS, 0), molecule.last + 1)
    energies = clamp.states(_TRIED_FORCES[:, None], np.append(0, tail)).energy
    opened = energies[:, -1] <= energies.min(axis=1) + molecule.thermal
    if molecule.extra_energy:  # a protein may lie anywhere
        opened &= np.asarray(clamp.averages(_TRIED_FORCES).xi) > molecule.last - _NEARLY_OPEN
    opening_force = _TRIED_FORCES[opened.argmax() if opened.any() else -1]
    forces = np.array([_TRIED_FORCES[0], opening_force + spare])
    if fronts.control == "force":
        return forces
    extensions = clamp.states(forces, np.array([0, molecule.last])).extension
    start, end = extensions + forces / molecule.trap_stiffness
    return np.array([max(np.floor(start), 0), np.ceil(end)])


def warn_of_forces(molecule: Molecule, forces: Floats) -> None:
    if forces.max() > _OVERSTRETCHING:
        warnings.warn(
            f"The force reaches {forces.max():.3g} pN. Above about {_OVERSTRETCHING:g} pN the "
            "handles overstretch, which the model leaves out.",
            stacklevel=4,
        )
    laws = molecule.strands.law, molecule.handles.law
    if forces.min() < _LEAST_ODIJK_FORCE and "odijk" in laws:
        warnings.warn(
            f"The force falls to {forces.min():.2g} pN. The odijk law is wrong below about 1 pN.",
            stacklevel=4,
        )
