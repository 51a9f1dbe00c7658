"""The loads of a brittle chain's branches while JAX traces the chain's numbers.

They come from the same formulas as any other chain's. Paths and jumps are left out, since their
number depends on values that a trace does not have.
"""

from typing import Any, NoReturn

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from landscape.limits import TIE, Control
from landscape.model import Brittle, Chain, result
from landscape.transformations import cannot_trace

from ._branch_table import Branches
from ._closed_forms import from_tail_stiffness, strengths
from ._force_branches import ForceBranches


def traced_branches(chain: Chain, control: Control) -> Branches | ForceBranches:
    if not isinstance(chain.bond, Brittle):
        raise cannot_trace("branches of a chain whose bonds are not brittle")
    stiffness, healing, upper = from_tail_stiffness(chain, _tail_stiffness(chain))
    # Infinite ends are joined on last, since a product with one would make derivatives NaN.
    lower: Any = np.full(chain.n + 2, -np.inf)
    if control == "force":
        if chain.reversible:
            lower = jnp.append(-np.inf, stiffness[1:] * (1 + healing))
        xi, lower = np.arange(chain.n + 1), lower[: chain.n + 1]
        return TracedForceBranches(
            chain, xi, stiffness, lower, stiffness * (1 + upper), _refuse, _refuse
        )
    healing = jnp.append(healing, 0.0)  # the detached chain heals at d = 1
    if chain.reversible:
        lower = jnp.append(-np.inf, healing)
    columns: Any = jnp.append(stiffness, 0.0), jnp.append(upper, np.inf), healing
    stiffness, upper, healing = columns
    xi = np.arange(chain.n + 2)
    return TracedBranches(chain, xi, stiffness, 1 + lower, 1 + upper, lower, upper, healing)


def _tail_stiffness(chain: Chain) -> Array:
    """The stiffness of the bonded chain from each node to the free end."""
    shear, own = (chain.n * chain.nu) ** 2, jnp.asarray(strengths(chain))

    def add_node(beyond: Array, strength: Array) -> tuple[Array, Array]:
        tail = strength + shear * beyond / (shear + beyond)
        return tail, tail

    return lax.scan(add_node, jnp.zeros(()), own, reverse=True)[1]


def _greatest(loads: Any) -> Array:
    """The greatest load. Where several tie, it has the mean of their derivatives.

    Along a uniform chain many tie to rounding, which would otherwise pick one of them.
    """
    values = lax.stop_gradient(loads)
    mean = jnp.mean(loads, where=values >= (1 - TIE) * values.max())
    return values.max() + (mean - lax.stop_gradient(mean))


def _refuse(*_: object, **__: object) -> NoReturn:
    raise cannot_trace("the states or paths of branches")


@result
class TracedBranches(Branches):
    """Branches whose columns and thresholds are JAX's arrays."""

    _healing: Array
    """The lower ends of branches 1 to n + 1 if bonds heal, measured from d = 1."""

    field = states = saddle_lines = _envelope = _transitions = _refuse

    @property
    def d_md(self) -> Any:
        return 1 + _greatest(self._upper[:-1])

    @property
    def d_maxwell(self) -> Any:
        # The detached chain ties with branch ξ at a weighted mean of the d² at which each later
        # pair of neighbours ties. It has the least energy once it has passed them all.
        square = self.d_upper[:-1] * (1 + self._healing)
        own = jnp.asarray(strengths(self.chain))
        ties = lax.cumsum(own, reverse=True) / lax.cumsum(own / square, reverse=True)
        return jnp.sqrt(_greatest(ties))

    def _title(self) -> str:
        return f"Traced branches of {self.chain}"


@result
class TracedForceBranches(ForceBranches):
    """Branches under a force whose columns and threshold are JAX's arrays."""

    @property
    def force_detach(self) -> Any:
        return _greatest(self.force_upper)

    def _title(self) -> str:
        return f"Traced branches of {self.chain} under a force"
