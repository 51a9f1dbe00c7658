import numpy as np

from dynamics.events._panes import pane_starts, zones_of


def test_panes_lie_apart_within_the_chain_and_hold_every_front():
    random, placed = np.random.default_rng(0), 0
    for _ in range(2000):
        panes, width = random.integers(1, 5), random.integers(16, 40)
        nodes = panes * width + random.integers(0, 300)
        fronts, earlier = (
            np.unique(random.integers(0, nodes, random.integers(1, 5))) for _ in "12"
        )
        zones = zones_of(fronts, 4, zones_of(earlier, 4, []))
        if starts := pane_starts(zones, nodes, panes, width, 4):
            kept = np.add.outer(starts, np.arange(width)).ravel()
            assert len(starts) == panes and np.all(np.diff(kept) > 0)
            assert kept[0] >= 0 and kept[0] != 1 and kept[-1] < nodes
            assert np.isin(np.add.outer(fronts, [-4, 0, 4]).clip(0, nodes - 1), kept).all()
            placed += 1
    assert placed > 1000
