"""`unzipflow dna` on a file of many sequences: a row for each."""

import numpy as np

from experiments.results import (
    Columns,
    Report,
    as_records,
    batch_report,
    for_every_row,
    progress_bar,
)
from experiments.settings import Batch
from landscape import Coexistence, Molecule, coexistence
from landscape.dimensions import ENERGY, dimensions_of

from ._experiment import JSON_UNITS, UNITS, MoleculeExperiment


def records_report(records: Batch[MoleculeExperiment]) -> Report:
    molecules, hops = [each.molecule() for each in records.good.values()], []
    with progress_bar("Records") as progress:
        for molecule in molecules:
            hops.append(coexistence(molecule))
            if progress:
                progress(len(hops) / len(molecules))
    stems = {
        "pairs": [len(each.sequence) for each in molecules],
        "gc_fraction": [
            sum(map(each.sequence.count, "GC")) / len(each.sequence) for each in molecules
        ],
        "free_energy": [_stability(each) for each in molecules],
    }
    dimensions = dimensions_of(Coexistence)
    hopping = Columns(
        {name: [getattr(hop, name) for hop in hops] for name in dimensions}, dimensions
    )
    hopping = for_every_row(records, hopping)
    table = (
        Columns({"record": np.array(records.labels, object)})
        | for_every_row(records, Columns(stems, {"free_energy": ENERGY}), object)
        | hopping
    )
    conditions = [each.conditions() for each in records.good.values()][:1]
    title = f"{records.source}: {len(table):,} records, each at its coexistence force"
    return batch_report(
        records,
        "records",
        listed=table,
        recorded=table | Columns({"coexistence": as_records(hopping)}),
        written=table,
        units=UNITS,
        above=[title, *conditions, ""],
        below=["Choose one with --record for its curve."],
        totals={"units": JSON_UNITS},
        no_problem="",
    )


def _stability(molecule: Molecule) -> float:
    """The cost of opening the whole stem, in pN nm."""
    size = 1 << molecule.last.bit_length()  # a power of two, so that few shapes are compiled
    return float(np.asarray(molecule.pairing_energies(size))[-1])
