"""`confirm`: the check that suits a result."""

from typing import overload

from dynamics import Ensemble, Run
from landscape.errors import InputError
from landscape.thermal import Rates

from ._confirm import Confirmation, confirm_run
from ._thermal import Verdicts, confirm_ensemble, confirm_rates


@overload
def confirm(run: Run) -> Confirmation: ...
@overload
def confirm(run: Ensemble | Rates) -> Verdicts: ...
def confirm(run: Run | Ensemble | Rates) -> Confirmation | Verdicts:
    """Hold a result against an independent answer. What comes back has `.ok` and `.problems`.

    A `Run` has its energy balance checked and, if it is quasi-static, each jump against maximum
    delay. An `Ensemble` is held against equilibrium and the athermal flow, and `Rates` against
    counted escapes. Those checks are statistical, and each says when it cannot tell.
    """
    if isinstance(run, Run):
        return confirm_run(run)
    if isinstance(run, Ensemble):
        return confirm_ensemble(run)
    if isinstance(run, Rates):
        return confirm_rates(run)
    raise InputError(f"confirm takes a Run, an Ensemble or Rates, not {type(run).__name__}.")
