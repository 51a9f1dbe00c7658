"""`fit`: from traces to values, errors and doubts."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.formats import Measurement, quantity, read_trace
from experiments.reading import read_experiment
from experiments.registry import kind_named, kinds
from experiments.results import Fit
from experiments.settings import Description
from landscape import limits
from landscape.errors import InputError

from ._model import Model
from ._problem import Problem, Series, checked_names
from ._search import solve
from ._verdict import judged


def fit(
    experiment: Any,
    data: Any,
    vary: str | Sequence[str] = (),
    *,
    each: str | Sequence[str] = (),
    bin: float | str | None = None,
    range: Sequence[float | str | None] | None = None,
) -> Fit:
    """The values with which a model's curve meets measured ones best, by least squares in force.

    Numbers are in nm and pN for a molecule, and otherwise in mm and N. Text may carry any unit.

    Args:
        experiment: Where to start: a `Molecule`, a `Joint`, an experiment's file, or what
            `read_experiment` returns. With several traces it may be a list, one for each.
        data: A pair of arrays (x, y), a table's file, or what `read_trace` returns; or a list.
        vary: The keys to fit, which all traces share.
        each: Those of which each trace has its own, such as "offset".
        bin: The width of bins of x in which to average.
        range: The least and greatest x to use. Either may be None.
    """
    traces = data if isinstance(data, list) and not _is_pair(data) else [data]
    experiments = experiment if isinstance(experiment, list) else [experiment] * len(traces)
    if len(experiments) != len(traces) or not traces:
        raise InputError(
            f"There are {len(experiments)} experiments for {len(traces)} traces. Give one, "
            "or one each."
        )
    models = [model_of(_described(one)) for one in experiments]
    if len({type(model) for model in models}) > 1:
        raise InputError("The experiments are of different kinds, and cannot share parameters.")
    separate = checked_names(each, models)
    shared = [name for name in checked_names(vary, models) if name not in separate]
    if not shared + separate:
        raise InputError(f"vary is missing: name some of {', '.join(models[0].parameters())}.")
    unit = models[0].units[0]
    width = None if bin is None else limits.POSITIVE.check("bin", _in_unit("bin", bin, unit))
    series = [
        Series(model, _used(_measured(trace, model, place), model, range), width)
        for place, (model, trace) in enumerate(zip(models, traces, strict=True), 1)
    ]
    problem = Problem(series, shared, separate)
    for one in series:
        if np.unique(one.x).size < len(shared + separate) + 3:
            raise InputError(
                f"{one.data.name} leaves {np.unique(one.x).size} point(s), too few to fit. "
                "Check the range, the bin and the unit of x."
            )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about values that are only tried
        solution = solve(problem)
    return judged(problem, solution)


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


def _described(experiment: Any) -> Description:
    if isinstance(experiment, Description):
        return experiment
    if isinstance(experiment, str | Path):
        return read_experiment(experiment)
    classes = {kind.model_class(): kind for kind in kinds() if kind.model_class}
    for cls, kind in classes.items():
        if isinstance(experiment, cls):
            return kind.description.of(experiment)
    names = ", ".join(f"a {cls.__name__}" for cls in classes)
    raise InputError(f"experiment must be {names} or an experiment's file, not {experiment!r:.60}.")


def _measured(trace: Any, model: Model, place: int) -> Measurement:
    if isinstance(trace, str | Path):
        return read_trace(trace, model.units)
    if isinstance(trace, Measurement):
        return trace
    if not hasattr(trace, "__len__") or not _is_pair(trace) or len(trace[0]) != len(trace[1]):
        raise InputError("data must be a file, or a pair (x, y) of arrays of one length.")
    return Measurement(limits.vector("x", trace[0]), limits.vector("y", trace[1]), f"trace {place}")


def _in_unit(name: str, value: Any, unit: str) -> float:
    try:
        return float(value)
    except ValueError:
        return quantity(name, value, unit, positive=False).si


def _used(data: Measurement, model: Model, span: Sequence[Any] | None) -> Measurement:
    x, y, name = data
    if -y.min() > y.max() or not y.any():
        raise InputError(f"{name}: the force is mostly negative or zero. A pull must be positive.")
    if span is not None and (isinstance(span, str) or len(span) != 2):
        raise InputError(f'range needs two ends, as in --range "3000 nm:4000 nm", not {span!r}.')
    low, high = (
        usual if given in (None, "") else _in_unit("range", given, model.units[0])
        for given, usual in zip(span or (None, None), (-np.inf, np.inf), strict=True)
    )
    x, y = (each[(x >= low) & (x <= high)] for each in (x, y))
    return model.trimmed(Measurement(x, y, name))
