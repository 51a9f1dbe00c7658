"""`fit`: from recordings to values, errors and doubts."""

import dataclasses
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.formats import Measurement, Recording, has_unit, quantity, read_recording
from experiments.reading import opened
from experiments.registry import kind_named, kinds
from experiments.results import Fit, Progress
from experiments.settings import Description, number
from landscape import limits
from landscape.errors import InputError

from ._estimates import FITTED, LOOSE, NOT_CONVERGED, UNDETERMINED, Errors, errors_of
from ._model import Model, Options
from ._preparation import Interval, Selection, prepared
from ._problem import Problem, checked_names
from ._result import as_fit
from ._search import Solution, search
from ._start import start_in, typed_names
from ._verdict import verdict

# The share of a fit's time that its search takes, roughly. The diagnosis takes the rest.
_SEARCH_SHARE = 0.4
# Rows beyond the number of unknowns, without which there is no telling the noise.
_SPARE_POINTS = 3
# A rip spreads over about a tenth of a cycle, which so many bins resolve.
_USUAL_BINS = 100

Names = str | Sequence[str]
Ends = Sequence[float | str | None]


def fit(
    experiment: Any,
    data: Any,
    vary: Names = (),
    *,
    each: Names = (),
    each_leg: Names = (),
    bin: float | str | None = None,
    range: Ends | None = None,
    exclude: Sequence[Ends] = (),
    x_is: str | None = None,
    knots: int | None = None,
    speed: float | str | Sequence[float | str] | None = None,
    progress: Progress = None,
) -> Fit:
    """The values with which a model's curve meets measured ones best, by least squares in force.

    Numbers are in nm and pN for a molecule, and otherwise in mm and N. Text may carry any unit.
    A warning says what was found in a recording, such as a break, and what was done about it.

    Args:
        experiment: Where to start: a `Molecule`, a `Joint`, an experiment's file, or what
            `read_experiment` returns. With several traces it may be a list, one for each.
        data: A pair of arrays (x, y), a recording's file, or what `read_trace` returns; or a list.
        vary: The keys to fit, which all traces share. Every kind also has the instrument's
            "offset", "force_offset" and "compliance".
        each: Keys of which each trace has its own value, such as "offset".
        each_leg: Keys of which each leg of a recording, up or down, has its own value.
        bin: The width of bins of x in which to average.
        range: The least and greatest x to use. Either may be None.
        exclude: Intervals of x to leave out, each as a pair.
        x_is: What x measures: "extension" or "trap" for a molecule, and "slip", "free-end" or
            "crosshead" for a joint. By default it is read from the heading.
        knots: With "law" in `vary`, the number of points in a joint's law of straight pieces. By
            default, as many as the data supports.
        speed: Fit a molecule's pulling cycles at this speed of the trap, in nm/s. "time" takes it
            from the recording's time column. With several traces it may be a list, one for each.
        progress: Called now and then with the fraction done.

    Returns:
        The `parameters` with their errors and statuses, the `rms` misfit beside the data's own
        `noise`, the `problems` that put a value in doubt, and the fitted `experiment`.
    """
    traces = data if isinstance(data, list) and not _is_pair(data) else [data]
    models = _models(experiment, len(traces), typed_names(vary))
    shared, per_trace, per_leg = _names(models, vary, each, each_leg)
    models = [
        model.varying([*shared, *per_trace, *per_leg], Options(knots, own))
        for model, own in zip(models, _speeds(speed, len(traces)), strict=True)
    ]
    if len({model.averages_cycles for model in models}) > 1:
        raise InputError("Some traces have a speed and some have none. Give --speed for all.")
    if per_leg and models[0].averages_cycles:
        raise InputError("Cycles are averaged over their legs, so --each-leg cannot be used.")
    unit = models[0].units[0]
    selection = Selection(
        x_is and x_is.strip().lower().replace("_", "-"),
        _interval("range", (None, None) if range is None else range, unit),
        [_interval("exclude", ends, unit) for ends in exclude],
        bool(per_leg),
        [*shared, *per_trace, *per_leg],
    )
    recordings = [
        prepared(_recording(trace, model, place, selection.varied), model, selection)
        for place, (model, trace) in enumerate(zip(models, traces, strict=True), 1)
    ]
    notes = [note for recording in recordings for note in recording.notes]
    width = None if bin is None else limits.POSITIVE.check("bin", _in_unit("bin", bin, unit))
    if width is None and models[0].averages_cycles:
        width = float(f"{np.ptp(recordings[0].rows.x) / _USUAL_BINS:.1g}") or 1.0
        notes.append(
            f"The cycles are averaged in bins of {width:g} {unit}. For others, give --bin."
        )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    problem = Problem(models, [one.rows for one in recordings], shared, per_trace, per_leg, width)
    _require_enough_points(problem)

    def diagnosing(fraction: float) -> None:
        if progress:
            progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * fraction)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about values that are only tried
        solution, errors = _solved(problem)
        diagnosing(0)
        assumed = any(one.unit_assumed for one in recordings)
        status, problems = verdict(solution, errors, assumed, diagnosing)
    if solution.problem.failures:
        notes.append(
            "The curve alone leaves a value open, so the load at the break counts as data."
        )
        warnings.warn(notes[-1], stacklevel=2)
    return as_fit(solution, errors, status, problems, recordings, notes)


