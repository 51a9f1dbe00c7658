"""`sweep`: many runs over a grid, on this machine's devices or on a cluster."""

# So that help() shows ArrayLike by its name, and not by its long definition.
from __future__ import annotations

import contextlib
import hashlib
import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from experiments.errors import ClusterError
from experiments.formats import FilePath
from experiments.kinds.chain import SIZE_BINS, Experiment, bond_at
from experiments.kinds.chain.sweeps import (
    DISAGREED,
    FAILED,
    OK,
    VARIABLES,
    Task,
    VariableColumns,
    check_sweep,
    chunks,
)
from experiments.results import as_csv, netcdf_bytes, provenance
from landscape.model import require_supported_load, split, survey
from landscape.transformations import untraceable

from ._cluster import Cluster
from ._devices import checked_platform, require_backend
from ._execute import Threads
from ._store import LAW_CODE, Store
from ._table import sweep_columns

if TYPE_CHECKING:
    import jax
    from distributed import Client

    from landscape import Bond

    GivenLaw = str | Bond | Callable[[jax.Array], jax.Array]

Swept = ArrayLike | str
"""One number, or the values along a dimension: a list, or a range such as "0.05:2:64:log"."""

# The attribute "problems" keeps at most this many messages.
_MOST_MESSAGES = 20
# The last dimension of a variable that has many values at each point, if it is not "sample".
_INNER_DIMENSIONS = {"avalanches": "size", "detachment": "replica"}


