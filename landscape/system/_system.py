"""`System`: an energy that the user writes, with its starting state and its parameters."""

# So that help() shows ArrayLike by its name, and not by its long definition.
from __future__ import annotations

import dataclasses
import keyword
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from landscape.errors import InputError
from landscape.model import Floats
from landscape.transformations import cannot_trace, is_traced, untraceable

from ._code import EnergyFunction, MissingEnergy, Parameters, require_traceable

Observable = Callable[[Floats], ArrayLike]
"""A function from a state to one number."""

# One step of so many coordinates takes about a tenth of a second at the narrowest band.
MOST_COORDINATES = 200_000
# The columns that results have of their own, which an observable cannot be named as.
_TAKEN_NAMES = (
    "t", "d", "force", "energy", "work", "heat", "row", "x", "field", "connects", "distance",
    "barrier_forward", "barrier_backward", "columns", "observed", "load", "sample", "status",
)  # fmt: skip
_MOST_PARAMETERS_SHOWN = 6


@dataclasses.dataclass(frozen=True, eq=False, repr=False, init=False)
class System:
    """Any energy E(x, d) of a state x and a load d, written in JAX.

    Its flow is

        drag × dx/dt = −∂E/∂x,

    and its force is ∂E/∂d. All numbers are in the energy's own units. `simulate`, `relax`,
    `stationary_points`, `energy_surface` and `sweep` take a system in place of a chain.

    Args:
        energy: A function `energy(x, d, **parameters)` that returns one number. It must use
            `jax.numpy`. It is fastest if it couples only nodes that are near each other in x.
        start: The state from which the flow first comes to rest, of shape (nodes,) or (nodes, m),
            with up to 200,000 numbers.
        parameters: Numbers or arrays, by the names that `energy` takes them by. A new value
            compiles nothing. None gives it none.
        drag: The drag on each coordinate: a positive number, one for each node, or an array that
            broadcasts to the shape of `start`.
        observables: Functions from a state, as a NumPy array, to a number, by name. Each becomes a
            column of the results. None records nothing more.

    Attributes:
        energy: The energy function.
        start: The starting state.
        parameters: The parameters' values, as arrays.
        drag: The drag on each coordinate, in the shape of `start`.
        observables: The functions that are recorded.

    Raises:
        ValueError: If JAX cannot trace the energy to one number, or another argument is not valid.

    Examples:
        >>> import numpy as np
        >>> from unzipflow import System, simulate
        >>> def energy(x, d, stiffness):
        ...     return ((x**2 - 1) ** 2 / 4 + stiffness * (x - d) ** 2 / 2).sum()
        >>> system = System(energy, np.array([-1.0]), parameters={"stiffness": 0.25})
        >>> print(simulate(system, path=[0, 2, -2]).jumps.d.round(6))
        [ 1. -1.]
    """

    energy: EnergyFunction
    start: Floats
    parameters: Parameters
    drag: Floats
    observables: Mapping[str, Observable]

    def __init__(
        self,
        energy: EnergyFunction,
        start: ArrayLike,
        *,
        parameters: Mapping[str, ArrayLike] | None = None,
        drag: ArrayLike = 1.0,
        observables: Mapping[str, Observable] | None = None,
    ) -> None:
        if is_traced([start, parameters, drag]):
            raise cannot_trace("a System by its start, its parameters or its drag")
        if not callable(energy):
            raise InputError(f"energy must be a function of (x, d), not {energy!r:.60}.")
        state = _checked_start(start)
        vars(self).update(
            energy=energy,
            start=state,
            parameters=_checked_parameters(energy, state, _by_name("parameters", parameters)),
            drag=_checked_drag(drag, state.shape),
            observables=_by_name("observables", observables),
        )
        for name in self.observables:
            if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
                raise InputError(f"The observable {name!r} needs a name like a Python variable's.")
            if name in _TAKEN_NAMES:
                raise InputError(f"Results have a {name!r} already: rename that observable.")
        self.observe(state[None])

    @untraceable
    def with_parameters(self, **values: ArrayLike) -> System:
        """Make the same system with other values for some parameters.

        Args:
            **values: The new values, by name.

        Returns:
            The new system.

        Raises:
            ValueError: If the system has no parameter of such a name, or a value is not valid.
        """
        self.require_parameters(values)
        new = {name: numbers(name, value) for name, value in values.items()}
        alike = {name: value.astype(self.parameters[name].dtype) for name, value in new.items()}
        if all(
            value.shape == self.parameters[name].shape and np.array_equal(value, new[name])
            for name, value in alike.items()
        ):  # the energy need not be traced again, which a sweep would notice
            return self._unchecked(**vars(self) | {"parameters": {**self.parameters, **alike}})
        return dataclasses.replace(self, parameters={**self.parameters, **new})

    @classmethod
    def without_code(
        cls, name: str, start: ArrayLike, parameters: Mapping[str, ArrayLike], drag: ArrayLike
    ) -> System:
        """Internal: a system from a file, whose energy is only a name."""
        state, values = _checked_start(start), {k: numbers(k, v) for k, v in parameters.items()}
        drag = _checked_drag(drag, state.shape)
        return cls._unchecked(
            energy=MissingEnergy(name), start=state, parameters=values, drag=drag, observables={}
        )

    @classmethod
    def _unchecked(cls, **fields: object) -> System:
        system = object.__new__(cls)
        vars(system).update(fields)
        return system

    @property
    def name(self) -> str:
        """Internal: the name of the energy function."""
        return str(getattr(self.energy, "__name__", "energy"))

    @property
    def has_code(self) -> bool:
        """Internal: whether the energy can be computed."""
        return not isinstance(self.energy, MissingEnergy)

    def require_parameters(self, names: Mapping[str, object]) -> None:
        """Internal: refuse any of these `names` that is not a parameter."""
        if unknown := names.keys() - self.parameters.keys():
            known = ", ".join(self.parameters) or "none"
            raise InputError(f"The system has no parameter {min(unknown)!r}. It has {known}.")

    def state(self, name: str, values: ArrayLike) -> Floats:
        """Internal: `values` as a flat array, if they have the shape of `start`."""
        array = numbers(name, values)
        if array.shape != self.start.shape:
            raise InputError(
                f"{name} must have the shape of start, {self.start.shape}, not {array.shape}."
            )
        return array.astype(float).ravel()

    def observe(self, states: Floats) -> dict[str, np.ndarray]:
        """Internal: each observable's values at these states, which may be flat."""
        states = states.reshape(-1, *self.start.shape).view()
        states.flags.writeable = False
        found = {}
        for name, observable in self.observables.items():
            try:
                found[name] = np.array([observable(state) for state in states])
            except Exception as error:
                raise InputError(f"The observable {name} failed: {error!r:.200}") from error
            if found[name].ndim != 1 or found[name].dtype.kind not in "biuf":
                raise InputError(f"The observable {name} must give one real number for a state.")
        return found

    def __repr__(self) -> str:
        values = [
            f"{name}={value:g}" if value.ndim == 0 else f"{name}=[{value.size} values]"
            for name, value in self.parameters.items()
        ]
        if len(values) > _MOST_PARAMETERS_SHOWN:
            values[_MOST_PARAMETERS_SHOWN:] = ["…"]
        nodes = " × ".join(map(str, self.start.shape))
        return f"System({', '.join([self.name, f'{nodes} coordinates', *values])})"


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    """`values` as a new array of finite real numbers, which cannot be changed."""
    try:
        array = np.array(values)
    except (ValueError, TypeError):  # a ragged list, which is refused below
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r:.60}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}.")
    array.flags.writeable = False
    return array


