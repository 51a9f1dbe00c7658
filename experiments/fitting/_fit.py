"""`fit`: from traces to values, errors and doubts."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from experiments.inputs import (
    Description,
    JointExperiment,
    Measurement,
    MoleculeExperiment,
    quantity,
    read_experiment,
    read_trace,
)
from experiments.results import Fit
from landscape import Joint, Molecule, limits
from landscape.errors import InputError
from landscape.model import Floats

from ._models import JointModel, Model, MoleculeModel
from ._problem import FAILED, Problem, Series, checked_names
from ._search import solve
from ._specimen import SpecimenModel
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
        found = judged(problem, solution)
    if isinstance(models[0], MoleculeModel):
        found.experiment.molecule()  # which warns of values beyond the stack energies' range
    if models[0].stages[-1].teeth and not solution.stage.teeth:
        warnings.warn(
            "The data does not show this chain's teeth, so the curve through their "
            "middles was fitted.",
            stacklevel=2,
        )
    return found


def model_of(experiment: Any) -> Model:
    if isinstance(experiment, MoleculeExperiment):
        _warn_of(experiment, ["speed"], "The fit is to the equilibrium curve")
        return MoleculeModel(experiment)
    if isinstance(experiment, JointExperiment):
        return JointModel(experiment)
    _warn_of(
        experiment,
        ["rate", "temperature", "control"],
        "The fit is to a cold, slow pull of the grip",
    )
    return SpecimenModel(experiment)


def _warn_of(experiment: Any, names: list[str], reason: str) -> None:
    if unused := [name for name in names if getattr(experiment, name) is not None]:
        warnings.warn(f"{reason}, so it leaves out the {' and '.join(unused)}.", stacklevel=4)


def _is_pair(data: Any) -> bool:
    return len(data) == 2 and all(
        not isinstance(part, str | Path) and len(part) and np.isscalar(next(iter(part)))
        for part in data
    )


def _described(experiment: Any) -> Description:
    if isinstance(experiment, Molecule):
        return MoleculeExperiment.of(experiment)
    if isinstance(experiment, Joint):
        return JointExperiment.of(experiment)
    if isinstance(experiment, str | Path):
        return read_experiment(experiment)
    if not isinstance(experiment, Description):
        raise InputError(
            "experiment must be a Molecule, a Joint or an experiment's file, not "
            f"{experiment!r:.60}."
        )
    return experiment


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
    if isinstance(model, MoleculeModel) or x.size < 5:
        return Measurement(x, y, name)
    if x[y.argmax()] < np.median(x[:5]):
        raise InputError(f"{name}: x falls as the load rises. A pull must make both grow.")
    if (end := _end_of_loading(x, y)) < x.size:
        warnings.warn(
            f"{name}: the first loading ends at {x[end - 1]:.4g} mm. Passed over the "
            f"{x.size - end:,} rows after it.",
            stacklevel=4,
        )
    return Measurement(x[:end], y[:end], name)


def _end_of_loading(x: Floats, y: Floats) -> int:
    """Past the peak, where the grip turns back, or the load falls for good in one jump."""
    steady, y = (median_filter(each, 5, mode="nearest") for each in (x, y))
    top, noise = int(y.argmax()), np.median(np.abs(np.diff(x)))
    back = np.maximum.accumulate(steady[top:]) - steady[top:] > max(0.1 * np.ptp(steady), 5 * noise)
    end = top + int(x[top:][: back.argmax()].argmax()) + 1 if back.any() else x.size
    last = top + int(np.flatnonzero(y[top:end] >= min(FAILED * y[top], y[top]))[-1])
    soon = np.searchsorted(
        np.maximum.accumulate(steady), steady[last] + 0.01 * np.ptp(steady), "right"
    )
    if last + 1 < end and y[last + 1 : max(soon, last + 2)].min() < y[last] - 0.25 * y[top]:
        return last + 1
    return end
