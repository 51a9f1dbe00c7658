"""Many chains as arrays, for work that cannot afford a Python object for each."""

import dataclasses
from collections.abc import Sequence

import jax
import numpy as np

from landscape.limits import Control

from ._bonds import Bond, Brittle
from ._chain import Chain, springs_from
from ._law import Law, law_of
from ._springs import Springs
from ._table import Floats, Integers, result


@result
class ChainStack:
    """Chains whose laws have one `kernel_key`. Each array has a row, or lane, for each chain.

    The values are not checked here: they must be ones that `Chain` accepts.

    Attributes:
        n: The number of shear springs.
        nu: The shear stiffness ν.
        grip_stiffness: The stiffness κ of the grip, which is infinite if it is rigid.
        strength: The strengths of the bonds, padded with 1 to the longest chain. None if all are 1.
        bonds: The distinct bond laws.
        bond_index: The place of each chain's law in `bonds`.
        reversible: Whether broken bonds heal, in all the chains alike.
    """

    n: Integers
    nu: Floats
    grip_stiffness: Floats
    strength: Floats | None
    bonds: Sequence[Bond]
    bond_index: Integers
    reversible: bool

    @classmethod
    def of(cls, chains: Sequence[Chain]) -> "ChainStack":
        n, strength = np.array([chain.n for chain in chains]), None
        if any(chain.strength is not None for chain in chains):
            strength = np.ones((n.size, n.max() + 1))
            for row, chain in zip(strength, chains, strict=True):
                row[: chain.n + 1] = 1 if chain.strength is None else chain.strength
        bonds = {id(chain.bond): chain.bond for chain in chains}
        places = {key: place for place, key in enumerate(bonds)}
        return cls(
            n,
            np.array([chain.nu for chain in chains], float),
            np.array([chain.grip_stiffness or np.inf for chain in chains], float),
            strength,
            list(bonds.values()),
            np.array([places[id(chain.bond)] for chain in chains]),
            chains[0].reversible,
        )

    def __len__(self) -> int:
        return self.n.size

    def __getitem__(self, lane: int) -> Chain:
        n, grip = int(self.n[lane]), float(self.grip_stiffness[lane])
        return Chain(
            n,
            float(self.nu[lane]),
            strength=None if self.strength is None else self.strength[lane, : n + 1],
            grip_stiffness=grip if np.isfinite(grip) else None,
            bond=self.bonds[self.bond_index[lane]],
            reversible=self.reversible,
        )

    @property
    def brittle(self) -> bool:
        return isinstance(self.bonds[0], Brittle)

    def only(self, lanes: np.ndarray) -> "ChainStack":
        """The chains that `lanes` picks, by a mask or by numbers that may repeat."""
        return dataclasses.replace(
            self,
            n=self.n[lanes],
            nu=self.nu[lanes],
            grip_stiffness=self.grip_stiffness[lanes],
            strength=None if self.strength is None else self.strength[lanes],
            bond_index=self.bond_index[lanes],
        )

    def law(self) -> Law:
        """The laws as data for kernels, with a first axis for the lanes."""
        laws = map(law_of, self.bonds)
        return jax.tree.map(lambda *leaves: np.array(leaves)[self.bond_index], *laws)

    def springs(self, nodes: int, control: Control) -> Springs:
        """The `springs_of` each chain, padded to `nodes` nodes, with a first axis for the lanes."""
        strength = np.ones((len(self), nodes))
        if self.strength is not None:
            strength[:, : self.strength.shape[1]] = self.strength[:, :nodes]
        grip = np.where(np.isfinite(self.grip_stiffness), self.grip_stiffness, 0)
        return springs_from(self.n.astype(float), self.nu, strength, grip, self.law(), control)