def _by_name(what: str, given: Mapping[str, object] | None) -> dict:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"{what} must be a dict by name, not {given!r:.60}.")
    return dict(given)


def _floats(name: str, values: ArrayLike) -> Floats:
    return numbers(name, numbers(name, values).astype(float))


def _checked_start(start: ArrayLike) -> Floats:
    state = _floats("start", start)
    if state.ndim not in (1, 2) or state.size == 0:
        raise InputError(f"start must have the shape (nodes,) or (nodes, m), not {state.shape}.")
    if state.size > MOST_COORDINATES:
        raise InputError(
            f"start has {state.size:,} coordinates, past the limit of {MOST_COORDINATES:,}."
        )
    return state


def _checked_drag(drag: ArrayLike, shape: tuple[int, ...]) -> Floats:
    values = _floats("drag", drag)
    if values.shape == shape[:1] and len(shape) == 2:
        if shape[0] == shape[1] > 1:
            raise InputError(
                f"A drag of shape {values.shape} could be for the nodes or for their components. "
                f"Give it the shape ({shape[0]}, 1) or (1, {shape[1]})."
            )
        values = values[:, None]
    if np.any(values <= 0):
        raise InputError(f"drag must be positive, not {values.min():g}.")
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(f"A drag of shape {values.shape} does not fit start's {shape}.") from None


def _checked_parameters(
    energy: EnergyFunction, start: Floats, given: Mapping[str, ArrayLike]
) -> Parameters:
    """The parameters as floats, so that 0 and 0.5 share a kernel, or as integers if need be."""
    as_given = {name: numbers(name, value) for name, value in given.items()}
    as_floats = {
        name: value if value.dtype == bool else _floats(name, value)
        for name, value in as_given.items()
    }
    whole = [name for name, value in as_given.items() if value.dtype.kind in "iu"]
    try:
        require_traceable(energy, start, as_floats, thoroughly=bool(whole))
    except InputError:
        if not whole:
            raise
        if any(np.any(np.abs(as_floats[name]) >= 2**53) for name in whole):
            raise InputError("A whole-number parameter must be below 2⁵³ in size.") from None
        kept = as_floats | {name: as_given[name] for name in whole}
        require_traceable(energy, start, kept)
        for name in whole:
            if _traces(energy, start, kept | {name: as_floats[name]}):
                kept[name] = as_floats[name]
        return kept
    return as_floats


def _traces(energy: EnergyFunction, start: Floats, parameters: Parameters) -> bool:
    try:
        require_traceable(energy, start, parameters, thoroughly=True)
    except InputError:
        return False
    return True
