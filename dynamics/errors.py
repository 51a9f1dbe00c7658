"""What can go wrong in a flow."""

from landscape.errors import ExpectedFailure
from landscape.errors import SlowKernelWarning as SlowKernelWarning


class FlowError(RuntimeError, ExpectedFailure):
    """A flow could not be followed to the accuracy asked for. It is a `RuntimeError`."""


class LongRunWarning(UserWarning):
    """A flow will take more than ten minutes. The message says about how long."""
