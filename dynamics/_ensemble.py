"""What the Langevin flow returns."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from landscape.dimensions import LOADING_RATE, TIME, Temperature
from landscape.limits import Control
from landscape.model import (
    Chain,
    Energies,
    Floats,
    Forces,
    HeldLoads,
    Lengths,
    Summarised,
    Table,
    Times,
    result,
)

# The number of replicas whose own curves are kept.
_TRAJECTORIES = 5


@result
class Means(Table):
    """Means over the replicas with their standard errors, one row for each place along the path.

    The load that is held has an error of 0.

    Attributes:
        t: The time, in relaxation times of a bonded node.
        d: The grip's displacement, dimensionless. Under force control, its mean over the replicas
            that are still attached.
        force: The force σ, dimensionless.
        xi: The number of bonds past their peak.
        work: The work done since the start, dimensionless.
        d_error: The standard error of `d`.
        force_error: The standard error of `force`.
        xi_error: The standard error of `xi`.
        work_error: The standard error of `work`.
        attached: The fraction of the replicas that has not yet come off.
    """

    t: Times
    d: Lengths
    force: Forces
    xi: Floats
    work: Energies
    d_error: Lengths
    force_error: Forces
    xi_error: Floats
    work_error: Energies
    attached: Floats


@result
class Replicas(Table):
    """The outcome of each replica, one row for each.

    A replica comes off when all its bonds are first past their peak.

    Attributes:
        work: The work done on it over the whole path, dimensionless.
        d_detach: The displacement at which it came off, dimensionless, or NaN if it did not. The
            column is None under force control.
        force_detach: The force at which it came off, dimensionless, or NaN if it did not. The
            column is None under displacement control.
    """

    work: Energies
    d_detach: Lengths | None
    force_detach: Forces | None


@result
class Ensemble(Summarised):
    """Independent replicas of a chain, taken along a path at a temperature.

    Attributes:
        chain: The chain that is pulled.
        temperature: The temperature T, dimensionless.
        path: The turning points of the held load, dimensionless, starting from 0.
        rate: The change of that load per relaxation time of a bonded node.
        control: Which load is held, "displacement" or "force".
        seed: The seed of the noise.
        step: The time step that was used, in relaxation times.
        curve: A table of the means over the replicas along the path, with standard errors.
        replicas: A table of each replica's work, and the load at which it came off.
        trajectories: The force, or under force control the displacement, of up to five single
            replicas, dimensionless. It has a row for each, and a column for each row of `curve`.
        log_jarzynski: ln ⟨exp(−nW/T)⟩ of the work W, for each row of `curve`, dimensionless.
    """

    chain: Chain
    temperature: Temperature
    path: HeldLoads
    rate: Annotated[float, LOADING_RATE]
    control: Control
    seed: int
    step: Annotated[float, TIME]
    curve: Means
    replicas: Replicas
    trajectories: Floats
    log_jarzynski: Floats

    @classmethod
    def of(
        cls,
        records: Floats,
        *,
        times: Floats,
        loads: Floats,
        off: NDArray[np.bool_],
        detachment: Floats,
        chain: Chain,
        temperature: float,
        path: Floats,
        rate: float,
        control: Control,
        seed: int,
        step: float,
    ) -> "Ensemble":
        """Internal: the ensemble from the kernel's `records`, of the shape (samples, 3, replicas).

        They hold the derivative of the energy by the load, ξ and the work, at the `times` and
        `loads`. `off` says whether each replica has come off by each sample, and `detachment` at
        which load. The other arguments are stored as they are.
        """
        response, xi, work = records.transpose(1, 0, 2)
        held = loads, np.zeros(loads.size)
        if control == "force":
            # The kernel knows the potential J − σ w₁, whose derivative by the load is −w₁.
            pull = np.where(off, detachment, loads[:, None])
            grip_compliance = 1 / (chain.grip_stiffness or np.inf)
            work = work - pull * response + grip_compliance * pull**2 / 2
            response = np.where(off, np.nan, grip_compliance * pull - response)
            d, force = _mean_and_error(response), held
            replicas = Replicas(work[-1].copy(), d_detach=None, force_detach=detachment)
        else:
            d, force = held, _mean_and_error(response)
            replicas = Replicas(work[-1].copy(), d_detach=detachment, force_detach=None)
        means, errors = zip(d, force, _mean_and_error(xi), _mean_and_error(work), strict=True)
        exponent = -chain.n * work / temperature
        scale = exponent.max(axis=1)
        return cls(
            chain=chain,
            temperature=temperature,
            path=path,
            rate=rate,
            control=control,
            seed=seed,
            step=step,
            curve=Means(times, *means, *errors, 1 - off.mean(axis=1)),
            replicas=replicas,
            trajectories=response.T[:_TRAJECTORIES].copy(),
            log_jarzynski=scale + np.log(np.exp(exponent - scale[:, None]).mean(axis=1)),
        )

    @property
    def detachment(self) -> HeldLoads:
        """The held load at which each replica came off, dimensionless, or NaN if it did not."""
        loads = self.replicas.force_detach if self.control == "force" else self.replicas.d_detach
        assert loads is not None
        return loads

    def mean_detachment(self) -> tuple[float, float]:
        """Average `detachment` over the replicas that came off.

        Returns:
            The mean load and its standard error, dimensionless. Both are NaN if none came off.
        """
        mean, error = _mean_and_error(self.detachment[None])
        return float(mean[0]), float(error[0])

    def _summary(self) -> tuple[str, Table]:
        return (
            f"{len(self.replicas):,} replicas of {self.chain} at T = {self.temperature:g}, rate "
            f"{self.rate:g}\nwork {self.curve.work[-1]:.6g} ± {self.curve.work_error[-1]:.2g}",
            self.curve,
        )


def _mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    """The mean of each row and its standard error, leaving out NaNs."""
    count = np.sum(~np.isnan(values), axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(values, axis=1) / count
        variance = np.nansum((values - mean[:, None]) ** 2, axis=1) / (count - 1)
        return mean, np.sqrt(variance / count)
