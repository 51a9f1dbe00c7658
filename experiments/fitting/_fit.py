"""`fit`: from recordings to values, errors and doubts."""

# So that help() shows ArrayLike by its name, and not by its long definition.
from __future__ import annotations

import dataclasses
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from experiments.formats import FilePath, Measurement, Recording, has_unit, quantity, read_recording
from experiments.reading import opened
from experiments.registry import description_of, kind_named
from experiments.results import Fit, Progress
from experiments.settings import Description, number
from landscape import limits
from landscape.errors import InputError
from landscape.transformations import untraceable

from ._estimates import FITTED, LOOSE, NOT_CONVERGED, UNDETERMINED, Errors, errors_of
from ._model import Model
from ._names import Names, varied_names
from ._preparation import Interval, RowSelection, prepared
from ._problem import Problem
from ._result import as_fit
from ._search import Solution, search
from ._start import start_in, typed_names
from ._strategy import Options, Strategy, plain_plan
from ._verdict import verdict
from ._wording import to_digits

if TYPE_CHECKING:
    from experiments.aliases import BuiltInExperiment, FitSubject

# The share of the progress that stands for the search, which is roughly its share of the time. The
# diagnosis takes the rest.
_SEARCH_SHARE = 0.4
# A series needs this many points more than there are varied names, or its noise cannot be told.
_SPARE_POINTS = 3
# Without --bin, cycles are averaged in about this many bins. They resolve a transition that spreads
# over a tenth of the span of x.
_USUAL_BINS = 100

Ends = Sequence[float | str | None]
Speed = float | str
TraceData = FilePath | Measurement | Sequence[ArrayLike] | np.ndarray
"""One recording: its file, what `read_trace` returns, or a pair of arrays (x, y)."""

# What separates the speeds in a list. A comma between two digits does not, since it could be a
# decimal comma.
_BETWEEN_SPEEDS = re.compile(r";|(?<!\d),|,(?!\d)")
_LEADING_NUMBER = re.compile(r"^\s*[-+−]?[\d.]+([eE][-+]?\d+)?")


