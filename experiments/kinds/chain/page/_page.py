"""A chain's page: its states through the load cycle, in the user's units."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from dynamics import FlowError, simulate
from experiments.explorer import Data, Layout, Page, asset, rounded, thinning
from experiments.results import Progress
from landscape import Brittle, Chain, branches
from landscape.dimensions import ENERGY, LENGTH, dimensions_of
from landscape.model import Floats, evenly, survey
from landscape.prediction import States

from .._experiment import Experiment
from .._naming import caption
from .._scales import Scales
from ..checks import confirm
from ._frames import Frame, choose_frames
from ._views import Scene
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

_MOST_NODES = 101
_MOST_CURVE_POINTS = 4000


def _data(experiment: Experiment, progress: Progress) -> Data:
    chain, scales = experiment.chain(), experiment.scales
    run, warmth = simulate(chain, experiment.path, fields=True), Warmth(experiment, chain)
    if problems := confirm(run).problems:
        raise FlowError(problems[0])
    assert run.fields is not None
    fields = run.fields
    cycles = {
        "delay": _Cycle(chain, scales, run.curve, run.jumps.row, lambda row: fields[row], True)
    }
    if chain.reversible:
        table = branches(chain)
        rows, loads = table._visited(run.path, "maxwell")
        cycles["maxwell"] = _Cycle(
            chain, scales, table.states(rows, loads), np.flatnonzero(np.diff(rows)),
            lambda row: table.field(rows[row], loads[row]), False,
        )  # fmt: skip
    total, count = sum(len(cycle.frames) for cycle in cycles.values()), itertools.count(1)
    data = {
        "title": caption(chain, experiment.name),
        "units": {name: scales.unit_of(each).name for name, each in dimensions_of(States).items()},
        "nodes": evenly(chain.n + 1, _MOST_NODES) + 1,
        "peak": scales.convert(LENGTH, survey(chain.bond).peak),
        "reach": scales.convert(LENGTH, np.array([run.path.min(), run.path.max()])),
        "cycles": {
            name: cycle.data(warmth, lambda: progress(next(count) / total) if progress else None)
            for name, cycle in cycles.items()
        },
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
    """The path under one convention."""

    def __init__(
        self,
        chain: Chain,
        scales: Scales,
        states: Any,
        snaps: np.ndarray,
        field: Callable[[int], Floats],
        delayed: bool,
    ) -> None:
        self.chain, self.scales, self.states, self.field = chain, scales, states, field
        self.delayed, self.snaps, self.thinned = delayed, snaps.size, False
        self.frames, self.kept = choose_frames(states.d, snaps, np.abs(np.diff(states.xi))[snaps])

    def data(self, warmth: Warmth, tick: Callable[[], None]) -> Data:
        frames: list[Data] = []
        views: list[Data] = []
        scene = None
        for frame in self.frames:
            w = self.field(frame.row)
            frames.append(self._frame(frame, w))
            if self.chain.reversible:
                # Both sides of a snap share one landscape, so that only the marker moves.
                if frame.phase != "after" or scene is None:
                    scene, view = self._view(frame, w)
                    views.append(view | {"populations": warmth.populations(scene.points)})
                frames[-1] |= self._place(frame, w, scene, views[-1]) | {"view": len(views) - 1}
            tick()
        return {"curve": _curve(self.states, self.scales), "frames": frames, "views": views}

    def _view(self, frame: Frame, w: Floats) -> tuple[Scene, Data]:
        d, beyond = float(self.states.d[frame.row]), None
        if frame.phase == "before" and self.delayed:
            # At the very end of a branch its minimum is gone, and a flow from it does not move.
            reach = 1e-7 if isinstance(self.chain.bond, Brittle) else 1e-5
            nudge = (
                (1 if frame.rising else -1)
                * reach
                * max(abs(d - survey(self.chain.bond).peak), 0.01)
            )
            d, beyond = d - nudge, d + nudge
        scene = Scene(self.chain, d, w, self.scales)
        self.thinned |= scene.thinned
        return scene, {"path": scene.path(), "surface": scene.surface(frame.rising, beyond)}

    def _frame(self, frame: Frame, w: Floats) -> Data:
        scales, states, row = self.scales, self.states, frame.row
        values = {
            k: scales.convert(dimensions_of(states).get(k), getattr(states, k)[row])
            for k in ("d", "force", "energy", "xi")
        }
        return values | {
            "travelled": frame.travelled,
            "phase": frame.phase,
            "rising": frame.rising,
            "w": rounded(scales.convert(LENGTH, w[evenly(w.size, _MOST_NODES)])),
        }

    def _place(self, frame: Frame, w: Floats, scene: Scene, view: Data) -> Data:
        """Where the state lies in its landscape."""
        scales = self.scales
        energy = scales.convert(ENERGY, self.states.energy[frame.row])
        on_surface = None
        if sheet := view["surface"]:
            x, y = scales.convert(LENGTH, w[np.subtract(sheet["nodes"], 1)])
            inside = sheet["x"][0] <= x <= sheet["x"][-1] and sheet["y"][0] <= y <= sheet["y"][-1]
            on_surface = [x, y, energy] if inside else None
        minimum, way = scene.barriers(scene.nearest(w)), "forward" if frame.rising else "backward"
        if frame.phase == "before" and self.delayed and way in minimum:
            minimum[way]["height"] = 0.0  # the scene is a hair short of the branch's end
        return {"minimum": minimum, "on_surface": on_surface}


def _curve(states: Any, scales: Scales) -> Data:
    rows = evenly(len(states), _MOST_CURVE_POINTS)
    return {
        k: rounded(scales.convert(dimensions_of(states).get(k), getattr(states, k)[rows]))
        for k in ("d", "force")
    }


def _notes(chain: Chain, cycles: list[_Cycle]) -> list[str]:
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
    return Page(_LAYOUT, _data(experiment, progress))