def _solved(problem: Problem) -> tuple[Solution, Errors]:
    solution = problem.model.solved(problem, search)
    errors = errors_of(solution)
    # A break may be the plate's or the grip's, so it is trusted only where it is needed.
    broken = dataclasses.replace(solution.problem, uses_failures=True)
    is_open = np.isin(errors.status, [LOOSE, UNDETERMINED, NOT_CONVERGED]).any()
    if is_open and broken.failures and broken.model.failure_load(broken.values(solution.vector, 0)):
        closer = search(broken, solution.vector)
        if np.sum(errors_of(closer).status == FITTED) > np.sum(errors.status == FITTED):
            return closer, errors_of(closer)
    return solution, errors


def _models(experiment: Any, count: int, varied: Collection[str]) -> list[Model]:
    experiments = experiment if isinstance(experiment, list) else [experiment] * count
    if len(experiments) != count or not count:
        raise InputError(
            f"There are {len(experiments)} experiments for {count} traces. Give one, or one each."
        )
    models = [model_of(_described(one, varied)) for one in experiments]
    if len({model.experiment.kind for model in models}) > 1:
        raise InputError("The experiments are of different kinds, and cannot share parameters.")
    return models


def _speeds(speed: float | str | Sequence[float | str] | None, count: int) -> list[Any]:
    """One for each trace. A comma with a digit on each side could be a decimal's, and stays."""
    speeds: list[Any] = [speed]
    if isinstance(speed, str):
        speeds = re.split(r";|(?<!\d),|,(?!\d)", speed)
    elif np.ndim(speed):  # type: ignore[arg-type]
        speeds = list(speed)  # type: ignore[arg-type]
    if len(speeds) not in (1, count):
        raise InputError(
            f"There are {len(speeds)} speeds for {count} traces. Give one, or one each."
        )
    return speeds * (count // len(speeds))


def _names(models: list[Model], vary: Names, each: Names, each_leg: Names) -> list[list[str]]:
    """Those that are shared, by trace and by leg. A name in several lists goes to the last."""
    per_leg = checked_names(each_leg, models)
    per_trace = [name for name in checked_names(each, models) if name not in per_leg]
    shared = [name for name in checked_names(vary, models) if name not in per_trace + per_leg]
    if alone := {*per_trace, *per_leg} & {*models[0].searched}:
        raise InputError(f"All traces and legs share one {min(alone)}. Name it in --vary.")
    if not shared + per_trace + per_leg:
        raise InputError(f"vary is missing: name some of {', '.join(models[0].parameters())}.")
    return [shared, per_trace, per_leg]


def model_of(experiment: Description) -> Model:
    kind = kind_named(experiment.kind)
    if kind.fit_model is None:
        raise InputError(f"A {kind.name} has no curve to fit.")
    return kind.fit_model(experiment)


def _is_pair(data: Any) -> bool:
    return len(data) == 2 and all(
        not isinstance(part, str | Path) and len(part) and np.isscalar(next(iter(part)))
        for part in data
    )


def _described(experiment: Any, varied: Collection[str]) -> Description:
    if isinstance(experiment, Description):
        return experiment
    if isinstance(experiment, str | Path):
        return start_in(opened(experiment), {}, varied).experiment
    classes = {kind.model_class(): kind for kind in kinds() if kind.model_class}
    for cls, kind in classes.items():
        if isinstance(experiment, cls):
            return kind.description.of(experiment)
    names = ", ".join(f"a {cls.__name__}" for cls in classes)
    raise InputError(f"experiment must be {names} or an experiment's file, not {experiment!r:.60}.")


def _recording(trace: Any, model: Model, place: int, varied: Collection[str]) -> Recording:
    if isinstance(trace, str | Path):
        trace = read_recording(trace, model.experiment.trace_format())
    if not isinstance(trace, Recording):
        name = trace.name if isinstance(trace, Measurement) else f"trace {place}"
        pair = trace[:2] if isinstance(trace, Measurement) else trace
        if not hasattr(pair, "__len__") or not _is_pair(pair) or len(pair[0]) != len(pair[1]):
            raise InputError("data must be a file, or a pair (x, y) of arrays of one length.")
        trace = Recording(limits.vector("x", pair[0]), limits.vector("y", pair[1]), name)
    model.require_possible(trace, varied)
    return trace


def _in_unit(name: str, value: Any, unit: str) -> float:
    if isinstance(value, str) and has_unit(value):
        return quantity(name, value, unit, positive=False).si
    return number(name, value, limits.LOAD)


def _interval(name: str, ends: Ends, unit: str) -> Interval:
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f'{name} needs two ends, as in --{name} "3000 nm:4000 nm", not {ends!r}.')
    given = [None if each in (None, "") else each for each in ends]
    if isinstance(given[0], str) and has_unit(given[1]) and not has_unit(given[0]):
        given[0] += re.sub(r"^\s*[-+−]?[\d.]+([eE][-+]?\d+)?", "", str(given[1]))  # as in 3:4µm
    low, high = (
        usual if end is None or end in (-np.inf, np.inf) else _in_unit(name, end, unit)
        for end, usual in zip(given, (-np.inf, np.inf), strict=True)
    )
    if low >= high:
        raise InputError(
            f"{name} must run from the lesser x to the greater, not {low:g} to {high:g}."
        )
    return low, high


def _require_enough_points(problem: Problem) -> None:
    sizes = {rows.name: int(np.sum(~rows.wild)) for rows in problem.recordings}
    if min(sizes.values()):
        sizes = {}
        for series in problem.series:
            leg = f", leg {series.all_rows.leg[0]}," if problem.per_leg else ""
            sizes[series.rows.name + leg] = np.unique(series.x).size
    for name, size in sizes.items():
        if size < len(problem.varied) + _SPARE_POINTS:
            raise InputError(
                f"{name} leaves {size} point(s), too few to fit. Check the range, the bin and the "
                "unit of x."
            )
