"""The Langevin flow beside equilibrium, the athermal flow, and the rates of escape.

These checks are statistical. Each first asks whether it could tell, and says so if it cannot.
"""

import math
from typing import NamedTuple

import numpy as np

from dynamics import Ensemble, count_escapes, default_step, simulate
from landscape.errors import InputError
from landscape.limits import load_name
from landscape.model import Brittle, Floats, result, survey
from landscape.prediction import branches
from landscape.search import stationary_points
from landscape.thermal import Equilibrium, Rates, equilibrium

AGREES, DISAGREES, UNDECIDED = "agrees", "disagrees", "cannot tell"

# Chance alone passes this many standard errors less than once in 1e4 runs, over all of a curve.
_ERRORS = 5.5
_FEWEST_REPLICAS = 50
_COLD = 1e-4
# The formulas for rates are asymptotic, and may be out by this factor.
_RATE_FACTOR = 1.8
_COUNTING_WORK = 2e8


class Verdict(NamedTuple):
    name: str
    verdict: str
    detail: str

    def __str__(self) -> str:
        return f"{self.name}: {self.verdict}. {self.detail}"


@result
class Verdicts:
    """The outcome of each statistical check: "agrees", "disagrees" or "cannot tell"."""

    checks: tuple[Verdict, ...]

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(str(check) for check in self.checks if check.verdict == DISAGREES)

    @property
    def ok(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        return "\n".join(map(str, self.checks))


def confirm_ensemble(flow: Ensemble) -> Verdicts:
    names = ("Jarzynski's equality", "Slow ramp against equilibrium", "Cold limit")
    if len(flow.replicas) < _FEWEST_REPLICAS:
        reason = f"Too few replicas: it needs {_FEWEST_REPLICAS}."
        return Verdicts(tuple(Verdict(name, UNDECIDED, reason) for name in names))
    found = [(UNDECIDED, "A chain under a force has no equilibrium.")] * 2
    if flow.control == "displacement":
        try:
            exact = equilibrium(flow.chain, flow.temperature, flow.path, samples=len(flow.curve))
            waste = _waste(flow, exact)
            found = [_jarzynski(flow, waste), _slow_ramp(flow, exact, waste)]
        except InputError:
            found = [(UNDECIDED, "The equilibrium cannot be resolved here.")] * 2
    pairs = zip(names, [*found, _cold_limit(flow)], strict=True)
    return Verdicts(tuple(Verdict(name, *pair) for name, pair in pairs))


def _judged(error: float, allowed: float) -> str:
    return AGREES if abs(error) <= allowed else DISAGREES


class _Waste(NamedTuple):
    """By row, in units of T/n."""

    change: Floats
    """Of the free energy."""
    spread: Floats
    """Half the work's variance, which near equilibrium is the work lost."""
    trusted: int
    """The rows before the replicas may be missing a well that equilibrium has."""


def _waste(flow: Ensemble, exact: Equilibrium) -> _Waste:
    scale, curve = flow.chain.n / flow.temperature, flow.curve
    change = scale * (exact.curve.free_energy - exact.curve.free_energy[0])
    spread = np.maximum.accumulate((scale * curve.work_error) ** 2 * len(flow.replicas) / 2)
    # More work lost than its spread accounts for is a fault while there is one well. With several,
    # it may only mean that no replica has yet crossed a barrier.
    several = np.maximum.accumulate(curve.d) >= branches(flow.chain).d_lower[1:].min(initial=np.inf)
    excess = scale * (curve.work - 3 * curve.work_error) - change - spread
    return _Waste(change, spread, int(np.sum(np.cumsum(several & (excess > 0)) == 0)))


def _jarzynski(flow: Ensemble, waste: _Waste) -> tuple[str, str]:
    # The mean of exp(−nW/T) has the relative variance (exp(2 × spread) − 1)/replicas.
    replicas = len(flow.replicas)
    row = min(int(np.sum(2 * waste.spread <= math.log1p(replicas / 100))), waste.trusted) - 1
    if row < 1:
        return UNDECIDED, "Too few replicas for a work so widely spread. Add more, or go slower."
    difference = -flow.log_jarzynski[row] - waste.change[row]
    error = math.sqrt(math.expm1(2 * waste.spread[row]) / replicas)
    rest = "Too few replicas to tell further on." * (row + 1 < len(flow.curve))
    detail = f"ΔF differs by {difference:.2g} ± {error:.2g} k_Bθ after {_share(row, flow)}. {rest}"
    return _judged(difference, _ERRORS * error + 1e-6), detail.strip()


def _slow_ramp(flow: Ensemble, exact: Equilibrium, lost: _Waste) -> tuple[str, str]:
    curve, waste = flow.curve, lost.spread
    rows = min(int(np.sum(waste <= 0.25)), lost.trusted)
    if rows < 2:
        return UNDECIDED, "The ramp is too fast to stay near equilibrium."
    # The work lost bounds the distance from equilibrium, and with it the shift of any mean.
    errors = _ERRORS + np.sqrt(2 * waste * len(flow.replicas))
    allowed = (
        errors * curve.force_error + (waste + 5 / len(flow.replicas)) * np.abs(curve.force).max()
    )
    gap = np.abs(curve.force - exact.curve.force)[:rows]
    if isinstance(flow.chain.bond, Brittle) and flow.chain.grip_stiffness is None:
        # The gripped bond's force drops at 1, and rounding decides on which side a sample falls.
        gap[np.abs(curve.d[:rows] - 1) < 1e-9] = 0
    worst = int(np.argmax(gap / allowed[:rows]))
    detail = (
        f"Over the first {_share(rows - 1, flow)}, the force is at most "
        f"{np.max(gap / curve.force_error[:rows]):.1f} standard errors from it."
    )
    return _judged(gap[worst], allowed[worst]), detail


def _share(row: int, flow: Ensemble) -> str:
    return f"{100 * row / (len(flow.curve) - 1):.2g}% of the path".replace("1e+02", "100")


def _cold_limit(flow: Ensemble) -> tuple[str, str]:
    chain, law = flow.chain, survey(flow.chain.bond)
    weakest = 1.0 if chain.strength is None else chain.strength.min()
    warmth = flow.temperature / (weakest * law.peak * law.peak_force)
    if warmth > _COLD:
        return UNDECIDED, "The chain is too warm to follow the athermal flow."
    # After a turn, the least difference in where a jump falls could decide the whole way back.
    cold = simulate(chain, flow.path[:2], flow.rate, control=flow.control, samples=2000).curve
    name = "force" if load_name(flow.control) == "d" else "d"
    rows = (flow.curve.t <= cold.t[-1]) & ~np.isnan(errors := getattr(flow.curve, f"{name}_error"))
    rows &= (flow.curve.attached == 1) | (name == "force")
    if rows.sum() < 3:
        return UNDECIDED, "Too few samples lie on the first leg."
    expected = np.interp(flow.curve.t[rows], cold.t, getattr(cold, name))
    scale = np.abs(getattr(cold, name)).max()
    gap = np.mean(np.abs(getattr(flow.curve, name)[rows] - expected)) / scale
    # Thermal motion brings each jump forward by a few √T, which may take it past one sample.
    allowed = 3 * errors[rows].mean() / scale + 10 * math.sqrt(warmth) + 1 / rows.sum()
    return _judged(gap, allowed), f"The first leg is within {gap:.1%} of the athermal flow."


def confirm_rates(rates: Rates) -> Verdicts:
    return Verdicts((Verdict("Rates against counted escapes", *_counted(rates)),))


def _counted(rates: Rates) -> tuple[str, str]:
    points, table, replicas = stationary_points(rates.chain, rates.d), rates.saddles, 256
    chain, joins = points.chain, points.saddles._joins
    both = np.column_stack([table.rate_forward, table.rate_backward])
    fit = np.column_stack([table.reliable_forward, table.reliable_backward])
    # Escapes the other way, or a long avalanche beyond the saddle, would blur the count.
    fit &= both >= 0.8 / rates.minima.lifetime[joins]
    fit &= (np.ptp(points.saddles.connects, axis=1, keepdims=True) <= 1) | (both < 0.003)
    if not fit.any():
        return UNDECIDED, "No reliable rate leads alone out of its minimum."
    saddle, side = map(int, np.unravel_index(np.argmax(np.where(fit, both, 0)), both.shape))
    rate, step = both[saddle, side], default_step(chain, rates.temperature, 100, 0.0)
    duration = min(1.2 / rate, _COUNTING_WORK * step / (replicas * (chain.n + 8)))
    if rate * duration * replicas < 40:
        return UNDECIDED, "Even the fastest reliable escape is too rare to count."
    home, goal = (points.minima.field(row) for row in joins[saddle, :: 1 - 2 * side])
    brittle = isinstance(chain.bond, Brittle)
    node = table.spring[saddle] - 1 if brittle else points.saddles._direction(saddle).argmax()
    watched = (1.0 - 2 * side) * (np.arange(home.size) == node)
    count, time = count_escapes(
        chain, rates.temperature, points.d, home, watched, watched @ goal, duration, replicas, step
    )
    # A Poisson count's square root has the standard error 1/2.
    low, high = (math.sqrt(rate * time * factor) for factor in (1 / _RATE_FACTOR, _RATE_FACTOR))
    verdict = AGREES if low - 2 <= math.sqrt(count) <= high + 2 else DISAGREES
    way = f"{'backward' if side else 'forward'} over spring {table.spring[saddle]}"
    return verdict, f"{count} escapes {way}, where the formula expects {rate * time:.0f}."
