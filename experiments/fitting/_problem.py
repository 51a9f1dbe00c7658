"""Residuals and their derivatives, for several traces that share parameters."""

import difflib
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from experiments.formats import Measurement
from landscape.errors import InputError
from landscape.model import Floats

from ._model import ALONG, SHARP, Curve, Model, Parameter, Stage, Values


class Series:
    """One trace and its model. In a bin, the model is averaged over the data's own points."""

    def __init__(self, model: Model, data: Measurement, width: float | None) -> None:
        self.model, self.data, self.given = model, data, model.parameters()
        self.bins = None if width is None else np.unique(data.x // width, return_inverse=True)[1]
        self.x, self.y = self.binned(data.x), self.binned(data.y)

    def binned(self, values: Floats) -> Floats:
        return (
            values if self.bins is None else np.bincount(self.bins, values) / np.bincount(self.bins)
        )

    def target(self, stage: Stage) -> Floats:
        """The data, held beyond its peak where the model is."""
        return self._held if stage.to_peak else self.y

    @functools.cached_property
    def _held(self) -> Floats:
        order = np.argsort(self.x)
        smooth = uniform_filter1d(self.y[order], 1 + order.size // 50, mode="nearest")
        if self.y[order[-1 - order.size // 10 :]].mean() > 0.75 * smooth.max():
            return self.y  # a plateau, whose highest point is only noise or a tooth
        return np.where(self.x > self.x[order[smooth.argmax()]], smooth.max(), self.y)

    def curve(self, values: Values, stage: Stage, whole: bool = False) -> Curve:
        points = self.model.points(values, self.data, stage, whole)
        return self.model.curve_through(points(values), stage)

    def predicted(self, values: Values, stage: Stage) -> Floats:
        return self.binned(self.curve(values, stage).at(self.data.x - values["offset"])[3])

    def slopes(self, values: Values, names: list[str], stage: Stage) -> dict[str, Floats]:
        """At a fixed x. A point moves by (dx, dy), so the curve there rises by dy − y′ dx."""
        points, slides = self.model.points(values, self.data, stage, False), self.model.slides
        own = [name for name in names if name != "offset"]
        start = {name: values[name] for name in own} | ({ALONG: 0.0} if slides else {})

        def moved(changed: Any) -> tuple[Any, Any]:
            found = jnp.array(points({**values, **dict(zip(start, changed, strict=True))}))
            return found, found

        if own:
            moves, places = jax.jacfwd(moved, has_aux=True)(np.array([*start.values()], float))
        else:
            places = points(values)
            moves = np.ones((2, len(places[0]), 1))
        curve = self.model.curve_through(places, stage)
        segment, share, chord, _ = curve.at(self.data.x - values["offset"])
        dx, dy = np.asarray(moves)[:, curve.rows]
        if stage.teeth == SHARP:
            chord = np.maximum(chord, 0)  # a point caught on a jump would outweigh all others
        ends = segment, segment + 1
        if stage.teeth is not None:  # straight lines, which the chords are
            slopes = [chord, chord]
        else:
            # The two terms can nearly cancel, so a chord is not good enough for y′.
            exact = dy[:, -1] / dx[:, -1] if slides else CubicSpline(curve.x, curve.y)(curve.x, 1)
            exact[-1] = np.diff(curve.y[-2:])[0] / np.diff(curve.x[-2:])[0]  # it may be a fold
            slopes = [np.where(chord == 0, 0, exact[end]) for end in ends]
        found = {"offset": -chord}
        for place, name in enumerate(own):
            before, after = (
                dy[end, place] - slope * dx[end, place]
                for end, slope in zip(ends, slopes, strict=True)
            )
            found[name] = (before + share * (after - before)) * (share > 0)
        return {name: self.binned(found[name]) for name in names}


class Unknown(NamedTuple):
    label: str
    name: str
    traces: tuple[int, ...]
    given: Parameter

    @property
    def is_positive(self) -> bool:
        return self.given.limit.least > 0


class Problem:
    """The unknowns are one vector, of values in their own units."""

    def __init__(self, series: list[Series], shared: list[str], separate: list[str]) -> None:
        self.series, every = series, tuple(range(len(series)))
        self.unknowns = [Unknown(name, name, every, series[0].given[name]) for name in shared]
        self.unknowns += [
            Unknown(f"{name}[{i + 1}]", name, (i,), series[i].given[name])
            for name in separate
            for i in every
        ]
        self.measured = np.concatenate([each.y for each in series])
        self.residuals, self.jacobian = _remembered(self._residuals), _remembered(self._jacobian)

    def values(self, vector: Floats, trace: int) -> dict[str, float]:
        given = {name: each.value for name, each in self.series[trace].given.items()}
        pairs = zip(self.unknowns, vector.tolist(), strict=True)
        return given | {each.name: value for each, value in pairs if trace in each.traces}

    def _residuals(self, vector: Floats, stage: Stage) -> Floats:
        parts = [
            each.predicted(self.values(vector, i), stage) for i, each in enumerate(self.series)
        ]
        return np.concatenate(parts) - np.concatenate([each.target(stage) for each in self.series])

    def _jacobian(self, vector: Floats, stage: Stage) -> Floats:
        blocks = []
        for i, series in enumerate(self.series):
            names = [each.name for each in self.unknowns if i in each.traces]
            slopes = series.slopes(self.values(vector, i), names, stage)
            blocks.append(
                [slopes[each.name] if i in each.traces else 0 * series.y for each in self.unknowns]
            )
        return np.hstack(blocks).T


def _remembered(function: Callable[[Floats, Stage], Floats]) -> Callable[[Floats, Stage], Floats]:
    """One descent begins where another ended, and so do the errors."""
    cached = functools.lru_cache(2)(lambda vector, stage: function(np.array(vector), stage))
    return lambda vector, stage: cached(tuple(vector), stage)


def checked_names(given: str | Sequence[str], models: list[Model]) -> list[str]:
    """The settings' own names, from flags' spellings or from keys such as strands.rise."""
    known = [
        name for name in models[0].parameters() if all(name in each.parameters() for each in models)
    ]
    names = []
    for typed in given.replace(",", " ").split() if isinstance(given, str) else given:
        name = typed.lower().replace("-", "_")
        table, _, key = name.rpartition(".")
        name = f"{table[:-1]}_{key}" if table in ("strands", "handles") else key
        if name not in known:
            close = [k for k in known if k.endswith(f"_{name}")] or difflib.get_close_matches(
                name, known, 1
            )
            hint = f"Did you mean {' or '.join(close)}?" if close else f"Use {', '.join(known)}."
            raise InputError(
                f"{typed} is not a number that this experiment has and its curve depends on. {hint}"
            )
        names.append(name)
    return list(dict.fromkeys(names))
