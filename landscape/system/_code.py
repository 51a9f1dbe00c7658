"""A user's energy function: whether JAX can trace it, and a digest of what it computes."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import NoReturn

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from landscape.errors import InputError
from landscape.model import fingerprint

EnergyFunction = Callable[..., ArrayLike]
"""`energy(x, d, **parameters)`, which returns one number."""
Parameters = Mapping[str, np.ndarray]


class MissingEnergy:
    """Stands for the energy of a result that was loaded from a file."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            "This system was loaded from a file, which holds no code. To compute with it, give "
            "load its function, as in load(file, energy=my_energy)."
        )


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class Code:
    """What kernels are compiled for. Two functions that compute the same share them."""

    function: EnergyFunction = dataclasses.field(compare=False, repr=False)
    shape: tuple[int, ...]
    digest: str

    @classmethod
    def of(cls, function: EnergyFunction, start: np.ndarray, parameters: Parameters) -> "Code":
        """The code as it is at present, with any variables that it reads from outside."""
        values = np.float64(0), dict(parameters)
        digest = fingerprint(lambda values, x: function(x, values[0], **values[1]), (values, start))
        if digest is None:
            require_traceable(function, start, parameters)
            raise InputError("JAX can compute this energy, but cannot differentiate it twice.")
        return cls(function, start.shape, digest)

    def force(self, x: Array, d: Array, parameters: Mapping[str, ArrayLike]) -> Array:
        """∂E/∂d. Forward differentiation is quicker, but a `custom_vjp` does not allow it."""

        def energy(d: Array) -> Array:
            return self.energy(x, d, parameters)

        if self.uses("custom_vjp", parameters):
            return jax.grad(energy)(d)
        return jax.jvp(energy, (d,), (jnp.ones(()),))[1]

    def uses(self, operation: str, parameters: Mapping[str, ArrayLike]) -> bool:
        """Whether the text of the energy's trace names this `operation`."""
        if (self.digest, operation) not in _uses:
            trace = jax.make_jaxpr(self.energy)(np.zeros(self.shape), np.float64(0), parameters)
            _uses[self.digest, operation] = operation in str(trace)
        return _uses[self.digest, operation]

    def energy(self, x: Array, d: ArrayLike, parameters: Mapping[str, ArrayLike]) -> Array:
        """The energy of the flattened state `x`."""
        return jnp.asarray(self.function(x.reshape(self.shape), d, **parameters), float)


# What `Code.uses` has found.
_uses: dict[tuple[str, str], bool] = {}


def require_traceable(
    function: EnergyFunction, start: np.ndarray, parameters: Parameters, thoroughly: bool = False
) -> None:
    """Refuse a function that JAX cannot trace to one number.

    Some faults show only if it is looked at `thoroughly`, such as a random seed that is a float.
    """
    _require_arguments(function, parameters)
    arguments = start, np.float64(0), dict(parameters)

    def energy(x: Array, d: Array, parameters: Mapping[str, Array]) -> ArrayLike:
        return function(x, d, **parameters)

    try:
        traced = jax.jit(energy).trace(*arguments)
        value = traced.out_info
        if thoroughly:
            traced.lower()
    except InputError:
        raise
    except Exception as error:  # the chain of exceptions shows the user's own line
        raise InputError(f"At d = 0 JAX cannot trace the energy: {_cause(error)}") from error
    if getattr(value, "shape", None) != ():
        shape = getattr(value, "shape", None)
        found = type(value).__name__ if shape is None else f"an array of shape {shape}"
        advice = "Return the sum of its terms." if value is not None else "Is `return` missing?"
        raise InputError(f"At d = 0 the energy must be a scalar, but it is {found}. {advice}")
    if value.dtype.kind == "c" or (value.dtype.kind == "f" and value.dtype != float):
        raise InputError(f"At d = 0 the energy must be a real float64, but it is {value.dtype}.")


def _require_arguments(function: EnergyFunction, parameters: Parameters) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # not every callable has one
        return
    try:
        signature.bind("x", "d", **parameters)
    except TypeError as error:
        call = ", ".join(["x", "d", *(f"{name}=…" for name in parameters)])
        raise InputError(
            f"The energy is called as energy({call}), which it does not accept: {error}. It must "
            "take the state, the load, and each name in parameters."
        ) from None


def _cause(error: Exception) -> str:
    if isinstance(error, jax.errors.TracerArrayConversionError):
        return (
            "it uses NumPy or SciPy on x, d or a parameter. Use jax.numpy, as in jnp.exp for "
            "np.exp, and jnp.asarray on an array that a parameter indexes."
        )
    if isinstance(error, jax.errors.TracerBoolConversionError):
        return (
            "it uses x, d or a parameter in an `if`, `max` or `min`. Use jnp.where or jnp.maximum."
        )
    if isinstance(error, jax.errors.ConcretizationTypeError):
        return (
            "it needs x, d or a parameter as a plain number, as `math` and `float` do. Use "
            "jax.numpy, and keep a size out of the parameters."
        )
    return f"{type(error).__name__}: {str(error).splitlines()[0] if str(error) else ''}"
