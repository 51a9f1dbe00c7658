"""A bond law as data for kernels."""

import functools
from collections.abc import Hashable
from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import Array, Float

from landscape.transformations import is_traced

from ._bonds import Bond, Brittle, Softening, Tabulated
from ._parameters import Form, split
from ._survey import survey
from ._table import Floats

# Lists are padded to at least these lengths, so that laws of one form share their kernels.
_KINK_SLOTS = 2
_LANDMARK_SLOTS = 256


class Law(eqx.Module):
    """A law's parameters and the fields of its `Survey`, as arrays padded with infinities."""

    form: Form = eqx.field(static=True)
    parameters: Float[Array, "parameters"]
    peak: Float[Array, ""]
    peak_force: Float[Array, ""]
    width: Float[Array, ""]
    release: Float[Array, ""]
    kinks: Float[Array, "kinks"]
    landmarks: Float[Array, "landmarks"]
    straight: bool = eqx.field(static=True, default=False)
    """The force runs straight from kink to kink, and `energy` can hold a bond to one piece."""

    @property
    def bond(self) -> Bond:
        return self.form.build(self.parameters)

    @property
    def brittle(self) -> bool:
        return issubclass(self.form.kind, Brittle)


def law_of(bond: Bond) -> Law:
    """`bond` as data for kernels. If its parameters are traced, only its energy can be used."""
    form, parameters = split(bond)
    if not is_traced(parameters):
        return _surveyed(form, parameters)
    unsurveyed: dict[str, Any] = dict.fromkeys(
        ("peak", "peak_force", "width", "release", "kinks", "landmarks")
    )
    return Law(form, parameters, **unsurveyed)  # type: ignore[arg-type]


def kernel_key(bond: Bond) -> Hashable:
    """Laws with the same key share their compiled kernels."""
    law = law_of(bond)
    return law.form, law.kinks.size, law.landmarks.size


@functools.lru_cache(maxsize=1024)  # for the chunks of a sweep over a parameter
def _surveyed(form: Form, parameters: tuple[float, ...]) -> Law:
    law = survey(form.build(parameters))
    # These are NumPy's values. They become the JAX arrays that `Law` declares inside a kernel.
    arrays: dict[str, Any] = {
        "parameters": _padded(np.array(parameters, float), 1),
        "peak": np.float64(law.peak),
        "peak_force": np.float64(law.peak_force),
        "width": np.float64(law.width),
        "release": np.float64(law.release),
        "kinks": _padded(law.kinks, _KINK_SLOTS),
        "landmarks": _padded(law.landmarks, 1 if law.landmarks.size == 1 else _LANDMARK_SLOTS),
    }
    straight = issubclass(form.kind, Brittle) or form.kind in (Softening, Tabulated)
    return Law(form, **arrays, straight=straight)


def _padded(values: Floats, least: int) -> Floats:
    """`values`, padded with infinities to a power of 2, at least `least`. Empty ones get one."""
    size = max(least, 1 << (values.size - 1).bit_length()) if values.size else 1
    return np.pad(values, (0, size - values.size), constant_values=np.inf)
