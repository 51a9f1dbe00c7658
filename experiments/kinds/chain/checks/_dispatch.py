"""`confirm`: the check that suits a result."""

from typing import overload

from dynamics import Ensemble, Run
from landscape.errors import InputError
from landscape.thermal import Rates
from landscape.transformations import untraceable

from ._confirm import Confirmation, confirm_run
from ._thermal import Verdicts, confirm_ensemble, confirm_rates


@overload
def confirm(run: Run) -> Confirmation: ...
@overload
def confirm(run: Ensemble | Rates) -> Verdicts: ...
@untraceable
def confirm(run: Run | Ensemble | Rates) -> Confirmation | Verdicts:
    """Check a chain's result against an independent answer.

    - A `Run` has its energy balance checked. If it is quasi-static, each jump is also compared
      with the maximum-delay prediction, to 1e-9 in its load and 1e-6 in its heat.
    - An `Ensemble` is compared with equilibrium and with the athermal flow.
    - `Rates` are compared with escapes counted in a Langevin flow.

    The last two are statistical, and each of their checks says when it cannot tell. A failed check
    raises nothing, and is listed in `problems`.

    Args:
        run: The result of `dynamics.simulate`, `dynamics.langevin` or `landscape.escape_rates`.

    Returns:
        For a `Run`, a `Confirmation` with the compared `jumps` and the split of the work.
        Otherwise `Verdicts`, with the outcome of each of its `checks`. Both have `ok` and
        `problems`.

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
    if isinstance(run, Ensemble):
        return confirm_ensemble(run)
    if isinstance(run, Rates):
        return confirm_rates(run)
    raise InputError(f"confirm takes a Run, an Ensemble or Rates, not {type(run).__name__}.")
