"""A chain's page: its states through the load cycle, in the user's units."""

import itertools
from collections.abc import Callable

import numpy as np

from dynamics import Curve, FlowError, simulate
from experiments.explorer import Data, Layout, Page, asset, rounded, thinning
from experiments.results import Progress
from landscape import Brittle, Chain, branches
from landscape.dimensions import ENERGY, LENGTH, dimensions_of
from landscape.model import Floats, Integers, evenly, survey
from landscape.prediction import States

from .._experiment import Experiment
from .._naming import caption
from .._scales import Scales
from ..checks import confirm_run
from ._frames import Frame, choose_frames
from ._views import Scene, SurfaceView
from ._warmth import Warmth

_LAYOUT = Layout(
    script=asset("chain.js", __package__),
    slider="Place in the load cycle",
    landmark="snap",
    readouts={
        "d": "Load",
        "force": "Force",
        "energy": "Energy",
        "xi": "Broken bonds",
        "forward": "Barrier to break",
        "backward": "Barrier to heal",
        "mean-force": "Equilibrium force",
        "mean-xi": "Mean broken",
        "state": "State",
    },
    views={
        "chain": "The chain",
        "curve": "Force against load",
        "path": "Energy along the minimum-energy path",
        "populations": "Populations of the minima, as harmonic wells",
        "surface": "Energy surface at the front (drag to rotate)",
    },
    controls=asset("chain.html", __package__),
    keys="M switches convention, T steps the temperature, ",
)

# Longer chains and curves are thinned evenly to these sizes, which keeps the page small.
_MOST_NODES = 101
_MOST_CURVE_POINTS = 4000
# A snap is viewed from just before and just after its load. The step is this share of the load's
# distance from the bond's peak, or of `_LEAST_DISTANCE` if that is more.
_BRITTLE_NUDGE, _SMOOTH_NUDGE = 1e-7, 1e-5
_LEAST_DISTANCE = 0.01


def _data(experiment: Experiment, progress: Progress) -> Data:
    """Run and confirm the cycle, and gather everything that the page's script draws."""
    chain, scales = experiment.chain(), experiment.scales
    run, warmth = simulate(chain, experiment.path, fields=True), Warmth(experiment, chain)
    if problems := confirm_run(run).problems:
        raise FlowError(problems[0])
    assert run.fields is not None
    fields = run.fields
    cycles = {
        "delay": _Cycle(
            chain, scales, run.curve, run.jumps.row, lambda row: fields[row], delayed=True
        )
    }
    if chain.reversible:
        table = branches(chain)
        rows, loads = table._visited(run.path, "maxwell")
        cycles["maxwell"] = _Cycle(
            chain, scales, table.states(rows, loads), np.flatnonzero(np.diff(rows)),
            lambda row: table.field(rows[row], loads[row]), delayed=False,
        )  # fmt: skip
    total, count = sum(len(cycle.frames) for cycle in cycles.values()), itertools.count(1)

    def frame_done() -> None:
        if progress:
            progress(next(count) / total)

    data: Data = {
        "title": caption(chain, experiment.name),
        "units": {name: scales.unit_of(each).name for name, each in dimensions_of(States).items()},
        "nodes": evenly(chain.n + 1, _MOST_NODES) + 1,
        "peak": scales.convert(LENGTH, survey(chain.bond).peak),
        "reach": scales.convert(LENGTH, np.array([run.path.min(), run.path.max()])),
        "cycles": {name: cycle.data(warmth, frame_done) for name, cycle in cycles.items()},
        "temperatures": warmth.stops(run.path),
    }
    notes = [*_notes(chain, list(cycles.values())), warmth.note]
    if experiment.rate is not None:
        data["finite_rate"] = _curve(
            simulate(chain, experiment.path, experiment.single_rate).curve, scales
        )
        notes.append(
            "The slider is quasi-static; the force at the experiment's rate is drawn beside it."
        )
    return data | {"notes": notes}


