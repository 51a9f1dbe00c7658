"""python -m benchmarks.gpu.on_device: a sweep on a real GPU and on the CPU, compared and timed."""

import sys

import numpy as np

from experiments import sweep

from ..measure import timed

# A GPU's launches cost the same for any number of lanes, so it gains only on a large grid.
_POINTS = 50_000
_VARIABLES = ("d_detach", "work", "heat", "peak_force")


def main(device: str = "gpu") -> int:
    agree = True
    for name, rate in (("ramps", 0.01), ("quasi-static runs", None)):
        grids = {}
        for where in (device, "cpu"):
            options = {"n": 30, "nu": f"0.3:1:{_POINTS}:log", "rate": rate, "path": [0, 3.5]}
            sweep(**options, device=where)  # compiles
            seconds, grids[where] = timed(lambda: sweep(**options, device=where))  # noqa: B023
            print(f"{where}: {_POINTS / seconds:,.0f} {name} a second")
        found, expected = grids[device], grids["cpu"]
        error = np.max([np.abs(found[k].values / expected[k].values - 1) for k in _VARIABLES])
        bad = int(np.count_nonzero(found["status"]))
        print(f"They differ by {error:.1e}, and {bad} points failed or disagreed on the {device}.")
        agree &= bool(error <= 1e-6) and not bad
    print("The devices agree." if agree else "The devices DISAGREE.")
    return int(not agree)


if __name__ == "__main__":
    try:
        raise SystemExit(main())
    except ValueError as error:
        sys.exit(str(error))
