"""What `unzipflow fit` reports."""

from collections.abc import Mapping, Sequence

import numpy as np

from experiments.formats import FixedUnits, Unit, in_digits
from experiments.registry import kind_named
from experiments.results import Columns, Fit, Listing, Report, Stored, x_label
from experiments.settings import Description, overridden, rewritten_toml
from landscape.dimensions import FORCE, LENGTH

from ._start import Start


def fit_report(found: Fit[Description], starts: Sequence[Start], binned: bool) -> Report:
    """The report of a fit. `starts` has each trace's start, from which its fitted file is made."""
    length, force = found.experiment.trace_units
    names = found.parameters.name.tolist()
    points = f"{len(found.curve):,} {'bins' if binned or found.speeds else 'points'}"
    summary: list[str | Listing] = [
        f"{', '.join(found.traces)}: {points}, in {length} and {force}. "
        f"x is the {x_label(found).lower()}.\n",
        Listing(Columns.of(found.parameters), 5),
    ]
    if len(names) > 1:
        matrix = dict(zip(names, np.round(found.correlation, 3), strict=True))
        summary += ["", Listing(Columns({"correlation": names} | matrix))]
    totals = {
        "units": {"length": length, "force": force},
        "parameters": {name: found[name]._asdict() for name in names},
        "rms": found.rms,
        "noise": found.noise,
        "x_is": found.x_is[0] or None,
        **({"speeds": found.speeds} if found.speeds else {}),
        "notes": found.notes,
        "correlation": found.correlation,
        "converged": found.converged,
        "problems": found.problems,
        "residuals": Columns.of(found.curve),
    }
    extras = kind_named(found.experiment.kind).fit_extras(found) or Report(summary=())
    more_units = extras.units.by_dimension if isinstance(extras.units, FixedUnits) else {}
    return Report(
        summary=[
            *summary,
            f"\nrms {in_digits(found.rms, 4)} {force}, beside a noise of "
            f"{in_digits(found.noise, 3)} {force}",
            *extras.summary,
        ],
        totals=_merged(totals, found.findings),
        files=lambda: _files(found, starts) | dict(extras.files()),
        units=FixedUnits({LENGTH: Unit(name=length), FORCE: Unit(name=force), **more_units}),
        problems=found.problems,
        failed=not found.converged,
    )


def _merged(totals: Mapping[str, object], more: Mapping[str, object]) -> dict[str, object]:
    """Join two nested dictionaries. Under a key that both have, their entries are joined too."""
    merged = dict(totals)
    for key, value in more.items():
        own = merged.get(key)
        if isinstance(own, Mapping) and isinstance(value, Mapping):
            merged[key] = _merged(own, value)
        else:
            merged[key] = value
    return merged


def _files(found: Fit[Description], starts: Sequence[Start]) -> dict[str, object]:
    from ._picture import fit_figure

    texts = [_fitted_toml(found, start, place) for place, start in enumerate(starts, 1)]
    distinct = texts if len(set(texts)) > 1 else texts[:1]
    return {
        "residuals.csv": Columns.of(found.curve),
        "parameters.csv": Columns.of(found.parameters),
        "fit.nc": Stored(found),
        "fitted.toml": distinct[0],
        **{f"fitted-{place}.toml": text for place, text in enumerate(distinct[1:], 2)},
        "fit": fit_figure(found, found.experiment.name),
    }


def _fitted_toml(found: Fit[Description], start: Start, place: int) -> str:
    """The TOML file of trace number `place`, counted from 1, with the fitted values put in.

    The fit's problems are written at its top, as comments.
    """
    values: dict[str, tuple[float, str]] = {}
    for label in found.parameters.name.tolist():
        name, _, tag = label.removesuffix("]").partition("[")
        # The tag of "offset[2]" is a trace's number, or with one trace a leg's. Of several legs'
        # values, the first is written.
        if not tag or len(found.traces) == 1 or tag.partition(".")[0] == str(place):
            values.setdefault(name, (found[label].value, found[label].unit))
    doubts = "".join(f"# {' '.join(problem.split())}\n" for problem in found.problems)
    settings = kind_named(start.document.kind).settings
    beside = start.experiment.written_beside(values, found.experiment)
    values = {name: each for name, each in values.items() if name not in beside}
    if found.speeds:
        values["speed"] = found.speeds[place - 1], f"{found.experiment.trace_units[0]}/s"
    flags = overridden(start.flags, beside, settings)
    return doubts + rewritten_toml(start.document, settings, flags, values)