class _Cycle:
    """The load cycle under one convention.

    Args:
        chain: The chain.
        scales: The units of the page.
        states: The states along the path.
        snaps: The row of `states` just before each snap.
        field: Gives the displacements of all nodes at a row of `states`.
        delayed: Whether the convention is maximum delay, and not Maxwell's.
    """

    def __init__(
        self,
        chain: Chain,
        scales: Scales,
        states: Curve | States,
        snaps: Integers,
        field: Callable[[int], Floats],
        delayed: bool,
    ) -> None:
        self.chain, self.scales, self.states, self.field = chain, scales, states, field
        self.delayed, self.snaps, self.thinned = delayed, snaps.size, False
        self.frames, self.kept = choose_frames(states.d, snaps, np.abs(np.diff(states.xi))[snaps])

    def data(self, warmth: Warmth, frame_done: Callable[[], None]) -> Data:
        """The cycle's force curve, its frames, and the views of the landscape that they share."""
        frames: list[Data] = []
        views: list[Data] = []
        scene, surface = None, None
        for frame in self.frames:
            w = self.field(frame.row)
            frames.append(self._frame(frame, w))
            if self.chain.reversible:
                # Both sides of a snap share one landscape, so that only the marker moves.
                if frame.phase != "after" or scene is None:
                    d, snap_at = self._loads_to_view(frame)
                    scene = Scene(self.chain, d, w, self.scales)
                    self.thinned |= scene.thinned
                    path, surface = scene.path(), scene.surface(frame.rising, snap_at)
                    populations = warmth.populations(scene.points)
                    views.append({"path": path, "surface": surface, "populations": populations})
                frames[-1] |= self._place(frame, w, scene, surface) | {"view": len(views) - 1}
            frame_done()
        return {"curve": _curve(self.states, self.scales), "frames": frames, "views": views}

    def _is_at_branch_end(self, frame: Frame) -> bool:
        return self.delayed and frame.phase == "before"

    def _loads_to_view(self, frame: Frame) -> tuple[float, float | None]:
        """The load at which to draw a frame's landscape, and that of its snap if it has one."""
        d = float(self.states.d[frame.row])
        if not self._is_at_branch_end(frame):
            return d, None
        # At the very end of a branch its minimum is gone, and a flow from it does not move.
        share = _BRITTLE_NUDGE if isinstance(self.chain.bond, Brittle) else _SMOOTH_NUDGE
        nudge = share * max(abs(d - survey(self.chain.bond).peak), _LEAST_DISTANCE)
        return (d - nudge, d + nudge) if frame.rising else (d + nudge, d - nudge)

    def _frame(self, frame: Frame, w: Floats) -> Data:
        scales, states, row = self.scales, self.states, frame.row
        values: Data = {
            name: scales.convert(dimensions_of(states).get(name), getattr(states, name)[row])
            for name in ("d", "force", "energy", "xi")
        }
        return values | {
            "travelled": frame.travelled,
            "phase": frame.phase,
            "rising": frame.rising,
            "w": rounded(scales.convert(LENGTH, w[evenly(w.size, _MOST_NODES)])),
        }

    def _place(self, frame: Frame, w: Floats, scene: Scene, sheet: SurfaceView | None) -> Data:
        """Where the state lies in its landscape."""
        scales = self.scales
        energy = scales.convert(ENERGY, self.states.energy[frame.row])
        on_surface = None
        if sheet is not None:
            x, y = scales.convert(LENGTH, w[np.subtract(sheet["nodes"], 1)])
            inside = sheet["x"][0] <= x <= sheet["x"][-1] and sheet["y"][0] <= y <= sheet["y"][-1]
            on_surface = [x, y, energy] if inside else None
        vanished = None
        # At a branch's end the scene is a hair short of it, where a barrier is left.
        if self._is_at_branch_end(frame):
            vanished = "forward" if frame.rising else "backward"
        minimum = scene.barriers(scene.nearest(w), vanished)
        return {"minimum": minimum, "on_surface": on_surface}


def _curve(states: Curve | States, scales: Scales) -> Data:
    rows = evenly(len(states), _MOST_CURVE_POINTS)
    return {name: rounded(scales.column(states, name)[rows]) for name in ("d", "force")}


def _notes(chain: Chain, cycles: list[_Cycle]) -> list[str]:
    """The note that tells the reader how the data were thinned, if they were."""
    thinned = []
    if chain.n + 1 > _MOST_NODES:
        thinned.append(f"the chain is drawn with {_MOST_NODES} of its {chain.n + 1} nodes")
    for cycle in cycles:
        if cycle.kept < cycle.snaps:
            name = "maximum-delay" if cycle.delayed else "Maxwell"
            thinned.append(f"the slider stops at {cycle.kept} of the {cycle.snaps} {name} snaps")
    if any(len(cycle.states) > _MOST_CURVE_POINTS for cycle in cycles):
        thinned.append(f"force curves keep {_MOST_CURVE_POINTS} points")
    if any(cycle.thinned for cycle in cycles):
        thinned.append("the energy path shows only the saddles nearest to the chain's state")
    return thinning(thinned)


def chain_page(experiment: Experiment, progress: Progress = None) -> Page:
    """Build the explorer's page for a chain. `progress` is called with the share that is done."""
    return Page(_LAYOUT, _data(experiment, progress))
