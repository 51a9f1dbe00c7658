"""A chain's page at a temperature: equilibrium curves, and the populations of the minima."""

import math

import numpy as np
from scipy.special import softmax

from experiments.explorer import Data, rounded
from experiments.settings import one
from landscape import Chain, StationaryPoints, equilibrium
from landscape.dimensions import TEMPERATURE
from landscape.model import Floats
from landscape.thermal import TooCold

from .._experiment import Experiment

# The temperatures that every page offers, and the loads at which each curve is computed.
_LADDER = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_LOADS = 401
# The most `_work` to spend on the whole ladder, and on the experiment's own temperature.
_BUDGET, _OWN_BUDGET = 6e8, 6e9
# A view of populations shows at most so many minima, of those that ever reach this share.
_MOST_MINIMA = 60
_LEAST_SHARE = 1e-4

_METHOD = (
    "T is k_B θ over E L/n. The equilibrium curve is the exact Boltzmann average at "
    f"{_LOADS} loads, and its readouts are interpolated between them. The population of a minimum "
    "is exp(−nJ/T)/√det H over the sum for all minima at that load, where J is its energy and H "
    "its Hessian. That takes each well as harmonic, so it holds while the barriers of nJ are "
    "several T. The mean number of broken bonds is drawn both ways: where the two part, trust the "
    f"exact one. Up to {_MOST_MINIMA} minima are drawn, of those that reach {_LEAST_SHARE:.2%}."
)
_TOO_COSTLY = (
    "The equilibrium curve is too costly for this page. It nears the Maxwell path as the chain "
    "cools, and unzipflow thermal goes further."
)
_NO_EQUILIBRIUM = (
    "These bonds do not heal, so the energy depends on history. There is no single landscape, no "
    "Maxwell path and no equilibrium at a temperature."
)


class Warmth:
    """The stops of the temperature control: a fixed ladder, and the experiment's own."""

    def __init__(self, experiment: Experiment, chain: Chain) -> None:
        self.chain, self.scales = chain, experiment.scales
        self.own = None if experiment.temperature is None else float(one(experiment.temperature))
        stops = {*_LADDER, self.own or _LADDER[0]} if chain.reversible else set()
        self.temperatures = np.array(sorted(stops))
        self.note = _METHOD if chain.reversible else _NO_EQUILIBRIUM

    def populations(self, points: StationaryPoints) -> Data:
        """The share of each minimum at one load, with a row for each temperature."""
        minima = points.minima
        energy = self.chain.n * (minima.energy - minima.energy.min())
        entropy = -points._curvatures().log_det_minima / 2
        shares = softmax(entropy - energy / self.temperatures[:, None], axis=1)
        most = shares.max(axis=0)
        rows = np.argsort(-most, kind="stable")[:_MOST_MINIMA]
        rows = np.sort(rows[most[rows] >= _LEAST_SHARE])
        return {
            "xi": minima.xi[rows],
            "shares": shares[:, rows].round(5),
            "mean": rounded(shares @ minima.xi, 1),
        }

    def stops(self, path: Floats) -> list[Data]:
        """Each temperature with its equilibrium curve, or with the reason for having none.

        The budget goes to the warmest first, since they are the cheapest.
        """
        stops, left = [], _BUDGET
        for temperature in self.temperatures[::-1].tolist():
            own, work = temperature == self.own, _work(self.chain, temperature, path)
            if not own:
                left -= work
            label = f"T = {temperature:.4g}"
            if self.scales:
                label += f" ({self.scales.show(TEMPERATURE, temperature, 4)})"
            stop: Data = {"temperature": temperature, "label": label, "own": own}
            affordable = work <= _OWN_BUDGET if own else left >= 0
            stop |= self._curve(temperature, path) if affordable else {"missing": _TOO_COSTLY}
            stops.append(stop)
        return stops[::-1]

    def _curve(self, temperature: float, path: Floats) -> Data:
        try:
            curve = equilibrium(
                self.chain, temperature, [path.min(), path.max()], samples=_LOADS
            ).curve
        except TooCold:
            return {"missing": "This is too cold to resolve. The equilibrium is the Maxwell path."}
        _, rows = np.unique(curve.d, return_index=True)
        columns = {name: self.scales.column(curve, name)[rows] for name in ("d", "force", "xi")}
        return {"curve": {name: rounded(values) for name, values in columns.items()}}


def _work(chain: Chain, temperature: float, path: Floats) -> float:
    """Estimate the terms in the equilibrium's sums: nodes × grid points × points within reach.

    It is an estimate and not a clock, so that a page is the same on every machine.
    """
    shear = (chain.n * chain.nu) ** 2
    strongest = 1.0 if chain.strength is None else float(chain.strength.max())
    slack = chain.n / shear + (1 / (chain.n * chain.grip_stiffness) if chain.grip_stiffness else 0)
    reach = np.ptp(path) + 10 * math.sqrt(temperature * slack)
    points = 3 * reach * math.sqrt((2 * shear + strongest) / temperature)
    band = min(points, 90 + 4 * math.sqrt(strongest / temperature))
    # Setting the sums up costs as much as some thirty nodes. A stiff grip is summed load by load.
    stiff_grip = chain.n * (chain.grip_stiffness or 0) > 2 * shear
    grip_work = 3e5 * _LOADS if stiff_grip else 0
    return (chain.n + 30) * points * band + grip_work
