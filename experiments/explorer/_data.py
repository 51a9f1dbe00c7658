"""Every number that the explorer shows, in the user's units."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from dynamics import FlowError, simulate
from experiments.checks import confirm
from experiments.inputs import Experiment, Scales
from experiments.results import caption
from landscape import Brittle, Chain, branches
from landscape.model import Floats, evenly, survey

from ._frames import Frame, choose_frames
from ._views import Scene, rounded

_MOST_NODES = 101
_MOST_CURVE_POINTS = 4000


def explorer_data(
    experiment: Experiment, progress: Callable[[float], None] | None
) -> dict[str, Any]:
    chain, scales = experiment.chain(), experiment.scales
    run, table = simulate(chain, experiment.path, fields=True), branches(chain)
    if problems := confirm(run).problems:
        raise FlowError(problems[0])
    assert run.fields is not None
    rows, loads = table._visited(run.path, "maxwell")
    least = table.states(rows, loads)
    fields = run.fields
    cycles = {
        "delay": _Cycle(chain, scales, run.curve, run.jumps.row, lambda row: fields[row], True),
        "maxwell": _Cycle(
            chain, scales, least, np.flatnonzero(np.diff(rows)),
            lambda row: table.field(rows[row], loads[row]), False,
        ),
    }  # fmt: skip
    total, count = sum(len(cycle.frames) for cycle in cycles.values()), itertools.count(1)
    data = {
        "title": caption(chain, experiment.name),
        "units": {name: scales.unit_of(name).name for name in ("d", "force", "energy")},
        "nodes": evenly(chain.n + 1, _MOST_NODES) + 1,
        "peak": scales.convert("w", survey(chain.bond).peak),
        "reach": scales.convert("w", np.array([run.path.min(), run.path.max()])),
        "cycles": {
            name: cycle.data(lambda: progress(next(count) / total) if progress else None)
            for name, cycle in cycles.items()
        },
    }
    notes = _notes(chain, list(cycles.values()))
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

    def data(self, tick: Callable[[], None]) -> dict[str, Any]:
        frames: list[dict[str, Any]] = []
        views: list[dict[str, Any]] = []
        scene = None
        for frame in self.frames:
            w = self.field(frame.row)
            # Both sides of a snap share one landscape, so that only the marker moves.
            if frame.phase != "after" or scene is None:
                scene, view = self._view(frame, w)
                views.append(view)
            frames.append(self._frame(frame, w, scene, views[-1]) | {"view": len(views) - 1})
            tick()
        return {"curve": _curve(self.states, self.scales), "frames": frames, "views": views}

    def _view(self, frame: Frame, w: Floats) -> tuple[Scene, dict[str, Any]]:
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

    def _frame(self, frame: Frame, w: Floats, scene: Scene, view: dict[str, Any]) -> dict[str, Any]:
        scales, states, row = self.scales, self.states, frame.row
        values = {
            k: scales.convert(k, getattr(states, k)[row]) for k in ("d", "force", "energy", "xi")
        }
        on_surface = None
        if sheet := view["surface"]:
            x, y = scales.convert("w", w[np.subtract(sheet["nodes"], 1)])
            inside = sheet["x"][0] <= x <= sheet["x"][-1] and sheet["y"][0] <= y <= sheet["y"][-1]
            on_surface = [x, y, values["energy"]] if inside else None
        minimum, way = scene.barriers(scene.nearest(w)), "forward" if frame.rising else "backward"
        if frame.phase == "before" and self.delayed and way in minimum:
            minimum[way]["height"] = 0.0  # the scene is a hair short of the branch's end
        return values | {
            "travelled": frame.travelled,
            "phase": frame.phase,
            "rising": frame.rising,
            "w": rounded(scales.convert("w", w[evenly(w.size, _MOST_NODES)])),
            "minimum": minimum,
            "on_surface": on_surface,
        }


def _curve(states: Any, scales: Scales) -> dict[str, Any]:
    rows = evenly(len(states), _MOST_CURVE_POINTS)
    return {k: rounded(scales.convert(k, getattr(states, k)[rows])) for k in ("d", "force")}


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
    return [f"The data are thinned: {'; '.join(thinned)}."] if thinned else []
