"""A bond law as data for kernels."""

import functools
from collections.abc import Hashable
from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import Array, Float

from ._bonds import Bond, Brittle, Softening, Tabulated
from ._parameters import Form, is_traced, split
from ._survey import survey
from ._table import Floats

_LANDMARK_SLOTS = 256


class Law(eqx.Module):
    """The parameters and the `Survey` of a law. Lists are padded with infinities."""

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
    form, parameters = split(bond)
    if not is_traced(parameters):
        return _surveyed(form, parameters)
    unknown: Any = None  # only the energy can be used under a transformation
    return Law(form, parameters, *[unknown] * 6)  # type: ignore[arg-type]


def kernel_key(bond: Bond) -> Hashable:
    """Laws with the same key share their compiled kernels."""
    law = law_of(bond)
    return law.form, law.kinks.size, law.landmarks.size


@functools.lru_cache(maxsize=1024)  # for the chunks of a sweep over a parameter
def _surveyed(form: Form, parameters: tuple[float, ...]) -> Law:
    law = survey(form.build(parameters))
    scalars = map(np.float64, (law.peak, law.peak_force, law.width, law.release))
    arrays: tuple[Any, ...] = (
        _padded(np.array(parameters, float), 1),
        *scalars,
        _padded(law.kinks, 2),
        _padded(law.landmarks, 1 if law.landmarks.size == 1 else _LANDMARK_SLOTS),
    )
    straight = issubclass(form.kind, Brittle) or form.kind in (Softening, Tabulated)
    return Law(form, *arrays, straight=straight)  # type: ignore[misc]


def _padded(values: Floats, least: int) -> Floats:
    size = max(least, 1 << (values.size - 1).bit_length()) if values.size else 1
    return np.pad(values, (0, size - values.size), constant_values=np.inf)
