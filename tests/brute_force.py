"""Every minimum and saddle of a small brittle chain, by trying all bond patterns."""

import itertools

import numpy as np

from tests.exact_flow import shear_matrix


def balance(chain, d, broken, pinned=None):
    """The field with the given bonds broken and one node at w = 1, and the net force on each."""
    strength = np.ones(chain.n + 1) if chain.strength is None else chain.strength
    matrix, pull = shear_matrix(chain) + np.diag(strength * ~broken), np.zeros(chain.n + 1)
    fixed = {} if pinned is None else {pinned: 1.0}
    if chain.grip_stiffness is None:
        fixed[0] = d
    else:
        matrix[0, 0] += chain.n * chain.grip_stiffness
        pull[0] = chain.n * chain.grip_stiffness * d
    system, right = matrix.copy(), pull.copy()
    for node, value in fixed.items():
        system[node], right[node] = np.eye(chain.n + 1)[node], value
    w = np.linalg.solve(system, right)
    return w, (pull - matrix @ w) / strength


def enumerate_patterns(chain, d):
    """The fields of all minima and of all saddles, each from the most bonded to the least."""
    minima, saddles = [], []
    for pattern in itertools.product([False, True], repeat=chain.n + 1):
        broken = np.array(pattern)
        w, _ = balance(chain, d, broken)
        if np.array_equal(w > 1, broken):
            minima.append(w)
        for node in np.flatnonzero(broken):
            if node == 0 and chain.grip_stiffness is None:
                continue
            w, force = balance(chain, d, broken, node)
            others = np.arange(chain.n + 1) != node
            clear = np.where(broken, w > 1 + 1e-9, w < 1 - 1e-9)[others].all()
            if clear and 0 < force[node] < 1:
                saddles.append(w)
    return sorted(minima, key=np.sum), sorted(saddles, key=np.sum)
