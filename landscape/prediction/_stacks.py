"""The jumps that maximum delay predicts for a whole stack of chains."""

from landscape.limits import Control
from landscape.model import ChainStack, Floats

from ._brittle_stacks import brittle_jumps
from ._hops import StackedJumps
from ._smooth_stacks import smooth_jumps


def delayed_jumps(chains: ChainStack, paths: Floats, control: Control) -> StackedJumps:
    """The `maximum_delay` of each chain's `branches`, along its row of turning points from 0."""
    return (brittle_jumps if chains.brittle else smooth_jumps)(chains, paths, control)
