"""The report of `unzipflow branches`."""

from experiments.results import Columns, Listing, Report, csv_files
from landscape import branches
from landscape.dimensions import FORCE, LENGTH

from .._experiment import Experiment
from .._naming import caption, heading
from ._common import chain_report, fields_of


def branches_report(experiment: Experiment) -> Report:
    """Report the stable branches, and the jumps that they predict under both conventions."""
    if experiment.held == "force":
        return _under_force(experiment)
    table, scales, path = branches(experiment.chain()), experiment.scales, experiment.path
    tables = {
        "branches": Columns.of(table),
        "maxwell": Columns.of(table.maxwell(path)).without("heat"),
        "maximum_delay": Columns.of(table.maximum_delay(path)),
    }
    summary: list[str | Listing] = [f"{heading(experiment)}\n", Listing(tables["branches"]), ""]
    if path is not None:
        summary += ["Maximum-delay jumps on the path:", Listing(tables["maximum_delay"]), ""]
    summary += [
        f"The last bond lets go at d_md = {scales.show(LENGTH, table.d_md)} under maximum delay,",
        f"and at d_maxwell = {scales.show(LENGTH, table.d_maxwell)} under the Maxwell convention.",
    ]

    def files() -> dict[str, object]:
        from ..pictures import prediction_figure

        figure = prediction_figure(table, path, experiment.name, experiment.sequence, scales)
        return csv_files(tables) | {"branches": figure}

    totals = {"n": experiment.n, **fields_of(table, "d_md", "d_maxwell"), **tables}
    return chain_report(experiment, summary, totals, files)


def _under_force(experiment: Experiment) -> Report:
    """Report the branches under force control, which has no Maxwell path."""
    table, scales = branches(experiment.chain(), control="force"), experiment.scales
    tables = {
        "branches": Columns.of(table),
        "maximum_delay": Columns.of(table.maximum_delay(experiment.path)),
    }
    summary: list[str | Listing] = [
        f"{heading(experiment)}, force control\n",
        Listing(tables["branches"]),
        "\nMaximum-delay jumps on the path:",
        Listing(tables["maximum_delay"]),
        f"\nThe chain comes off at force_detach = {scales.show(FORCE, table.force_detach)}.",
    ]

    def files() -> dict[str, object]:
        from ..pictures import force_figure

        title = f"{caption(table.chain, experiment.name)}, force control, predicted"
        figure = force_figure(
            table.chain, table.along(experiment.path), "Max. delay", title, scales
        )
        return csv_files(tables) | {"branches": figure}

    totals = {"n": experiment.n, "control": "force", "force_detach": table.force_detach, **tables}
    return chain_report(experiment, summary, totals, files)
