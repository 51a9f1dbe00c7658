"""Residuals and their derivatives, for several recordings that share parameters."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from landscape.model import Floats

from ._model import Model, Parameter, ParameterValues
from ._rows import Failure, RecordedRows
from ._series import Series

M = TypeVar("M", bound=Model)

# The difference quotient of a failure load takes a step this many times the usual one. That load
# comes from a search, and is not smooth over a shorter step.
_FAILURE_STEP_FACTOR = 1e4


class Unknown(NamedTuple):
    """One number that the fit finds."""

    label: str
    """Its name in the result, such as "offset[2]"."""
    name: str
    """The parameter's name, such as "offset"."""
    series: tuple[int, ...]
    """The indices in `Problem.series` of the series that it applies to."""
    given: Parameter

    @property
    def is_positive(self) -> bool:
        return self.given.limit.least > 0


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """A least-squares problem: recordings, their models, and which parameters are varied.

    The unknowns form one `vector`, of values in their own units. A `place` is an index in `series`.
    The names in `shared` have one unknown each. Those in `per_trace` have one for each recording,
    and those in `per_leg` one for each leg.
    """

    models: Sequence[Model]
    recordings: Sequence[RecordedRows]
    """The rows of one recording for each model."""
    shared: Sequence[str]
    per_trace: Sequence[str] = ()
    per_leg: Sequence[str] = ()
    bin: float | None = None
    """The width of the bins of x, or None to fit every row."""
    splits_legs: bool = False
    """Whether each leg is a series of its own, even if no value is fitted for each leg."""
    uses_failures: bool = False
    """Whether the loads at which specimens broke count as data. They follow all the rows."""
    tares: Sequence[float] = ()
    """For each recording, a force_offset to hold in place of the given one."""
    suggest_starts: Callable[["Problem", Floats], list[Floats]] = lambda problem, start: []
    """The kind's `Strategy.other_starts`. A problem that is derived from this one keeps it."""

    @property
    def model(self) -> Model:
        """The first trace's model, for the rules that all share."""
        return self.models[0]

    def models_as(self, cls: type[M]) -> list[M]:
        """Each trace's model, for a kind's own code, which knows that they are of class `cls`."""
        models = [model for model in self.models if isinstance(model, cls)]
        assert len(models) == len(self.models)
        return models

    @property
    def varied(self) -> list[str]:
        return [*self.shared, *self.per_trace, *self.per_leg]

    @property
    def as_typed(self) -> str:
        """The shared names, as they would be typed after --vary."""
        given = self.model.parameters()
        return ",".join(dict.fromkeys(given[name].typed_as or name for name in self.shared))

    @functools.cached_property
    def series(self) -> list[Series]:
        """The recordings, cut into legs or directions where those are fitted apart."""
        found = []
        for trace, (model, rows) in enumerate(zip(self.models, self.recordings, strict=True), 1):
            by_leg = self.per_leg or self.splits_legs
            parts = [rows.chosen(rows.leg == leg) for leg in rows.legs] if by_leg else [rows]
            if model.averages_cycles:
                parts = [rows.chosen(way) for way in (rows.rising, ~rows.rising) if way.any()]
            found += [Series(model, part, trace, self.bin) for part in parts]
        return found

    @functools.cached_property
    def first_series(self) -> dict[int, int]:
        """The place of each trace's first series, by the trace's number from 1."""
        traces = [each.trace for each in self.series]
        return {trace: traces.index(trace) for trace in traces}

    @functools.cached_property
    def unknowns(self) -> list[Unknown]:
        """The shared unknowns, then those of each trace, then those of each leg."""

        def unknown(name: str, tag: str, places: Sequence[int]) -> Unknown:
            return Unknown(name + tag, name, tuple(places), self.series[places[0]].given[name])

        traces: dict[str, list[int]] = {}
        legs: dict[str, list[int]] = {}
        for place, each in enumerate(self.series):
            traces.setdefault(f"[{each.trace}]", []).append(place)
            prefix = f"{each.trace}." if len(self.models) > 1 else ""
            legs[f"[{prefix}{each.all_rows.leg[0]}]"] = [place]
        return [
            *(unknown(name, "", range(len(self.series))) for name in self.shared),
            *(unknown(name, tag, own) for name in self.per_trace for tag, own in traces.items()),
            *(unknown(name, tag, own) for name in self.per_leg for tag, own in legs.items()),
        ]

    @functools.cached_property
    def start(self) -> Floats:
        return np.array([each.given.value for each in self.unknowns], float)

    @functools.cached_property
    def positive(self) -> NDArray[np.bool_]:
        return np.array([each.is_positive for each in self.unknowns])

    @functools.cached_property
    def limits(self) -> Floats:
        """The bounds of the unknowns, as two rows: the lower ones and the upper ones."""
        return np.array([each.given.limit.ends for each in self.unknowns], float).T

    @functools.cached_property
    def failures(self) -> dict[int, Failure]:
        """The breaks that count as data, by the place of their recording's last series."""
        if not self.uses_failures:
            return {}
        lasts = {each.trace: place for place, each in enumerate(self.series)}
        found = {place: self.series[place].rows.failure for place in lasts.values()}
        return {place: each for place, each in found.items() if each}

    @functools.cached_property
    def measured(self) -> Floats:
        """The forces of all series, followed by the loads at the breaks."""
        loads = [each.load for each in self.failures.values()]
        return np.concatenate([*(each.y for each in self.series), loads])

    @functools.cached_property
    def noise(self) -> float:
        """The rms misfit in force that the data's own noise would leave."""
        sizes = [each.y.size for each in self.series]
        return float(np.average([each.noise**2 for each in self.series], weights=sizes) ** 0.5)

    def large_changes(self, vector: Floats) -> Floats:
        """For each unknown, a change that would alter the curve plainly."""
        pairs = zip(self.unknowns, vector, strict=True)
        return np.array(
            [self.series[each.series[0]].large_change(each.name, v) for each, v in pairs]
        )

    def values(self, vector: Floats, place: int) -> dict[str, float]:
        """All of one series' values, held or varied."""
        given = {name: each.value for name, each in self.series[place].given.items()}
        if self.tares:
            given["force_offset"] = self.tares[self.series[place].trace - 1]
        return given | self.varied_values(vector, place)

    def varied_values(self, vector: Floats, place: int) -> dict[str, float]:
        """The values of the unknowns that apply to one series, by parameter."""
        pairs = zip(self.unknowns, vector.tolist(), strict=True)
        return {each.name: value for each, value in pairs if place in each.series}

    def residuals(self, vector: Floats) -> Floats:
        """The model's forces less the `measured` ones."""
        parts = [each.predicted(self.values(vector, i)) for i, each in enumerate(self.series)]
        loads = [self._failure_load(place, self.values(vector, place)) for place in self.failures]
        return np.concatenate([*parts, loads]) - self.measured

    def jacobian(self, vector: Floats) -> Floats:
        """The residuals' derivatives, with a column for each unknown."""
        blocks = []
        for place, series in enumerate(self.series):
            slopes = series.slopes(self.values(vector, place), [*self.varied_values(vector, place)])
            blocks.append(
                [
                    slopes[each.name] if place in each.series else np.zeros_like(series.y)
                    for each in self.unknowns
                ]
            )
        for place in self.failures:
            blocks.append(
                [np.array([self._failure_slope(vector, place, each)]) for each in self.unknowns]
            )
        return np.hstack(blocks).T

    def _failure_load(self, place: int, values: ParameterValues) -> float:
        return (self.series[place].model.failure_load(values) or 0.0) + values["force_offset"]

    def _failure_slope(self, vector: Floats, place: int, unknown: Unknown) -> float:
        if place not in unknown.series:
            return 0.0
        values, name = self.values(vector, place), unknown.name
        step = _FAILURE_STEP_FACTOR * self.series[place].small_change(name, values[name])
        nearby = values | {name: values[name] + step}
        return (self._failure_load(place, nearby) - self._failure_load(place, values)) / step
