"""Write the synthetic recordings example:cycles and example:pull-out, which the manual fits."""

from pathlib import Path

import numpy as np

from dynamics import pull
from landscape import Joint, Molecule, debonding
from landscape.molecule import KCAL_PER_MOL

EXAMPLES = Path(__file__).resolve().parent.parent / "experiments" / "examples"


def write(name: str, provenance: str, headings: str, formats: str, *columns: np.ndarray) -> None:
    header = f"# Synthetic, not measured: {provenance}\n{headings}"
    np.savetxt(EXAMPLES / name, np.column_stack(columns), formats, header=header, comments="")


def cycles() -> None:
    hairpin = Molecule(
        "GAGTCAACGTCTGGATCCTG",
        loop=4,
        salt=1.0,
        handle_pairs=58,
        offset=-120.0,
        trap_stiffness=0.07,
        attempt_rate=1e5,
        loop_energy=3.0 * KCAL_PER_MOL,
    )
    count, noise = 20, 0.12
    pulls = pull(hairpin, [190, 300, 190], speed=70, samples=221, trajectories=count, seed=1)
    # The last row of each cycle is the first of the next.
    force = pulls.single.force[:-1].T.ravel()
    force += np.random.default_rng(1).normal(0, noise, force.size)
    write(
        "cycles.csv",
        f"{count} cycles of a hairpin with an offset of -120 nm, a trap of 0.07 pN/nm, an attempt "
        f"rate of 1e5/s, a loop of 3.0 kcal/mol and {noise} pN of noise.",
        "time (s),trap position (nm),force (pN)",
        "%.4f,%.1f,%.2f",
        pulls.t[1] * np.arange(force.size),
        np.tile(pulls.curve.d[:-1], count) + hairpin.offset,
        force,
    )


def pull_out() -> None:
    bar = Joint(
        length=60,
        diameter=8,
        modulus=50e3,
        peak_stress=9,
        peak_slip=0.15,
        fracture_energy=6,
        residual_stress=2.5,
    )
    curve, slip, noise = debonding(bar).curve, np.linspace(0, 1.8, 361), 60
    load = np.interp(slip, curve.slip, curve.load)
    load += np.random.default_rng(1).normal(0, noise, slip.size)
    write(
        "pull-out.csv",
        "a bar with a bilinear law of 9 MPa at 0.15 mm and 6 N/mm, friction of 2.5 MPa, and "
        f"{noise} N of noise.",
        "slip (mm),load (kN)",
        "%.3f,%.3f",
        slip,
        load / 1000,
    )


if __name__ == "__main__":
    cycles()
    pull_out()
