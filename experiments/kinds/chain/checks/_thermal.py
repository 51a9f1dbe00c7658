"""The Langevin flow beside equilibrium, the athermal flow, and the rates of escape.

These checks are statistical. Each first asks whether it could tell, and says so if it cannot.
"""

import math
from typing import NamedTuple

import numpy as np

from dynamics import Ensemble, count_escapes, default_step, simulate
from landscape import stationary_points
from landscape.errors import InputError
from landscape.limits import load_name
from landscape.model import Brittle, Floats, result, survey
from landscape.prediction import branches
from landscape.thermal import Equilibrium, Rates, equilibrium

AGREES, DISAGREES, UNDECIDED = "agrees", "disagrees", "cannot tell"

# Chance alone passes this many standard errors less than once in 1e4 runs, over all of a curve.
_ERRORS = 5.5
# With fewer replicas than this, no check of an ensemble gives a verdict.
_FEWEST_REPLICAS = 50
# Jarzynski's equality is tested while its mean is good to 10%, which takes this many replicas for
# each unit of relative variance.
_REPLICAS_PER_VARIANCE = 100
# A ramp is near equilibrium while the work lost is below this, in units of T/n.
_MOST_LOST_WORK = 0.25
# A chain follows the athermal flow below this temperature, relative to its weakest bond: that
# bond's peak force times the displacement of the peak.
_COLD = 1e-4

# The formulas for rates are asymptotic, and may be out by this factor.
_RATE_FACTOR = 1.8
_COUNTING_REPLICAS = 256
# The most work to spend on counting escapes, in steps × replicas × nodes: a few seconds' worth.
_COUNTING_WORK = 2e8
# Escapes are counted for this many mean escape times, if the work allows.
_COUNTING_LIFETIMES = 1.2
# A count is only tried if the rate, times the duration and the replicas, comes to this.
_FEWEST_ESCAPES = 40
# The escape that is counted must make up this share of all escapes from its minimum.
_LEAST_SHARE_OF_ESCAPES = 0.8
# An escape that ends in an avalanche is only counted below this rate, in units of 1/τ.
_MOST_AVALANCHE_RATE = 0.003

# A verdict, and the sentence that explains it.
_Outcome = tuple[str, str]


class Verdict(NamedTuple):
    """The outcome of one statistical check.

    Attributes:
        name: What was checked.
        verdict: "agrees", "disagrees" or "cannot tell".
        detail: A sentence with the measured difference, or the reason why the check cannot tell.
    """

    name: str
    verdict: str
    detail: str

    def __str__(self) -> str:
        return f"{self.name}: {self.verdict}. {self.detail}"