@untraceable
def fit(
    experiment: "FitSubject | Sequence[FitSubject]",
    data: TraceData | Sequence[TraceData],
    vary: Names = (),
    *,
    each: Names = (),
    each_leg: Names = (),
    bin: float | str | None = None,
    range: Ends | None = None,
    exclude: Sequence[Ends] = (),
    x_is: str | None = None,
    knots: int | None = None,
    speed: Speed | Sequence[Speed] | None = None,
    progress: Progress = None,
) -> "Fit[BuiltInExperiment]":
    """Fit a molecule, a joint or a specimen to measured curves, by least squares in the force.

    A recording is taken to be the model's curve as seen through an instrument:

        recorded x = position + compliance × force + offset
        recorded y = force + force_offset

    After the fit, the usual causes of a wrong one are freed in turn, and a value that depends on
    one of them is marked as doubtful. A warning says what was found in a recording, such as a
    break, and what was done about it.

    Numbers are in nm and pN for a molecule, and otherwise in mm and N. Text may carry any unit.

    Args:
        experiment: Where to start: a `Molecule`, a `Joint`, an experiment's file, or what
            `read_experiment` returns. With several traces it may be a list, one for each.
        data: A pair of arrays (x, y), a recording's file, or what `read_trace` returns. Several
            traces go in a list.
        vary: The keys to fit, which all traces share, as a list or as text such as "offset,salt".
            Every kind also has the instrument's "offset", "force_offset" and "compliance". "law"
            fits a joint's whole bond law, and "extra_energy" finds one obstacle in a molecule.
        each: Keys of which each trace has its own value, such as "offset".
        each_leg: Keys of which each leg of a recording, up or down, has its own value.
        bin: The width of the bins of x in which the data and the model are averaged. None fits
            every row, except that pulling cycles get about 100 bins.
        range: The least and the greatest x to use. None, for the pair or for one end, sets no
            limit.
        exclude: Intervals of x to leave out, each as a pair.
        x_is: What x measures: "extension" or "trap" for a molecule, and "slip", "free-end" or
            "crosshead" for a joint. None goes by the column's heading, and by whether there is a
            compliance.
        knots: With "law" in `vary`, the number of points in the joint's law of straight pieces.
            None takes as many as the data supports.
        speed: Fit a molecule's pulling cycles at this speed of the trap, in nm/s. "time" takes it
            from the recording's time column. With several traces it may be a list, one for each.
            None fits the equilibrium curve, unless "attempt_rate" is varied: then the experiment's
            own speed is used.
        progress: A function to call now and then with the fraction done, or None.

    Returns:
        A `Fit`. It has the `parameters` with their errors and statuses, the `rms` misfit beside the
        data's own `noise`, the `problems` that put a value in doubt, and the fitted `experiment`. A
        fit that does not converge raises nothing, so check its `converged`.

    Raises:
        ValueError: If no key is varied or one is unknown, a file cannot be read, an option has no
            meaning for this kind, or too few points are left to fit.

    Examples:
        Recover a plate's peak bond stress, 4 MPa, from its own curve:

        >>> import numpy as np
        >>> from unzipflow import debonding, fit, read_experiment
        >>> curve = debonding(read_experiment("example:joint").joint()).curve
        >>> slip = np.linspace(0, 0.2, 50)
        >>> load = np.interp(slip, curve.slip[curve.reached], curve.load[curve.reached])
        >>> guess = read_experiment("example:joint", peak_stress=3.0)
        >>> stress = fit(guess, (slip, load), "peak_stress")["peak_stress"]
        >>> print(round(stress.value, 1), stress.unit, stress.status)
        4.0 MPa fitted
    """
    traces = data if isinstance(data, list) and not _is_pair(data) else [data]
    models = _models(experiment, len(traces), typed_names(vary))
    shared, per_trace, per_leg = varied_names(models, vary, each, each_leg)
    varied = [*shared, *per_trace, *per_leg]
    planned = kind_named(models[0].experiment.kind).fit_plan or plain_plan
    plans = [
        planned(model, varied, Options(knots, own_speed))
        for model, own_speed in zip(models, _speeds(speed, len(traces)), strict=True)
    ]
    models, strategy = [plan.model for plan in plans], plans[0].strategy
    if len({model.averages_cycles for model in models}) > 1:
        raise InputError("Some traces have a speed and some have none. Give --speed for all.")
    if per_leg and models[0].averages_cycles:
        raise InputError("Cycles are averaged over their legs, so --each-leg cannot be used.")
    unit = models[0].length_unit
    selection = RowSelection(
        x_is=x_is and x_is.strip().lower().replace("_", "-"),
        span=_interval("range", (None, None) if range is None else range, unit),
        excluded=[_interval("exclude", ends, unit) for ends in exclude],
        all_legs=bool(per_leg),
        varied=varied,
    )
    recordings = [
        prepared(_recording(trace, model, place, varied, speed), model, selection)
        for place, (model, trace) in enumerate(zip(models, traces, strict=True), 1)
    ]
    notes = [note for recording in recordings for note in recording.notes]
    width = None if bin is None else limits.POSITIVE.check("bin", _in_unit("bin", bin, unit))
    if width is None and models[0].averages_cycles:
        width = to_digits(np.ptp(recordings[0].rows.x) / _USUAL_BINS, 1) or 1.0
        notes.append(
            f"The cycles are averaged in bins of {width:g} {unit}. For others, give --bin."
        )
    for note in notes:
        warnings.warn(note, stacklevel=3)
    rows = [one.rows for one in recordings]
    problem = Problem(
        models, rows, shared, per_trace, per_leg, width, suggest_starts=strategy.other_starts
    )
    _require_enough_points(problem)

    def diagnosing(fraction: float) -> None:
        if progress:
            progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * fraction)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the warnings would be about values that are only tried
        solution, errors = _solved(problem, strategy)
        diagnosing(0)
        assumed = any(one.unit_assumed for one in recordings)
        status, problems = verdict(solution, errors, strategy, assumed, diagnosing)
    if solution.problem.failures:
        notes.append(
            "The curve alone leaves a value open, so the load at the break counts as data."
        )
        warnings.warn(notes[-1], stacklevel=3)
    findings = strategy.findings(solution, errors.error)
    found = as_fit(solution, errors, status, problems, recordings, notes, findings)
    return cast("Fit[BuiltInExperiment]", found)


def _solved(problem: Problem, strategy: Strategy) -> tuple[Solution, Errors]:
    """Solve the problem. If the curve leaves a value open, try the load at the break as data."""
    solution = strategy.solved(problem)
    errors = errors_of(solution)
    # Something that the model leaves out may have broken, such as the grip. So the load at the
    # break is used only if it determines more values.
    broken = dataclasses.replace(solution.problem, uses_failures=True)
    is_open = np.isin(errors.status, [LOOSE, UNDETERMINED, NOT_CONVERGED]).any()
    if is_open and broken.failures and broken.model.failure_load(broken.values(solution.vector, 0)):
        closer = search(broken, solution.vector)
        if np.sum(errors_of(closer).status == FITTED) > np.sum(errors.status == FITTED):
            return closer, errors_of(closer)
    return solution, errors


