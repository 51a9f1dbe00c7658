"""The one interface for factorising and solving.

A chain's tridiagonal Hessian has it, and so has the banded Hessian of any other energy.
"""

from typing import Protocol

from jaxtyping import Array, ArrayLike, Bool, Float

Vector = Float[Array, "size"]


class Factorised(Protocol):
    """The factors of a symmetric matrix."""

    @property
    def positive_definite(self) -> Bool[Array, ""]: ...

    def solve(self, right: Vector) -> Vector:
        """The vector that the matrix maps to `right`."""


class Symmetric(Protocol):
    """A symmetric matrix."""

    def factorise(self, shift: ArrayLike = 0.0) -> Factorised:
        """The factors of this matrix with `shift` added to its diagonal."""
