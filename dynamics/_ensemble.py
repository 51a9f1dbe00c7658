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

_TRAJECTORIES = 5


@result
class Means(Table):
    """Means over the replicas, and their standard errors. The load that is held has none.

    Under force control `d` is the mean over the replicas that are still attached.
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
    """The fraction that has not yet come off."""


@result
class Replicas(Table):
    """Each replica's work, and the load at which all its bonds were first past their peak."""

    work: Energies
    d_detach: Lengths | None
    force_detach: Forces | None


@result
class Ensemble(Summarised):
    """Replicas of a chain, taken along a path at a temperature."""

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
    """For each of a few replicas and each row of the curve: the force, or under force control d."""
    log_jarzynski: Floats
    """ln ⟨exp(−nW/T)⟩ at each row of the curve."""

    @classmethod
    def of(
        cls,
        run_as: tuple[Chain, float, Floats, float, Control, int, float],
        times: Floats,
        loads: Floats,
        records: Floats,
        off: NDArray[np.bool_],
        load_at_end: Floats,
    ) -> "Ensemble":
        """From the kernel's records, with a row for each sample and a column for each replica."""
        chain, temperature, _, _, control, _, _ = run_as
        (response, xi, work), held = records.transpose(1, 0, 2), (loads, np.zeros(loads.size))
        if control == "force":
            pull, give = (
                np.where(off, load_at_end, loads[:, None]),
                1 / (chain.grip_stiffness or np.inf),
            )
            work = work - pull * response + give * pull**2 / 2
            response = np.where(off, np.nan, give * pull - response)
            d, force = _mean_and_error(response), held
            replicas = Replicas(work[-1].copy(), None, load_at_end)
        else:
            d, force = held, _mean_and_error(response)
            replicas = Replicas(work[-1].copy(), load_at_end, None)
        means, errors = zip(d, force, _mean_and_error(xi), _mean_and_error(work), strict=True)
        exponent = -chain.n * work / temperature
        scale = exponent.max(axis=1)
        log_mean = scale + np.log(np.exp(exponent - scale[:, None]).mean(axis=1))
        curve = Means(times, *means, *errors, 1 - off.mean(axis=1))
        return cls(*run_as, curve, replicas, response.T[:_TRAJECTORIES].copy(), log_mean)

    @property
    def detachment(self) -> HeldLoads:
        """The load, of whichever kind is held, at which each replica came off, or NaN."""
        loads = self.replicas.force_detach if self.control == "force" else self.replicas.d_detach
        assert loads is not None
        return loads

    def mean_detachment(self) -> tuple[float, float]:
        """The mean of `detachment` over the replicas that came off, and its standard error."""
        mean, error = _mean_and_error(self.detachment[None])
        return float(mean[0]), float(error[0])

    def _summary(self) -> tuple[str, Table]:
        return (
            f"{len(self.replicas):,} replicas of {self.chain} at T = {self.temperature:g}, rate "
            f"{self.rate:g}\nwork {self.curve.work[-1]:.6g} ± {self.curve.work_error[-1]:.2g}",
            self.curve,
        )


def _mean_and_error(values: Floats) -> tuple[Floats, Floats]:
    count = np.sum(~np.isnan(values), axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(values, axis=1) / count
        variance = np.nansum((values - mean[:, None]) ** 2, axis=1) / (count - 1)
        return mean, np.sqrt(variance / count)