def _models(experiment: object, count: int, varied: Collection[str]) -> list[Model]:
    """A model for each of the `count` traces, from one experiment or from a list of them."""
    experiments = experiment if isinstance(experiment, list) else [experiment] * count
    if len(experiments) != count or not count:
        raise InputError(
            f"There are {len(experiments)} experiments for {count} traces. Give one, or one each."
        )
    models = [model_of(_described(one, varied)) for one in experiments]
    if len({model.experiment.kind for model in models}) > 1:
        raise InputError("The experiments are of different kinds, and cannot share parameters.")
    return models


def _speeds(speed: Any, count: int) -> list[Speed | None]:
    """A speed for each of the `count` traces, from one speed or from a list or array of them."""
    speeds: list[Speed | None] = [speed]
    if isinstance(speed, str):
        speeds = list(_BETWEEN_SPEEDS.split(speed))
    elif np.ndim(speed):
        speeds = list(speed)
    if len(speeds) not in (1, count):
        raise InputError(
            f"There are {len(speeds)} speeds for {count} traces. Give one, or one each."
        )
    return speeds * (count // len(speeds))


def model_of(experiment: Description) -> Model:
    """The model that the experiment's kind fits."""
    kind = kind_named(experiment.kind)
    if kind.fit_model is None:
        raise InputError(f"A {kind.name} has no curve to fit.")
    return kind.fit_model(experiment)


def _is_pair(data: Any) -> bool:
    """Whether `data` is two arrays of numbers, and not two traces."""
    return len(data) == 2 and all(
        not isinstance(part, str | Path) and len(part) and np.isscalar(next(iter(part)))
        for part in data
    )


def _described(experiment: object, varied: Collection[str]) -> Description:
    """The description of whatever the user gave to start from."""
    if isinstance(experiment, str | Path):
        return start_in(opened(experiment), {}, varied).experiment
    return description_of(experiment, "an experiment's file", lambda kind: kind.fit_model)


def _recording(
    trace: Any, model: Model, place: int, varied: Collection[str], speed: object
) -> Recording:
    """Read and check trace number `place`, counted from 1, in whichever form it was given."""
    if isinstance(trace, str | Path):
        trace = read_recording(trace, model.experiment.trace_format().for_speed(speed))
    if not isinstance(trace, Recording):
        name = trace.name if isinstance(trace, Measurement) else f"trace {place}"
        pair = trace[:2] if isinstance(trace, Measurement) else trace
        if not hasattr(pair, "__len__") or not _is_pair(pair) or len(pair[0]) != len(pair[1]):
            raise InputError("data must be a file, or a pair (x, y) of arrays of one length.")
        trace = Recording(limits.vector("x", pair[0]), limits.vector("y", pair[1]), name)
    model.require_possible(trace, varied)
    return trace


def _in_unit(name: str, value: float | str, unit: str) -> float:
    """A number in `unit`, from text that has a unit of its own or from a plain number."""
    if isinstance(value, str) and has_unit(value):
        return quantity(name, value, unit, positive=False).si
    return number(name, value, limits.LOAD)


def _interval(name: str, ends: Ends, unit: str) -> Interval:
    """The two ends as numbers in `unit`. One that is missing is infinite."""
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f'{name} needs two ends, as in --{name} "3000 nm:4000 nm", not {ends!r}.')
    first, last = (None if each in (None, "") else each for each in ends)
    if isinstance(first, str) and has_unit(last) and not has_unit(first):
        first += _LEADING_NUMBER.sub("", str(last))  # in 3:4µm, the unit serves both ends

    def read(end: float | str | None, unlimited: float) -> float:
        return unlimited if end is None or end in (-np.inf, np.inf) else _in_unit(name, end, unit)

    low, high = read(first, -np.inf), read(last, np.inf)
    if low >= high:
        raise InputError(
            f"{name} must run from the lesser x to the greater, not {low:g} to {high:g}."
        )
    return low, high


def _require_enough_points(problem: Problem) -> None:
    """Refuse a fit in which some series has too few distinct values of x."""
    sizes = {rows.name: int(np.sum(~rows.wild)) for rows in problem.recordings}
    if min(sizes.values()):  # a recording with no rows cannot be cut into series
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
