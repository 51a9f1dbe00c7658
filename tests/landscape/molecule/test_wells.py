import numpy as np
from scipy.signal import find_peaks

from landscape.molecule._wells import well_bottoms


def test_wells_are_scipys_prominent_peaks_upside_down():
    random, found = np.random.default_rng(0), 0
    for trial in range(500):
        steps = random.normal(0, 2, random.integers(1, 200))
        level = np.cumsum(steps.round() if trial % 2 else steps)  # whole numbers give ties
        level -= level.min()
        walled = np.pad(-level, 1, constant_values=-level.max() - 4)
        expected = find_peaks(walled, height=-25, prominence=2)[0] - 1
        assert well_bottoms(level, 2, 25).tolist() == expected.tolist()
        found += expected.size
    assert found > 5000
