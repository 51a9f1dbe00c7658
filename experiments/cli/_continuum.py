"""`unzipflow continuum`."""

from experiments.checks import Convergence, convergence
from experiments.inputs import Experiment, one
from experiments.results import Output, as_csv, as_records, as_text
from landscape import Continuum

from ._terminal import finish, print_json, write_plot

_MEANINGS = {
    "sigma_onset": "the force at which the front sets off",
    "d_md": "the load at which the layer comes off under maximum delay",
    "zeta_md": "the fraction peeled by then",
    "d_maxwell": "the same load under the Maxwell convention",
    "zeta_maxwell": "the fraction peeled by then",
    "hysteresis": "the area of the maximum-delay cycle",
}


def continuum(experiment: Experiment, output: Output | None, json: bool) -> int:
    layer, scales = Continuum(one(experiment.nu)), experiment.scales
    study = convergence(layer.nu)
    values = {name: getattr(layer, name) for name in _MEANINGS}
    points = {} if experiment.d is None else layer.critical_points(experiment.d).columns()
    if output:
        _write(output, experiment, layer, study)
    if json:
        values |= {"convergence": as_records(study.columns()), "orders": study.orders}
        print_json(experiment, values | ({"critical_points": as_records(points)} if points else {}))
        return 0
    print(f"The continuum at nu = {layer.nu:.9g}\n")
    for name, meaning in _MEANINGS.items():
        print(f"{name:<13} {scales.show(name, values[name]):<20} {meaning}")
    if scales:
        print(
            f"{'lambda_c':<13} {scales.show('force', layer.nu):<20} the onset force of a long layer"
        )
    if points:
        print(f"\nCritical points of the reduced energy:\n{as_text(points, scales)}")
    orders = ", ".join(
        f"{name} {order:.2f}".replace("nan", "lost in rounding")
        for name, order in study.orders.items()
    )
    print(f"\nOrder of convergence of chains with n = {study.n[0]:,} to {study.n[-1]:,}: {orders}")
    return finish((), output, json)


def _write(output: Output, experiment: Experiment, layer: Continuum, study: Convergence) -> None:
    from experiments import plot

    scales, title = experiment.scales, f"Continuum, ν = {layer.nu:.4g}"
    output.write("continuum_maximum_delay.csv", as_csv(layer.maximum_delay().columns(), scales))
    output.write("continuum_maxwell.csv", as_csv(layer.maxwell().columns(), scales))
    output.write("convergence.csv", as_csv(study.columns()))
    write_plot(
        output, "continuum", title, lambda ax: plot.continuum_cycle(layer, ax, scales=scales)
    )
    write_plot(output, "convergence", title, lambda ax: plot.convergence(study, ax))
