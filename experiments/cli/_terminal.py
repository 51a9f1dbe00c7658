"""What the commands share once work starts: progress and printing."""

import contextlib
import re
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from experiments.inputs import Experiment
from experiments.results import Output, as_json

if TYPE_CHECKING:
    from experiments.checks import Verdicts


@contextlib.contextmanager
def progress_bar(name: str) -> Iterator[Callable[[float], None] | None]:
    """A bar with the time left, on a terminal only, once the work has lasted a second."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(name, total=None)
    delay = threading.Timer(1.0, bar.start)
    delay.start()
    try:
        yield lambda fraction: bar.update(task, completed=fraction, total=1)
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()


def print_json(experiment: Experiment, content: dict[str, Any]) -> None:
    inputs: dict[str, Any] = {"nu": experiment.nu}
    if scales := experiment.scales:
        inputs["scales"] = {"force_N": scales.force.si, "displacement_m": scales.displacement.si}
    print(as_json(inputs | content))


def heading(experiment: Experiment) -> str:
    name = f"{experiment.name}: " * bool(experiment.name)
    law = re.sub(r":\[.*|(?<=\.\d{6})\d+", "", str(experiment.bond))
    return f"{name}n = {experiment.n}, nu = {experiment.nu:.9g}, {law} bonds"


def write_figure(output: Output, name: str, figure: Any) -> None:
    from experiments.plot import style

    for kind in ("png", "pdf"):
        output.write(f"{name}.{kind}", style.rendered(figure, kind))


def write_plot(
    output: Output, name: str, title: str, draw: Callable[[Any], Any], projection: str | None = None
) -> None:
    from matplotlib.figure import Figure

    from experiments.plot import style

    with style.styled():
        figure = Figure(figsize=(6.0, 4.2))
        draw(figure.add_subplot(projection=projection))
        style.title(figure, title)
    write_figure(output, name, figure)


def finish(problems: tuple[str, ...], output: Output | None, json: bool) -> int:
    if output and not json:
        names = ", ".join(path.name for path in output.written if path.suffix != ".pdf")
        figures = ", and each figure as PDF too" * (".png" in names)
        print(f"Wrote to {output.folder}: {names}{figures}.")
    for problem in problems:
        print(f"unzipflow: not confirmed. {problem}", file=sys.stderr)
    return int(bool(problems))


def verdicts(check: "Verdicts") -> dict[str, Any]:
    checks = [each._asdict() for each in check.checks]
    return {"ok": check.ok, "problems": check.problems, "checks": checks}
