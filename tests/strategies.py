"""Random chains for the property tests. All sizes here share one compiled kernel."""

import numpy as np
from hypothesis import strategies as st

from experiments import random_strength
from landscape import Chain, branches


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


def seeded_chains(count, most=30, bonds=(None,), reversible=True):
    """Chains that differ in every number, with and without disorder and a compliant grip."""
    rng = np.random.default_rng(count)
    return [
        Chain(
            n,
            np.exp(rng.uniform(np.log(0.02), np.log(0.5))),
            strength=random_strength(n, 0.6, lane) if lane % 4 else None,
            grip_stiffness=rng.uniform(0.5, 20) if lane % 3 == 1 else None,
            bond=bonds[lane % len(bonds)],
            reversible=reversible,
        )
        for lane, n in enumerate(rng.integers(1, most + 1, count).tolist())
    ]


def seeded_paths(chains, control):
    """A row of turning points for each chain, about its detachment. Every third ends early."""
    shares = np.random.default_rng(0).uniform(
        [0, 0.6, 0, 0.8], [0, 1.2, 0.5, 1.3], (len(chains), 4)
    )
    shares[::3, 2:] = shares[::3, 1:2]
    tables = [branches(chain, control=control) for chain in chains]
    tops = [table.force_detach if control == "force" else table.d_md for table in tables]
    return shares * np.array(tops)[:, None]
