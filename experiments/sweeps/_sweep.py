"""`sweep`: many runs over a grid, on this machine's devices or on a cluster."""

import contextlib
import hashlib
import itertools
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from experiments.errors import ClusterError
from experiments.formats import FilePath
from experiments.kinds.chain import SIZE_BINS, Experiment, bond_at
from experiments.results import as_csv, netcdf_bytes, provenance
from landscape.model import require_supported_load, split, survey

from ._cluster import Cluster
from ._devices import checked_platform, require_backend
from ._execute import Threads
from ._flows import Values
from ._limits import check_sweep
from ._plan import chunks
from ._points import DISAGREED, FAILED, Task
from ._store import LAW_CODE, Store
from ._table import sweep_columns
from ._variables import VARIABLES

_MOST_MESSAGES = 20
_INNER_DIMENSIONS = {"avalanches": "size", "detachment": "replica"}


def sweep(
    n: Any = None,
    nu: Any = None,
    rate: Any = None,
    path: Any = None,
    *,
    strength: Any = None,
    disorder: float | None = None,
    seed: Any = None,
    grip_stiffness: Any = None,
    bond: Any = None,
    peak: Any = None,
    parameters: Mapping[str, Any] | None = None,
    reversible: bool | None = None,
    control: str | None = None,
    temperature: Any = None,
    replicas: int | None = None,
    experiment: Experiment | None = None,
    analytic: bool = False,
    curves: bool = False,
    device: str | None = None,
    client: Any = None,
    out: FilePath | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Run the flow at every point of a grid.

    Each of `n`, `nu`, `rate`, `grip_stiffness`, `seed`, `peak` and `temperature` that is a list, or
    a range such as "0.05:2:64:log", becomes a dimension. Without a rate the runs are quasi-static,
    and without a path each does its own full cycle. A point that fails does not raise: check
    `status`.

    Args:
        disorder: The spread of log-normal strengths, drawn anew for each `seed`.
        peak: Of the softening law.
        parameters: Values for the fields of a law of your own, such as {"reach": [1, 2]}. A list
            of laws that differ in one field, as `bond`, does the same.
        control: "force" holds the force, and the path is then in forces.
        temperature: Gives the equilibrium, or with a rate the Langevin flow of `replicas`.
        experiment: Settings from `read_experiment`, which the arguments above override.
        analytic: Skip the flows, and map the thresholds from the branches.
        curves: Also keep each force curve, and the counts of avalanches by size.
        device: "cpu" or "gpu". By default, what JAX prefers.
        client: A `dask.distributed.Client`, to run on its workers.
        out: A netCDF file, or a .csv for the table alone. Chunks are stored beside it as they
            finish, and the same call resumes.
        force: Replace `out` if it exists.
        progress: Called with the fraction done.
    """
    given = {
        "n": n, "nu": nu, "rate": rate, "path": path, "strength": strength, "disorder": disorder,
        "seed": seed, "grip_stiffness": grip_stiffness, "bond": bond, "reversible": reversible,
        "peak": peak, "parameters": parameters, "control": control, "temperature": temperature,
        "replicas": replicas,
    }  # fmt: skip
    given = {name: value for name, value in given.items() if value is not None}
    experiment = Experiment(**given) if experiment is None else experiment.with_values(given)
    check_sweep(experiment, analytic, curves)
    platform = checked_platform(device)
    machines = Threads(platform) if client is None else Cluster(client, platform)
    require_backend()
    law = _checked_law(experiment)
    memory = machines.chunk_memory()

    task = Task(experiment, analytic, curves)
    attributes: dict[str, Any] = provenance("sweep", experiment) | {
        "analytic": int(analytic),
        "curves": int(curves),
    }
    values, done = task.blank(experiment.points), np.zeros(experiment.points, bool)
    messages: list[str] = []

    def take(indices: np.ndarray, found: Values, complaints: list[str]) -> None:
        for name, column in found.items():
            values[name][indices] = column
        done[indices] = True
        messages[:] = sorted({*messages, *complaints})[:_MOST_MESSAGES]

    inputs = experiment.settings() | {"analytic": analytic, "curves": curves, "bond law": law}
    if out is not None and not isinstance(experiment.bond, str):
        inputs[LAW_CODE] = _law_code(experiment)
    inputs["version of unzipflow"] = json.loads(attributes["versions"])["unzipflow"]
    with (
        Store(Path(out).expanduser(), inputs, force)
        if out is not None
        else contextlib.nullcontext() as store
    ):
        for stored in store.finished() if store else ():
            take(*stored)
        count = int(done.sum())
        todo = chunks(task, done, machines.workers, memory)
        try:
            for chunk, result in machines.computed(task, todo):
                if store:
                    store.add(chunk.indices, *result)
                take(chunk.indices, *result)
                count += chunk.indices.size
                if progress:
                    progress(count / done.size)
        except ClusterError as error:
            advice = (
                f"{count:,} of {done.size:,} points are kept in {store.folder}: the same command "
                "resumes, on a cluster or without one."
                if store
                else "Run it again with --out FILE.nc, which keeps finished points and resumes."
            )
            raise ClusterError(f"{error} {advice}") from None
        dataset = _dataset(experiment, values, attributes | {"problems": "\n".join(messages)})
        if store and store.target.suffix.lower() == ".csv":
            store.finish(as_csv(sweep_columns(dataset), experiment.scales).encode())
        elif store:
            store.finish(netcdf_bytes(dataset))
    return dataset


def _checked_law(experiment: Experiment) -> str:
    """Refuse a bad law before any work. For the user's own, give a digest of its shape."""
    bond = (
        Experiment(n=1, nu=1.0, bond=experiment.bond, reversible=experiment.reversible).chain().bond
    )
    require_supported_load(bond, min(experiment.path or [0]))
    if isinstance(experiment.bond, str):
        return experiment.bond
    law = survey(bond)
    shape = [law.peak, law.peak_force, law.width, *law.landmarks]
    return hashlib.sha256(" ".join(f"{value:.9g}" for value in shape).encode()).hexdigest()


def _law_code(experiment: Experiment) -> str:
    """A digest of what the user's own law computes, at every value of its swept parameters."""
    axes = experiment.parameters or {}
    law = Experiment(n=1, nu=1.0, bond=experiment.bond).chain().bond
    points = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    codes: dict[str, None] = {}
    for point in points:
        form, parameters = split(bond_at(law, point))
        codes[str(form.code)] = None
        if parameters:  # the law takes them as data, so this one trace serves all their values
            break
    return hashlib.sha256(" ".join(codes).encode()).hexdigest()


def _dataset(experiment: Experiment, values: Values, attributes: dict[str, Any]) -> xr.Dataset:
    axes = {name: np.array(axis) for name, axis in experiment.axes.items()}
    grid = tuple(axis.size for axis in axes.values())
    arrays = {}
    for name, column in values.items():
        inner = () if column.ndim == 1 else (_INNER_DIMENSIONS.get(name, "sample"),)
        shaped = column.reshape(grid + column.shape[1:])
        arrays[name] = ((*axes, *inner), shaped, {"long_name": VARIABLES[name].long_name})
    arrays["status"][2].update(flag_values=[0, 1, 2], flag_meanings="ok failed disagreed")  # type: ignore[call-overload]
    counts = {
        "failed": int(np.sum(values["status"] == FAILED)),
        "disagreed": int(np.sum(values["status"] == DISAGREED)),
    }
    coordinates = axes | ({"size": SIZE_BINS} if "avalanches" in values else {})
    return xr.Dataset(arrays, coordinates, attributes | counts)
