"""A molecule's page: its equilibrium at each position of the trap, in nm and pN."""

import numpy as np

from experiments.explorer import Data, Layout, Page, asset, counted, rounded, thinning
from experiments.results import Progress
from landscape import limits, unzipping
from landscape.model import Floats, Integers, evenly
from landscape.molecule import Fronts, Trace, whole_path

from ._experiment import MoleculeExperiment

_LAYOUT = Layout(
    script=asset("molecule.js", __package__),
    slider="Trap position",
    landmark="rip",
    readouts={
        "d": "Trap position",
        "extension": "Extension",
        "force": "Force",
        "xi": "Mean open pairs",
        "state": "Likeliest front",
    },
    views={
        "curve": "Force against extension, in equilibrium",
        "landscape": "Free energy over the front",
        "fork": "The bases at the median front",
        "stem": "Open pairs along the stem",
    },
)

# The slider has this many steps, and the curve has from 2 to 25 points for each of them.
_STEPS = 400
_FEWEST_POINTS_PER_STEP, _MOST_POINTS_PER_STEP = 2, 25
# A frame draws its landscape through at most this many fronts.
_MOST_FRONTS = 240
# The view of the fork spells out this many pairs.
_FORK_PAIRS = 40
# A rip is a peak in the mean front's speed that stands out by this share of the highest, and by at
# least this many pairs for each step of the slider.
_RIP_SHARE, _LEAST_RIP = 0.15, 1e-3
# The GC content is shown in at most this many bins, each of at least this many pairs.
_MOST_GC_BINS, _FEWEST_GC_PAIRS = 100, 4
# In k_B θ. A long stem's landscape ends where it has risen this far for good.
_HIGHEST = 25.0


def _data(experiment: MoleculeExperiment, progress: Progress) -> Data:
    molecule, control = experiment.molecule(), experiment.control
    fronts, pairs = Fronts(molecule, control), len(molecule.sequence)
    path = whole_path(fronts) if experiment.path is None else np.array(experiment.path)
    # Equilibrium has no history, so one pass over the path's range shows all of it.
    wanted = np.ceil(max(np.ptp(path), pairs) / _STEPS)  # a point for each nanometre or pair
    stride = int(np.clip(wanted, _FEWEST_POINTS_PER_STEP, _MOST_POINTS_PER_STEP))
    samples = _STEPS * stride + 1 if np.ptp(path) else None
    curve = unzipping(molecule, [path.min(), path.max()], control=control, samples=samples).curve
    rows = np.arange(0, len(curve), stride)
    loads = getattr(curve, limits.load_name(control))[rows]
    whole = molecule.last < _MOST_FRONTS
    if whole:
        low, high = np.zeros_like(rows), np.full_like(rows, molecule.last)
    else:
        low, high = fronts.span(loads)

    frames, thinned = [], False
    for place in counted(range(rows.size), progress):
        xi = np.arange(low[place], high[place] + 1)
        level = fronts.states(loads[place], xi).energy / molecule.thermal
        level -= level.min()
        shown = np.arange(xi.size) if whole else _near_the_bottom(level)
        thinned |= shown.size > _MOST_FRONTS
        means = {k: getattr(curve, k)[rows[place]] for k in ("d", "extension", "force", "xi")}
        frames.append(means | _front(molecule.sequence, xi, level, _outline(level, shown)))

    return {
        "title": f"{experiment.name}: {pairs:,} pairs" if experiment.name else f"{pairs:,} pairs",
        "units": {"d": "nm", "force": "pN"},
        "control": control,
        "pairs": pairs,
        "loop": molecule.loop,
        "whole": whole,
        "partners": dict(
            zip("ACGTU", "UGCAA" if "U" in molecule.sequence else "TGCAA", strict=True)
        ),
        "gc": _gc_content(molecule.sequence),
        "curve": {name: rounded(getattr(curve, name)) for name in ("extension", "force")},
        "frames": frames,
        "landmarks": _rips(curve.xi[rows]),
        "start": _start(experiment, curve, rows, molecule.last),
        "notes": _notes(experiment, loads, whole, thinned),
    }


