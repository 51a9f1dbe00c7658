"""A bond law as a fixed form and its parameters, so that one kernel serves all their values."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import cast

import jax
import numpy as np
from jax.tree_util import PyTreeDef
from jax.typing import ArrayLike

from landscape.errors import InputError
from landscape.jax_internals import is_tracer
from landscape.transformations import cannot_trace, is_traced

from ._bonds import Bond, Brittle, Morse, Softening, Tabulated, Traction
from ._fingerprint import fingerprint

# These laws read nothing but their own fields, so they need no fingerprint.
_BUILT_IN = (Brittle, Morse, Softening, Tabulated)
# The fingerprints that are remembered within `laws_unchanging`.
_known_codes: ContextVar[dict["Form", str | None]] = ContextVar("known_codes")


@dataclasses.dataclass(frozen=True)
class Form:
    """What kernels are compiled for: a bond law's class and fields, without its parameters.

    Attributes:
        kind: The law's class.
        tree: The structure of the law as a JAX tree.
        leaves: The values of the fixed fields, and None where a parameter goes.
        code: For a law of the user's own, the digest of what it computes. Otherwise None.
    """

    kind: type[Bond]
    tree: PyTreeDef
    leaves: tuple[object, ...]
    code: str | None = None

    def build(self, parameters: Iterable[ArrayLike]) -> Bond:
        """Internal: the law with these parameters. Values beyond those it needs are ignored."""
        # What is traced now is kept under this form, and so must be what the form says.
        if self.code is not None and self.code != self.current_code():
            raise InputError(
                "The bond law computes something else than when this result was made, perhaps "
                "because a variable that it reads has changed. Compute the result again."
            )
        return self._filled(parameters)

    def current_code(self) -> str | None:
        """Internal: the digest of what the law computes at present, or None if it has no trace."""
        known = _known_codes.get({})
        blank = dataclasses.replace(self, code=None)
        if blank not in known:
            count = sum(leaf is None for leaf in self.leaves)
            # JAX tells Python's floats from NumPy's, and the user may have called it with either.
            types = (([number(1)] * count, number(1)) for number in (float, np.float64))
            known[blank] = fingerprint(lambda values, w: self._filled(values).energy(w), *types)
        return known[blank]

    def _filled(self, parameters: Iterable[ArrayLike]) -> Bond:
        values = iter(parameters)
        return self.tree.unflatten([next(values) if x is None else x for x in self.leaves])


@contextlib.contextmanager
def laws_unchanging() -> Iterator[None]:
    """Trace each user's law only once, for work that uses it many times and cannot change it."""
    token = _known_codes.set(_known_codes.get({}))
    try:
        yield
    finally:
        _known_codes.reset(token)


def split(bond: Bond) -> tuple[Form, tuple[float, ...]]:
    """Separate a law into its form and its parameters, which are its float fields.

    Under a JAX transformation the parameters may be tracers. A law that needs their values while
    it is traced, as in an `if`, keeps them in its form and has no parameters.
    """
    paths_and_leaves, tree = jax.tree.flatten_with_path(bond)
    floats = {field.name for field in dataclasses.fields(bond) if field.type in (float, "float")}
    leaves: list[object] = []
    fixed: list[object] = []
    parameters = []
    for path, given in paths_and_leaves:
        leaf = _as_number(given)
        leaves.append(leaf)
        int_for_float = type(leaf) is int and getattr(path[0], "name", None) in floats
        if isinstance(leaf, float) or int_for_float or (is_tracer(leaf) and np.ndim(given) == 0):
            fixed.append(None)
            parameters.append(1.0 * cast(float, leaf))
        else:
            fixed.append(leaf)
    form = Form(type(bond), tree, tuple(fixed))
    try:
        hash(form)
    except TypeError:
        raise InputError("A bond law's parameters must be plain numbers, not arrays.") from None
    if type(bond) in _BUILT_IN or isinstance(bond, Traction):
        return form, tuple(parameters)
    code = form.current_code()
    if code is None and is_traced(parameters):
        raise cannot_trace(
            f"the bond law {type(bond).__name__} by its fields",
            "Its energy must use them only with jax.numpy, and not in an if or with math.",
        )
    if code is None and parameters:
        form, parameters = Form(type(bond), tree, tuple(leaves)), []
        code = form.current_code()
    return dataclasses.replace(form, code=code), tuple(parameters)


def _as_number(leaf: object) -> object:
    """A NumPy or JAX scalar as a Python number, and anything else as it is."""
    if is_tracer(leaf):
        return leaf
    if isinstance(leaf, np.ndarray | np.generic | jax.Array) and leaf.shape == ():
        return leaf.item()
    return leaf
