"""`unzipflow branches`."""

from typing import Any

import landscape
from experiments.inputs import Experiment
from experiments.results import Output, as_csv, as_records, as_text, caption

from ._terminal import finish, heading, print_json, write_figure


def branches(experiment: Experiment, output: Output | None, json: bool) -> int:
    if experiment.held == "force":
        return _under_force(experiment, output, json)
    table, scales = landscape.branches(experiment.chain()), experiment.scales
    maxwell = table.maxwell(experiment.path).columns()
    del maxwell["heat"]
    tables = {"branches": table.columns(), "maxwell": maxwell}
    if json or output:
        tables["maximum_delay"] = table.maximum_delay(experiment.path).columns()
    if output:
        for name, columns in tables.items():
            output.write(f"{name}.csv", as_csv(columns, scales))
        write_figure(output, "branches", _figure(experiment, table))
    if json:
        thresholds = {"n": experiment.n, "d_md": table.d_md, "d_maxwell": table.d_maxwell}
        print_json(
            experiment, thresholds | {k: as_records(columns) for k, columns in tables.items()}
        )
    else:
        print(f"{heading(experiment)}\n\n{as_text(table.columns(), scales)}\n")
        if experiment.path is not None:
            jumps = table.maximum_delay(experiment.path).columns()
            print(f"Maximum-delay jumps on the path:\n{as_text(jumps, scales)}\n")
        print(
            f"The last bond lets go at d_md = {scales.show('d', table.d_md)} under maximum delay,"
        )
        print(
            f"and at d_maxwell = {scales.show('d', table.d_maxwell)} under the Maxwell convention."
        )
    return finish((), output, json)


def _under_force(experiment: Experiment, output: Output | None, json: bool) -> int:
    table, scales = landscape.branches(experiment.chain(), control="force"), experiment.scales
    tables = {
        "branches": table.columns(),
        "maximum_delay": table.maximum_delay(experiment.path).columns(),
    }
    if output:
        from experiments.plot import force_figure

        for name, columns in tables.items():
            output.write(f"{name}.csv", as_csv(columns, scales))
        title = f"{caption(table.chain, experiment.name)}, force control, predicted"
        write_figure(
            output,
            "branches",
            force_figure(table.chain, table.along(experiment.path), "Max. delay", title, scales),
        )
    if json:
        totals = {"n": experiment.n, "control": "force", "force_detach": table.force_detach}
        print_json(experiment, totals | {k: as_records(columns) for k, columns in tables.items()})
    else:
        print(f"{heading(experiment)}, force control\n\n{as_text(tables['branches'], scales)}\n")
        print(f"Maximum-delay jumps on the path:\n{as_text(tables['maximum_delay'], scales)}\n")
        print(f"The chain comes off at force_detach = {scales.show('force', table.force_detach)}.")
    return finish((), output, json)


def _figure(experiment: Experiment, table: landscape.Branches) -> Any:
    from experiments.plot import prediction_figure

    return prediction_figure(
        table, experiment.path, experiment.name, experiment.sequence, experiment.scales
    )
