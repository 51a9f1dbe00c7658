"""A joint's page: the state along the bond at each point of its curve, in the user's units."""

import numpy as np

from experiments.explorer import Data, Layout, Page, asset, counted, rounded, thinning
from experiments.results import Progress
from landscape import debonding
from landscape.dimensions import FORCE, LENGTH, STRESS
from landscape.model import evenly

from ._experiment import JointExperiment

_LAYOUT = Layout(
    script=asset("joint.js", __package__),
    slider="Place along the curve",
    landmark="stage",
    readouts={
        "slip": "Slip",
        "load": "Load",
        "free_end_slip": "Free end's slip",
        "capacity": "Capacity",
        "effective_length": "Effective length",
        "state": "State",
    },
    views={
        "curve": "Load against slip",
        "stress-profile": "Stress along the bond",
        "slip-profile": "Slip along the bond",
        "strain-profile": "Strain along the plate or bar",
    },
)

# The slider has this many even steps, and also stops at the stages and at up to so many jumps.
_STEPS = 150
_MOST_JUMPS = 40


def _data(experiment: JointExperiment, progress: Progress) -> Data:
    found, shown = debonding(experiment.joint()), experiment.shown
    curve, jumps = found.curve, found.jumps
    stages = {int(row): "jump" for row in jumps.row[evenly(len(jumps), _MOST_JUMPS)]}
    stages |= {row: name for name, row in found.stages().items()}
    rows = np.union1d(evenly(len(curve), _STEPS + 1), list(stages))

    frames: list[Data] = []
    for row in counted(rows.tolist(), progress):
        along = found.profile(row)
        frames.append(
            {k: shown.column(curve, k)[row] for k in ("slip", "load", "free_end_slip")}
            | {
                "reached": curve.reached[row],
                "stage": stages.get(row, ""),
                "along": {
                    "stress": shown.convert(STRESS, along.stress),
                    "slip": shown.convert(LENGTH, along.slip),
                    "strain": 100 * along.strain,
                },
            }
        )
    # One range for all frames, so that the axes stand still while the slider moves.
    ranges = {}
    for name in ("stress", "slip", "strain"):
        values = np.array([frame["along"][name] for frame in frames])
        ranges[name] = [min(values.min(), 0), values.max()]
        for frame, each in zip(frames, rounded(values), strict=True):
            frame["along"][name] = each

    dimensions = {"slip": LENGTH, "load": FORCE, "stress": STRESS, "position": LENGTH}
    return {
        "title": experiment.heading,
        "units": {name: shown.unit_of(each).name for name, each in dimensions.items()}
        | {"strain": "%"},
        "held": "slip" if curve.crosshead is None else "crosshead",
        "capacity": shown.convert(FORCE, found.capacity),
        "effective_length": shown.convert(LENGTH, found.effective_length),
        "curve": {k: rounded(shown.column(curve, k)) for k in ("slip", "load")}
        | {"reached": curve.reached},
        "jumps": {k: shown.column(jumps, k) for k in ("slip", "load", "load_after")},
        "position": rounded(shown.convert(LENGTH, along.position)),
        "ranges": ranges,
        "frames": frames,
        "landmarks": np.searchsorted(rows, sorted(stages)),
        "start": np.searchsorted(rows, found.stages().get("capacity", curve.load.argmax())),
        "notes": _notes(
            experiment, found.n, along.position.size, len(jumps), found.failure == "tension"
        ),
    }


def _notes(
    experiment: JointExperiment, springs: int, places: int, jumps: int, breaks: bool
) -> list[str]:
    notes = ["The slider follows the equilibria in the order of debonding."]
    if jumps:
        held = "crosshead" if experiment.joint().machine_compliance else "slip"
        notes[0] += f" A test that holds the {held} jumps past those on a snap-back."
    if breaks:
        notes.append(f"The curve ends where the {experiment.member} breaks, before the bond fails.")
    if len(experiment.seeds) > 1:
        notes.append(f"This is seed {experiment.seeds[0]}, the first of {len(experiment.seeds):,}.")
    ways = []
    if places <= springs:
        ways.append(f"the profiles keep {places} of the {springs + 1:,} nodes that were solved for")
    if jumps > _MOST_JUMPS:
        ways.append(f"the slider stops at {_MOST_JUMPS} of the {jumps} jumps")
    return notes + thinning(ways)


def joint_page(experiment: JointExperiment, progress: Progress = None) -> Page:
    return Page(_LAYOUT, _data(experiment, progress))
