"""python -m benchmarks.gpu.check: fails if a GPU would do more for brittle ramps than it did."""

import jax

from . import compiling

# The counts for one chunk with JAX 0.10.2, and a twentieth to spare. Lower them when they fall.
_MOST = {"launches": 27_500, "waits": 1060, "moved": 3.4e12, "memory": 0.55}


def main() -> int:
    compiling.allow_absent_gpu()
    from .counting import CHUNK, counts

    found = counts("brittle", 0.02)._asdict()
    print(f"{CHUNK:,} brittle ramps on an A100, compiled by JAX {jax.__version__}:")
    for name, most in _MOST.items():
        verdict = "ok" if found[name] <= most else "HAS GROWN"
        print(f"  {name}: {found[name]:.4g}, at most {most:.4g}: {verdict}")
    return int(any(found[name] > most for name, most in _MOST.items()))


if __name__ == "__main__":
    raise SystemExit(main())