def _front(sequence: str, xi: Integers, level: Floats, shown: Integers) -> Data:
    """What a frame shows of the fronts `xi`, whose free energies in k_B θ are `level`."""
    chance = np.exp(-level) / np.exp(-level).sum()
    # Pair i, counted from 1, is open when the front is at i or beyond.
    opened = np.cumsum(chance[::-1])[::-1]
    # The fork is drawn here, as the likeliest front may lie in a narrow well that is seldom held.
    median = int(xi[opened >= 0.5][-1])
    first = int(np.clip(median - _FORK_PAIRS // 2, 0, max(len(sequence) - _FORK_PAIRS, 0)))
    return {
        "likeliest": xi[level.argmin()],
        "median": median,
        "chance": chance.max(),
        "fork": {"first": first + 1, "bases": sequence[first : first + _FORK_PAIRS]},
        "fronts": {
            "xi": xi[shown],
            "energy": level[shown].round(3),
            "probability": chance[shown].round(5),
            "open": opened[shown].round(4),
        },
    }


def _near_the_bottom(level: Floats) -> Integers:
    """The rows from the first to the last that is low enough to draw, and one more on each side."""
    first, last = np.flatnonzero(level < _HIGHEST)[[0, -1]]
    return np.arange(max(first - 1, 0), min(last + 2, level.size))


def _outline(level: Floats, rows: Integers) -> Integers:
    """`rows`, thinned if need be to the lowest and highest of each stretch, to lose no well."""
    if rows.size <= _MOST_FRONTS:
        return rows
    parts = np.array_split(rows, _MOST_FRONTS // 2 - 1)
    extremes = [part[[level[part].argmin(), level[part].argmax()]] for part in parts]
    return np.union1d(rows[[0, -1]], extremes)


def _rips(xi: Floats) -> Integers:
    """The places at which the mean front moves fastest."""
    from scipy.signal import find_peaks  # slow to import, and only this page needs it

    if xi.size < 2:
        return np.zeros(0, np.int64)
    speed = np.gradient(xi)
    peaks, _ = find_peaks(speed, prominence=max(_RIP_SHARE * speed.max(), _LEAST_RIP))
    return peaks


def _start(experiment: MoleculeExperiment, curve: Trace, rows: Integers, last: int) -> int:
    """The slider's first place, which is where `unzipflow dna` shows the landscape."""
    value, unit = experiment.at or (last / 2, "pairs")
    column = {"pairs": curve.xi, "nm": curve.d, "pN": curve.force}[unit]
    return int(np.abs(column[rows] - value).argmin())


def _gc_content(sequence: str) -> Data:
    strong = np.isin(np.frombuffer(sequence.encode(), "S1"), [b"G", b"C"])
    bins = min(max(strong.size // _FEWEST_GC_PAIRS, 1), _MOST_GC_BINS)
    edges = evenly(strong.size + 1, bins + 1)
    share = np.add.reduceat(1.0 * strong, edges[:-1]) / np.diff(edges)
    return {"edges": edges + 0.5, "share": share.round(3)}


def _notes(experiment: MoleculeExperiment, loads: Floats, whole: bool, thinned: bool) -> list[str]:
    clamp = experiment.control == "force"
    holder = "a force clamp" if clamp else f"a trap of {experiment.trap_stiffness:g} pN/nm"
    notes = [
        f"In equilibrium at {experiment.temperature - 273.15:.4g} °C and {experiment.salt:g} M "
        f"salt, in {holder}. A front is a number of open pairs. Its probability is its Boltzmann "
        "weight, exp(−G/kT), over the sum for all fronts, and the curve is the mean under those "
        "probabilities. A pair is drawn open if it is open more often than not. A rip is a place "
        "where the mean front moves fastest."
    ]
    if experiment.speed is not None:
        notes.append("The experiment's speed is left out. unzipflow dna gives the pull at it.")
    ways = []
    if not whole:
        if loads.size > 1:
            ways.append(
                f"the slider stops every {loads[1] - loads[0]:.3g} {'pN' if clamp else 'nm'}"
            )
        ways.append(f"the landscape spans the fronts within {_HIGHEST:g} kT of the lowest")
    if thinned:
        ways.append(
            f"it keeps up to {_MOST_FRONTS} of them, the lowest and highest of each stretch"
        )
    return notes + thinning(ways)


def molecule_page(experiment: MoleculeExperiment, progress: Progress = None) -> Page:
    return Page(_LAYOUT, _data(experiment, progress))