@result
class Verdicts:
    """The outcomes of the statistical checks on an ensemble or on rates of escape.

    Attributes:
        checks: The `Verdict` of each check.
    """

    checks: tuple[Verdict, ...]

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each check that disagrees."""
        return tuple(str(check) for check in self.checks if check.verdict == DISAGREES)

    @property
    def ok(self) -> bool:
        """Whether no check disagrees. A check that cannot tell does not count against it."""
        return not self.problems

    def __repr__(self) -> str:
        return "\n".join(map(str, self.checks))


def confirm_ensemble(flow: Ensemble) -> Verdicts:
    """Check a Langevin flow against equilibrium, in two ways, and against the athermal flow."""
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
    """The work that an ensemble loses, by row of its curve, in units of T/n.

    Attributes:
        change: The change of the equilibrium free energy since the start.
        spread: Half the work's variance, which near equilibrium is the work lost.
        trusted: The number of rows before the replicas may be missing a well that equilibrium has.
    """

    change: Floats
    spread: Floats
    trusted: int


def _waste(flow: Ensemble, exact: Equilibrium) -> _Waste:
    scale, curve = flow.chain.n / flow.temperature, flow.curve
    change = scale * (exact.curve.free_energy - exact.curve.free_energy[0])
    spread = np.maximum.accumulate((scale * curve.work_error) ** 2 * len(flow.replicas) / 2)
    # More work lost than its spread accounts for is a fault while there is one well. With several,
    # it may only mean that no replica has yet crossed a barrier.
    several = np.maximum.accumulate(curve.d) >= branches(flow.chain).d_lower[1:].min(initial=np.inf)
    excess = scale * (curve.work - 3 * curve.work_error) - change - spread
    suspect = several & (excess > 0)
    return _Waste(change, spread, int(suspect.argmax()) if suspect.any() else suspect.size)


def _jarzynski(flow: Ensemble, waste: _Waste) -> _Outcome:
    """Test ⟨exp(−nW/T)⟩ = exp(−nΔF/T) at the last row where the mean is precise enough."""
    # The mean of exp(−nW/T) has the relative variance (exp(2 × spread) − 1)/replicas.
    replicas = len(flow.replicas)
    precise = 2 * waste.spread <= math.log1p(replicas / _REPLICAS_PER_VARIANCE)
    row = min(int(precise.sum()), waste.trusted) - 1
    if row < 1:
        return UNDECIDED, "Too few replicas for a work so widely spread. Add more, or go slower."
    difference = -flow.log_jarzynski[row] - waste.change[row]
    error = math.sqrt(math.expm1(2 * waste.spread[row]) / replicas)
    rest = "Too few replicas to tell further on." if row + 1 < len(flow.curve) else ""
    detail = f"ΔF differs by {difference:.2g} ± {error:.2g} k_Bθ after {_share(row, flow)}. {rest}"
    return _judged(difference, _ERRORS * error + 1e-6), detail.strip()


def _slow_ramp(flow: Ensemble, exact: Equilibrium, lost: _Waste) -> _Outcome:
    """Compare the mean force with equilibrium, as far as the ramp stays near it."""
    curve, waste = flow.curve, lost.spread
    rows = min(int(np.sum(waste <= _MOST_LOST_WORK)), lost.trusted)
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
    """Say how far along the path a row lies, such as "40% of the path"."""
    return f"{100 * row / (len(flow.curve) - 1):.2g}% of the path".replace("1e+02", "100")


def _cold_limit(flow: Ensemble) -> _Outcome:
    """Compare the first leg of a very cold ensemble with the athermal flow at the same rate."""
    chain, law = flow.chain, survey(flow.chain.bond)
    weakest = 1.0 if chain.strength is None else chain.strength.min()
    warmth = flow.temperature / (weakest * law.peak * law.peak_force)
    if warmth > _COLD:
        return UNDECIDED, "The chain is too warm to follow the athermal flow."
    # After a turn, the least difference in where a jump falls could decide the whole way back.
    cold = simulate(chain, flow.path[:2], flow.rate, control=flow.control, samples=2000).curve
    response = "force" if load_name(flow.control) == "d" else "d"  # the load that is not held
    means, errors = getattr(flow.curve, response), getattr(flow.curve, f"{response}_error")
    rows = (flow.curve.t <= cold.t[-1]) & ~np.isnan(errors)
    if response == "d":  # under a force, only while no replica has come off
        rows &= flow.curve.attached == 1
    if rows.sum() < 3:
        return UNDECIDED, "Too few samples lie on the first leg."
    expected = np.interp(flow.curve.t[rows], cold.t, getattr(cold, response))
    scale = np.abs(getattr(cold, response)).max()
    gap = np.mean(np.abs(means[rows] - expected)) / scale
    # Thermal motion brings each jump forward by a few √T, which may take it past one sample.
    allowed = 3 * errors[rows].mean() / scale + 10 * math.sqrt(warmth) + 1 / rows.sum()
    return _judged(gap, allowed), f"The first leg is within {gap:.1%} of the athermal flow."


def confirm_rates(rates: Rates) -> Verdicts:
    return Verdicts((Verdict("Rates against counted escapes", *_counted(rates)),))


def _counted(rates: Rates) -> _Outcome:
    """Count escapes over the saddle with the fastest reliable rate, and compare with that rate."""
    points, table = stationary_points(rates.chain, rates.d), rates.saddles
    replicas = _COUNTING_REPLICAS
    chain, joins = points.chain, points.saddles._joins
    by_side = np.column_stack([table.rate_forward, table.rate_backward])
    countable = np.column_stack([table.reliable_forward, table.reliable_backward])
    # Escapes the other way, or a long avalanche beyond the saddle, would blur the count.
    countable &= by_side >= _LEAST_SHARE_OF_ESCAPES / rates.minima.lifetime[joins]
    is_single = np.ptp(points.saddles.connects, axis=1, keepdims=True) <= 1
    countable &= is_single | (by_side < _MOST_AVALANCHE_RATE)
    if not countable.any():
        return UNDECIDED, "No reliable rate leads alone out of its minimum."
    saddle, side = map(
        int, np.unravel_index(np.argmax(np.where(countable, by_side, 0)), by_side.shape)
    )
    rate, step = by_side[saddle, side], default_step(chain, rates.temperature, 100, 0.0)
    duration = min(_COUNTING_LIFETIMES / rate, _COUNTING_WORK * step / (replicas * (chain.n + 8)))
    if rate * duration * replicas < _FEWEST_ESCAPES:
        return UNDECIDED, "Even the fastest reliable escape is too rare to count."
    home = points.minima.field(joins[saddle, side])
    goal = points.minima.field(joins[saddle, 1 - side])
    brittle = isinstance(chain.bond, Brittle)
    node = table.spring[saddle] - 1 if brittle else points.saddles._direction(saddle).argmax()
    # A replica has escaped when this node has moved as far as it lies in the other minimum.
    watched = np.zeros(home.size)
    watched[node] = -1.0 if side else 1.0
    arrival = float(watched @ goal)
    count, time = count_escapes(
        chain, rates.temperature, points.d, home, watched, arrival, duration, replicas, step
    )
    # A Poisson count's square root has the standard error 1/2.
    low, high = (math.sqrt(rate * time * factor) for factor in (1 / _RATE_FACTOR, _RATE_FACTOR))
    verdict = AGREES if low - 2 <= math.sqrt(count) <= high + 2 else DISAGREES
    way = f"{'backward' if side else 'forward'} over spring {table.spring[saddle]}"
    return verdict, f"{count} escapes {way}, where the formula expects {rate * time:.0f}."
