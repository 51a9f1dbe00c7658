"""Random chains for the property tests. All sizes here share one compiled kernel."""

import numpy as np
from hypothesis import strategies as st

from experiments import random_strength
from landscape import Chain


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.clip(np.exp(x), low, high)))


@st.composite
def chains(draw, most=30, nu=(0.003, 3), bond=None, reversible=True):
    n = draw(st.integers(1, most))
    seed = draw(st.none() | st.integers(0, 1000))
    nu = draw(log_uniform(*nu))
    return Chain(
        n,
        nu,
        strength=None if seed is None else random_strength(n, 0.6, seed),
        grip_stiffness=draw(st.none() | log_uniform(max(0.01, 2e-14 * n * nu**2), 1000)),
        bond=bond,
        reversible=reversible,
    )
