"""Nearest-neighbour energies: what it costs to undo the stack of two base pairs."""

import itertools
from collections.abc import Mapping, Sequence
from types import ModuleType

import jax.numpy as jnp
import numpy as np

from landscape import limits
from landscape.errors import InputError
from landscape.model import Floats, Integers
from landscape.transformations import is_traced

Stacks = Mapping[str, float | Sequence[float]]

STEPS = tuple(map("".join, itertools.product("ACGT", repeat=2)))
# ΔH in kcal/mol, ΔS in cal/mol/K, and the salt's coefficient in kcal/mol, for the step 5′ → 3′.
# Measured by unzipping: Huguet et al., PNAS 107, 15431 (2010).
HUGUET = {
    "AA": (7.28, 20.28, 0.145),
    "AC": (5.80, 14.46, 0.099),
    "AG": (5.21, 12.89, 0.070),
    "AT": (4.63, 11.62, 0.117),
    "CA": (8.96, 24.48, 0.091),
    "CC": (8.57, 22.30, 0.063),
    "CG": (9.66, 24.43, 0.132),
    "GA": (8.16, 22.46, 0.155),
    "GC": (10.1, 25.96, 0.079),
    "TA": (8.31, 25.06, 0.091),
}


def stack_table(stacks: Stacks) -> Floats:
    """A row for each of `STEPS`. One that is not given is the same as its reverse complement."""
    given = {str(step).upper().replace("U", "T"): value for step, value in stacks.items()}
    if unknown := [step for step in given if step not in STEPS]:
        raise InputError(
            f"stacks: {unknown[0]!r} is not a step. Write two bases, 5′ to 3′, such as CA."
        )
    rows = []
    xp: ModuleType = jnp if is_traced([given]) else np
    for step in STEPS:
        twin = step[::-1].translate(str.maketrans("ACGT", "TGCA"))
        if step not in given and twin not in given:
            either = step if twin == step else f"{step} or {twin}"
            raise InputError(f"stacks has no energy for {either}.")
        value = given.get(step, given.get(twin, ()))
        if xp is np:
            row = limits.vector(f"The stack {step}", np.ravel(value))
        else:
            row = xp.ravel(xp.array(value, float))
        if not 1 <= row.size <= 3:
            raise InputError(f"The stack {step} must be ΔG, or (ΔH, ΔS), or (ΔH, ΔS, salt).")
        rows.append(xp.pad(row, (0, 3 - row.size)))
    return xp.array(rows)


def steps_of(sequence: str) -> Integers:
    """The place in `STEPS` of each pair of neighbours."""
    bases = np.searchsorted(
        np.frombuffer(b"ACGT", np.uint8), np.frombuffer(sequence.encode(), np.uint8)
    )
    bases = np.minimum(bases, 3)  # U stacks as T
    return 4 * bases[:-1] + bases[1:]


def own_stacks(table: Floats) -> dict[str, list[float]] | None:
    """`table` by step, or None if it is the built-in one."""
    if np.array_equal(table, stack_table(HUGUET)):
        return None
    return dict(zip(STEPS, table.tolist(), strict=True))
