"""`unzipping`: a molecule's equilibrium curve."""

import warnings
from typing import Any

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

from ._fronts import Fronts
from ._limits import TRAP_LOAD
from ._molecule import Molecule

_OVERSTRETCHING = 60.0


@result
class Trace(Table):
    """Means over the front, with standard deviations, in nm and pN. `d` is the trap's place."""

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
        response: Any,
        variance: Any,
        xi: Any,
        xi_variance: Any,
    ) -> "Trace":
        spread, give = (variance + 1e-300) ** 0.5, 1 / molecule.trap_stiffness
        if control == "force":
            columns = (
                response + give * loads,
                response + molecule.offset,
                loads,
                xi,
                spread,
                0 * loads,
            )
        else:
            columns = (
                loads,
                loads - give * response + molecule.offset,
                response,
                xi,
                give * spread,
                spread,
            )
        return cls(*columns, (xi_variance + 1e-300) ** 0.5)


@result
class Unzipping(Summarised):
    """A molecule in equilibrium along a path."""

    molecule: Molecule
    control: Control
    path: HeldLoads
    curve: Trace
    free_energy: Energies
    """For each row of the curve, in pN nm."""

    def _summary(self) -> tuple[str, Table]:
        return f"Equilibrium of {self.molecule}, in nm and pN", self.curve


def unzipping(
    molecule: Molecule,
    path: ArrayLike | None = None,
    *,
    control: Control = "displacement",
    samples: int | None = None,
) -> Unzipping:
    """The mean force, extension and open pairs along a path of the trap, to 1e-5.

    Each front ξ has its own force, and is weighted by its free energy. The standard deviations are
    those of hopping between fronts, without the bead's own motion. With a `path`, it works under
    `jax.grad` and `jax.jacfwd` of the molecule's numbers.

    Args:
        molecule: What is pulled.
        path: Turning points in nm, starting at the first. By default, the whole unzipping.
        control: With "force" the trap is a force clamp, and the path is in pN.
        samples: Evenly spaced places, both ends included. By default one a nanometre, and at
            least 501.
    """
    fronts = Fronts(checked_molecule(molecule), limits.checked_control(control))
    points = checked_path(path) if path is not None else whole_path(fronts)
    loads = places_along(points, samples, control)
    curve, free_energy = curve_at(fronts, loads)
    if not fronts.traced:
        warn_of_forces(molecule, curve.force)
    return Unzipping(molecule, control, points, curve, free_energy)


def curve_at(fronts: Fronts, loads: Floats) -> tuple[Trace, Any]:
    distinct, places = np.unique(loads, return_inverse=True)
    free_energy, *moments = (column[places] for column in fronts.averages(distinct))
    return Trace.of(fronts.molecule, fronts.control, loads, *moments), free_energy


def checked_molecule(molecule: Any) -> Molecule:
    if not isinstance(molecule, Molecule):
        raise InputError(
            f"molecule must be a Molecule, such as Molecule('GATTACA'), not {molecule!r:.60}."
        )
    return molecule


def checked_path(path: ArrayLike) -> Floats:
    points = limits.vector("path", path)
    if points.size == 0:
        raise InputError("path is empty: list its turning points, such as [400, 600].")
    for extreme in (points.min(), points.max()):
        TRAP_LOAD.check("path", extreme)
    return points[np.append(True, np.diff(points) != 0)]


def places_along(points: Floats, samples: int | None, control: Control) -> Floats:
    if samples is None and points.size == 1:
        return points
    nanometres = travelled(points)[-1] * (control == "displacement")
    return evenly_along(
        points, int(np.clip(round(nanometres) + 1, 501, 200_001)) if samples is None else samples
    )


def whole_path(fronts: Fronts, spare: float = 2.0) -> Floats:
    """From 2 pN, to `spare` beyond the force that holds even the toughest end open."""
    molecule, clamp = fronts.molecule, Fronts(fronts.molecule, "force")
    forces = np.arange(2.0, 100.0, 0.5)
    tail = np.arange(max(molecule.last - 1000, 0), molecule.last + 1)
    ends = clamp.states(forces[:, None], np.append(0, tail)).energy
    opened = ends[:, -1] <= ends.min(axis=1) + molecule.thermal
    if molecule.extra_energy:  # a protein may lie anywhere
        opened &= np.asarray(clamp.averages(forces).xi) > molecule.last - 3
    limit = np.array([2.0, forces[np.argmax(np.append(opened[:-1], True))] + spare])
    if fronts.control == "force":
        return limit
    d = (
        clamp.states(limit, np.array([0, molecule.last])).extension
        + limit / molecule.trap_stiffness
    )
    return np.array([max(np.floor(d[0]), 0), np.ceil(d[1])])


def warn_of_forces(molecule: Molecule, forces: Floats) -> None:
    if forces.max() > _OVERSTRETCHING:
        warnings.warn(
            f"The force reaches {forces.max():.3g} pN. Above about {_OVERSTRETCHING:g} pN the "
            "handles overstretch, which the model leaves out.",
            stacklevel=3,
        )
    if forces.min() < 1 and "odijk" in (molecule.strands.law, molecule.handles.law):
        warnings.warn(
            f"The force falls to {forces.min():.2g} pN. The odijk law is wrong below about 1 pN.",
            stacklevel=3,
        )