@untraceable
def sweep(
    n: Swept | None = None,
    nu: Swept | None = None,
    rate: Swept | None = None,
    path: ArrayLike | None = None,
    *,
    strength: ArrayLike | None = None,
    disorder: float | None = None,
    seed: Swept | None = None,
    grip_stiffness: Swept | None = None,
    bond: "GivenLaw | Sequence[GivenLaw] | None" = None,
    peak: Swept | None = None,
    parameters: Mapping[str, Swept] | None = None,
    reversible: bool | None = None,
    control: str | None = None,
    temperature: Swept | None = None,
    replicas: int | None = None,
    experiment: Experiment | None = None,
    analytic: bool = False,
    curves: bool = False,
    device: str | None = None,
    client: "Client | None" = None,
    out: FilePath | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Run a chain's flow at every point of a grid.

    Each of `n`, `nu`, `rate`, `grip_stiffness`, `seed`, `peak` and `temperature` that is a list, or
    a range "start:stop:count" or "start:stop:count:log", becomes a dimension. All numbers are
    dimensionless, in the model's units. A setting that is None takes its value from `experiment`.
    What is said of None below holds if that does not give it either.

    A point that fails raises nothing, so check the variable `status`.

    Args:
        n: The number of shear springs. There are n + 1 bonds. It must be given here or in
            `experiment`.
        nu: The shear stiffness ν: small is ductile, and large is brittle. It must be given here or
            in `experiment`.
        rate: The speed at which the load changes. None is quasi-static.
        path: The turning points of the load, such as [0, 3.5, 0], for all points alike. With None,
            each point does its own full cycle.
        strength: A factor on the strength of each bond. None makes them uniform.
        disorder: The spread of log-normal strengths of mean 1, which are drawn anew for each
            `seed`. None draws none.
        seed: The seed of the disorder and of the thermal noise. None is 0.
        grip_stiffness: The stiffness of a spring between the machine and the chain. None is a rigid
            grip.
        bond: The bond law: "brittle", "morse", "softening:0.8", or a law of your own. A list of
            laws that differ in one field makes that field a dimension. None is brittle.
        peak: The opening at which the softening law's force is greatest. None keeps the one in
            `bond`.
        parameters: Values for the fields of a law of your own, such as {"reach": [1, 2]}. Each
            field becomes a dimension. None keeps the law as it is.
        reversible: Whether broken bonds heal. With None they do.
        control: The load that is held, and that `path` is in: "displacement" or "force". None holds
            the displacement.
        temperature: The thermal energy k_B θ, over E L/n. It gives the thermal equilibrium, or with
            a `rate` the Langevin flow. None is a cold chain.
        replicas: The number of noisy copies in a Langevin flow. None takes the default of
            `langevin`.
        experiment: A chain's settings from `read_experiment`, which the arguments above override.
            With None, those arguments alone describe the grid.
        analytic: Whether to run no flow, and map the thresholds from the branches.
        curves: Whether to keep each force curve too, and the counts of avalanches by size.
        device: "cpu" or "gpu". None takes what JAX prefers.
        client: A `dask.distributed.Client`, to run on its workers. None runs on this machine.
        out: A netCDF file to write, or a .csv file for the table alone. Chunks are stored beside it
            as they finish, and the same call resumes. None writes nothing.
        force: Whether to replace `out` if it exists.
        progress: A function to call with the fraction done, or None.

    Returns:
        A dataset with a dimension for each swept setting. Flows give `d_detach`, `peak_force`,
        `work` and `heat` among others, and an analytic sweep gives `d_md` and `d_maxwell`. `status`
        is 0 for a good point, 1 for one that failed, and 2 for one that disagreed with its check.
        The manual's reference lists all variables.

    Raises:
        ValueError: If a setting is missing or out of its range, the grid is too large, the device
            is not there, or `out` exists or holds an unfinished sweep of other inputs.
        RuntimeError: If a cluster leaves part of the sweep undone.
        OSError: If writing fails, as on a full disk.

    Examples:
        >>> from unzipflow import sweep
        >>> grid = sweep(n=[6, 30], nu="0.1:0.3:3", analytic=True)
        >>> grid["d_md"].shape
        (2, 3)
        >>> round(grid["d_md"].isel(n=0, nu=-1).item(), 2)
        3.72
    """
    given: dict[str, Any] = {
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
    attributes = provenance("sweep", experiment) | {
        "analytic": int(analytic),
        "curves": int(curves),
    }
    values, done = task.blank(experiment.points), np.zeros(experiment.points, bool)
    messages: list[str] = []

    def take(indices: np.ndarray, found: VariableColumns, complaints: list[str]) -> None:
        for name, column in found.items():
            values[name][indices] = column
        done[indices] = True
        messages[:] = sorted({*messages, *complaints})[:_MOST_MESSAGES]

    inputs = experiment.settings() | {"analytic": analytic, "curves": curves, "bond law": law}
    if out is not None and not isinstance(experiment.bond, str):
        inputs[LAW_CODE] = _law_code(experiment)
    inputs["version of unzipflow"] = json.loads(str(attributes["versions"]))["unzipflow"]
    store = None if out is None else Store(Path(out).expanduser(), inputs, force)
    with store or contextlib.nullcontext():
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
    """Refuse a bad law before any work. Returns its name, or for a user's own a digest of it."""
    smallest = Experiment(n=1, nu=1.0, bond=experiment.bond, reversible=experiment.reversible)
    bond = smallest.chain().bond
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


def _dataset(
    experiment: Experiment, values: VariableColumns, attributes: dict[str, object]
) -> xr.Dataset:
    """Fold the flat columns of `values` into the shape of the grid."""
    axes = {name: np.array(axis) for name, axis in experiment.axes.items()}
    grid = tuple(axis.size for axis in axes.values())
    arrays = {}
    for name, column in values.items():
        inner = () if column.ndim == 1 else (_INNER_DIMENSIONS.get(name, "sample"),)
        shaped = column.reshape(grid + column.shape[1:])
        about: dict[str, object] = {"long_name": VARIABLES[name].long_name}
        if name == "status":
            about["flag_values"] = [OK, FAILED, DISAGREED]
            about["flag_meanings"] = "ok failed disagreed"
        arrays[name] = ((*axes, *inner), shaped, about)
    counts = {
        "failed": int(np.sum(values["status"] == FAILED)),
        "disagreed": int(np.sum(values["status"] == DISAGREED)),
    }
    coordinates = axes | ({"size": SIZE_BINS} if "avalanches" in values else {})
    return xr.Dataset(arrays, coordinates, attributes | counts)
