"""python -m benchmarks [PART ...]: prints tables, and exits with 1 on a missed target."""

import argparse
import functools
import importlib
import importlib.metadata
import os
import platform
from pathlib import Path

from benchmarks.measure import Report, timed

WORKS = ("ramp", "cycle", "quasi-static", "landings only")
PARTS = (
    "sweeps",
    "sweep_laws",
    "gpu_estimate",
    "laws",
    "systems",
    "footprint",
    "long_chains",
    "thermal",
    "dna",
    "joints",
    "fits",
    "recordings",
    "cycles",
    "enumeration",
    "precision",
    "flows",
)
_QUICK = ("sweeps", "sweep_laws", "laws", "long_chains", "flows")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default all"
    )
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[30, 200, 1000, 5000], help="for flows"
    )
    parser.add_argument("--works", nargs="+", choices=WORKS, default=WORKS, help="for flows")
    parser.add_argument("--device", default="cpu", choices=["cpu", "gpu"], help="for sweeps")
    parser.add_argument("--sequence", help="for dna: a FASTA file, in place of random bases")
    parser.add_argument(
        "--cuda-plugin", default="", help="for gpu_estimate: the folder of JAX's CUDA plugin"
    )
    parser.add_argument("--out", type=Path, default=Path("benchmark-results"))
    parser.add_argument("--quick", action="store_true", help="the headline cases, in a few minutes")
    options = parser.parse_args()
    if options.quick:
        options.sizes, options.works = [200, 1000], ["ramp"]
        options.parts = options.parts or _QUICK
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    options.out.mkdir(parents=True, exist_ok=True)

    versions = (
        f"{name} {importlib.metadata.version(name)}" for name in ("jax", "diffrax", "scikit-sundae")
    )
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},",
        ", ".join(versions),
    )
    report = Report()
    for part in options.parts or PARTS:
        run = importlib.import_module(f".{part}", __package__).run
        print(f"\n{part} took {timed(functools.partial(run, report, options))[0]:.0f} s.")
    return report.close()


if __name__ == "__main__":
    raise SystemExit(main())
