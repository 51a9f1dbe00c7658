"""python -m benchmarks.gpu.check: fails if a sweep's kernel has grown or no longer compiles."""

import jax
import numpy as np

from . import compiling

# The counts for one chunk with JAX 0.10.2, and a twentieth to spare. Lower them when they fall.
_MOST = {"launches": 27_500, "waits": 1060, "moved": 3.4e12, "memory": 0.55}


def _system_kernel() -> jax.stages.Compiled:
    """The loop of a sweep over 4,096 chains with bending, of 30 nodes each."""
    from benchmarks.bending import Ramp
    from dynamics.system._driver import Lanes
    from dynamics.system._engine import Leg, advance
    from landscape.system import potential_of

    system = Ramp(30, 0.02, 0.01, 0, 0).system()
    lanes = Lanes([potential_of(system, 0)], system.start, 0.0, 1e-8)
    leg = jax.tree.map(np.atleast_1d, Leg(0.0, 70.0, 200, 0.0, 1e-8, False))
    arguments = None, (lanes.potential, leg, lanes.state)
    return compiling.compiled_for_gpu(
        advance.side_by_side, arguments, lambda shape: (4096, *shape[1:])
    )


def main() -> int:
    compiling.allow_absent_gpu()
    from .counting import CHUNK, counts

    found = counts("brittle", 0.02)._asdict()
    print(f"{CHUNK:,} brittle ramps on an A100, compiled by JAX {jax.__version__}:")
    for name, most in _MOST.items():
        verdict = "ok" if found[name] <= most else "HAS GROWN"
        print(f"  {name}: {found[name]:.4g}, at most {most:.4g}: {verdict}")
    memory = _system_kernel().memory_analysis()
    used = memory.temp_size_in_bytes + memory.output_size_in_bytes + memory.argument_size_in_bytes
    print(f"A sweep of 4,096 systems compiles, and takes {used / 1e6:.0f} MB.")
    return int(any(found[name] > most for name, most in _MOST.items()))


if __name__ == "__main__":
    raise SystemExit(main())
