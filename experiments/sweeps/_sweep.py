"""`sweep`: many runs over a grid, on this machine's devices or on a cluster."""

# So that help() shows ArrayLike by its name, and not by its long definition.
from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from experiments.formats import FilePath
from landscape.transformations import traceable_by

from ._choice import task_of
from ._run import run_sweep

if TYPE_CHECKING:
    import jax
    from distributed import Client

    from experiments.aliases import SweepSubject
    from landscape import Bond

    GivenLaw = str | Bond | Callable[[jax.Array], jax.Array]

Swept = ArrayLike | str
"""One number, or the values along a dimension: a list, or a range such as "0.05:2:64:log"."""


@traceable_by(parallel=True)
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
    experiment: SweepSubject | None = None,
    analytic: bool = False,
    curves: bool = False,
    device: str | None = None,
    client: "Client | None" = None,
    out: FilePath | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Map a chain's or a system's flow, a joint's capacity or a molecule's coexistence.

    For a chain, each of `n`, `nu`, `rate`, `grip_stiffness`, `seed`, `peak` and `temperature` that
    is a list, or a range "start:stop:count" or "start:stop:count:log", becomes a dimension. All
    numbers are dimensionless, in the model's units. A setting that is None takes its value from
    `experiment`. What is said of None below holds if that does not give it either.

    For a joint or a molecule, give it as `experiment`, and its axes as `parameters`. A joint's
    numbers are in mm, N and MPa, and a molecule's in nm, pN, K and mol/l.

    For a `System`, give it as `experiment`, with a `path`. Its `parameters` and the `rate` can be
    axes, in its own units.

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
        parameters: Values for the settings of a joint or a molecule, such as {"length": [100, 200]}
            or {"salt": "10mM:1M:20:log"}. Each list or range becomes a dimension, in this order.
            For a chain, they are values for the fields of a law of your own, such as
            {"reach": [1, 2]}, and each becomes a dimension. For a system, they are values for its
            parameters. One that is an array is swept by a list of such arrays, which its dimension
            counts from 0. None changes nothing.
        reversible: Whether broken bonds heal. With None they do.
        control: The load that is held, and that `path` is in: "displacement" or "force". None holds
            the displacement.
        temperature: The thermal energy k_B θ, over E L/n. It gives the thermal equilibrium, or with
            a `rate` the Langevin flow. None is a cold chain.
        replicas: The number of noisy copies in a Langevin flow. None takes the default of
            `langevin`.
        experiment: A `System`, a `Joint`, a `Molecule`, or the settings from `read_experiment`. The
            arguments above override it. With None, they alone describe a grid of chains.
        analytic: Whether to run no flow, and map the thresholds from the branches.
        curves: Whether to keep each force curve too, and the counts of avalanches by size.
        device: "cpu" or "gpu". None takes what JAX prefers for flows, and the CPU for the rest.
        client: A `dask.distributed.Client`, to run on its workers. None runs on this machine.
        out: A netCDF file to write, or a .csv file for the table alone. Chunks are stored beside it
            as they finish, and the same call resumes. None writes nothing.
        force: Whether to replace `out` if it exists.
        progress: A function to call with the fraction done, or None.

    Returns:
        A dataset with a dimension for each swept setting. Flows give `d_detach`, `peak_force`,
        `work` and `heat` among others, and an analytic sweep gives `d_md` and `d_maxwell`. A joint
        gives its `capacity`, and a molecule its `coexistence_force`. `status` is 0 for a good
        point, 1 for one that failed, and 2 for one that disagreed with its check. The manual's
        reference lists all variables.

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
        >>> from unzipflow import read_experiment
        >>> plate = read_experiment("example:joint")
        >>> grid = sweep(experiment=plate, parameters={"length": [50, 250]})
        >>> (grid["capacity"].values / 1000).round(1).tolist()  # in kN
        [9.6, 21.9]
    """
    given: dict[str, Any] = {
        "n": n, "nu": nu, "rate": rate, "path": path, "strength": strength, "disorder": disorder,
        "seed": seed, "grip_stiffness": grip_stiffness, "bond": bond, "reversible": reversible,
        "peak": peak, "parameters": parameters, "control": control, "temperature": temperature,
        "replicas": replicas,
    }  # fmt: skip
    given = {name: value for name, value in given.items() if value is not None}
    task = task_of(experiment, given, {"analytic": analytic, "curves": curves})
    return run_sweep(task, device=device, client=client, out=out, force=force, progress=progress)
