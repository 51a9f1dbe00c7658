"""`confirm`: the check that suits a result."""

from typing import overload

from dynamics import Ensemble, Run, SystemRelaxation, SystemRun
from landscape.errors import InputError
from landscape.thermal import Rates
from landscape.transformations import untraceable

from .kinds.chain.checks import Confirmation, Verdicts, confirm_ensemble, confirm_rates, confirm_run
from .kinds.system import SystemConfirmation, confirm_system


@overload
def confirm(run: Run) -> Confirmation: ...
@overload
def confirm(run: Ensemble | Rates) -> Verdicts: ...
@overload
def confirm(run: SystemRun | SystemRelaxation) -> SystemConfirmation: ...
@untraceable
def confirm(
    run: Run | Ensemble | Rates | SystemRun | SystemRelaxation,
) -> Confirmation | Verdicts | SystemConfirmation:
    """Check a chain's or a system's result against an independent answer.

    - A `Run` has its energy balance checked. If it is quasi-static, each jump is also compared
      with the maximum-delay prediction, to 1e-9 in its load and 1e-6 in its heat.
    - A system's run or relaxation has its energy balance checked, to 1e-6. Each jump's heat is
      compared with its drop in energy, to 1e-5.
    - An `Ensemble` is compared with equilibrium and with the athermal flow.
    - `Rates` are compared with escapes counted in a Langevin flow.

    The last two are statistical, and each of their checks says when it cannot tell. A failed check
    raises nothing, and is listed in `problems`.

    Args:
        run: The result of `simulate`, `langevin` or `escape_rates`, or of a system's `relax`.

    Returns:
        For a `Run`, a `Confirmation` with the compared `jumps` and the split of the work. For a
        system, a `SystemConfirmation`. Otherwise `Verdicts`, with the outcome of each of its
        `checks`. All have `ok` and `problems`.

    Raises:
        ValueError: If `run` is any other kind of result.

    Examples:
        >>> from unzipflow import Chain, confirm, simulate
        >>> check = confirm(simulate(Chain(n=6, nu=0.3), path=[0, 4, 0]))
        >>> check.ok
        True
        >>> print(check.jumps.kind[5], round(check.jumps.d_predicted[5], 4))
        avalanche 3.7225
    """
    if isinstance(run, Run):
        return confirm_run(run)
    if isinstance(run, SystemRun | SystemRelaxation):
        return confirm_system(run)
    if isinstance(run, Ensemble):
        return confirm_ensemble(run)
    if isinstance(run, Rates):
        return confirm_rates(run)
    raise InputError(
        f"confirm takes a Run, an Ensemble, Rates or a system's flow, not {type(run).__name__}."
    )
