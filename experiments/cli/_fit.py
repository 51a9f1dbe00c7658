"""`unzipflow fit`."""

import sys
from typing import Any, NamedTuple

import numpy as np

from experiments import fitting
from experiments.inputs import Measurement, rewritten_toml
from experiments.results import Fit, Output, as_csv, as_json, as_records, as_text, result_bytes

from ._terminal import finish, write_figure


class Source(NamedTuple):
    """A trace, and the experiment that it is a measurement of."""

    file: str
    experiment: Any
    data: Measurement


def fit(
    sources: list[Source],
    flags: dict[str, Any],
    options: dict[str, Any],
    output: Output | None,
    json: bool,
) -> int:
    found = fitting.fit(
        [each.experiment for each in sources], [each.data for each in sources], **options
    )
    length, force = found.experiment.trace_units
    names = found.parameters.name.tolist()
    if output:
        _write(output, found, sources, flags)
    if json:
        content = {
            "units": {"length": length, "force": force},
            "parameters": {name: found[name]._asdict() for name in names},
            "rms": found.rms,
            "correlation": found.correlation,
            "converged": found.converged,
            "problems": found.problems,
            "residuals": as_records(found.curve.columns()),
        }
        print(as_json(content))
    else:
        points = "bins" if options["bin"] else "points"
        print(
            f"{', '.join(found.traces)}: {len(found.curve):,} {points}, in {length} and {force}\n"
        )
        print(as_text(found.parameters.columns(), digits=5), end="\n\n")
        if len(names) > 1:
            columns = dict(zip(names, np.round(found.correlation, 3), strict=True))
            print(as_text({"correlation": found.parameters.name} | columns), end="\n\n")
        print(f"rms {found.rms:.4g} {force}")
    for problem in found.problems:
        print(f"unzipflow: {problem}", file=sys.stderr)
    return finish((), output, json) or int(not found.converged)


def _energies(experiment: Any) -> dict[str, Any]:
    """In pN nm, as they were held: one given in kT would follow the fitted temperature."""
    extra = {
        pair: f"{energy:.9g} pN nm" for pair, energy in (experiment.extra_energy or {}).items()
    }
    loop = {} if experiment.loop is None else {"loop_energy": f"{experiment.loop_energy:.9g} pN nm"}
    return loop | ({"extra_energy": extra} if extra else {})


def _write(output: Output, found: Fit, sources: list[Source], flags: dict[str, Any]) -> None:
    from experiments.plot import fit_figure

    length, force = found.experiment.trace_units
    units = {"trace": "", "x": f" ({length})"}
    output.write(
        "residuals.csv",
        as_csv({k + units.get(k, f" ({force})"): v for k, v in found.curve.columns().items()}),
    )
    output.write("parameters.csv", as_csv(found.parameters.columns()))
    output.write("fit.nc", result_bytes(found))
    texts = []
    for place, source in enumerate(sources, 1):
        own = {
            name.removesuffix(f"[{place}]"): found[name] for name in found.parameters.name.tolist()
        }
        values = {name: (each.value, each.unit) for name, each in own.items() if "[" not in name}
        doubts = "".join(f"# {' '.join(problem.split())}\n" for problem in found.problems)
        fixed = _energies(source.experiment) if "temperature" in values else {}
        texts.append(
            doubts + rewritten_toml(source.file, source.experiment.kind, flags | fixed, values)
        )
    for place, text in enumerate(texts if len(set(texts)) > 1 else texts[:1], 1):
        output.write(f"fitted-{place}.toml" if place > 1 else "fitted.toml", text)
    write_figure(output, "fit", fit_figure(found, found.experiment.name))
