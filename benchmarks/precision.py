"""The work-precision plot."""

import argparse
import functools

from matplotlib.figure import Figure

from benchmarks.flows import Case, error_against
from benchmarks.measure import Report, median_time
from experiments.plot import style


@style.styled()
def run(report: Report, options: argparse.Namespace) -> None:
    case = Case("ramp", 200)
    path, reference = case.path, case.theirs("cvode", case.path, 1e-13)
    solvers = {
        "unzipflow": (lambda tolerance: case.ours(path, tolerance=tolerance), range(4, 13, 2)),
        "CVODE, banded": (functools.partial(case.theirs, "cvode", path), range(4, 12)),
        "LSODA, banded": (functools.partial(case.theirs, "lsoda", path), range(5, 12)),
    }
    figure = Figure()
    ax = figure.subplots()
    for (name, (solve, digits)), marker in zip(solvers.items(), "os^", strict=True):
        errors = [error_against(reference, solve(10.0**-each)) for each in digits]
        times = [median_time(functools.partial(solve, 10.0**-each)) for each in digits]
        ax.loglog(errors, times, marker=marker, label=name)
    ax.axvline(1e-6, **style.BRANCH)
    ax.set(xlabel="Worst error of a crossing's load, against CVODE at 1e-13", ylabel="Time (s)")
    style.legend_above(ax)
    style.title(figure, "Ramp to d = 3.5 at rate 0.01, n = 200, ν = 0.3")
    (options.out / "work_precision.png").write_bytes(style.rendered(figure, "png"))
    print(f"\nWrote {options.out / 'work_precision.png'}")
