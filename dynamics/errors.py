"""What can go wrong in a flow."""

from landscape.errors import ExpectedFailure


class FlowError(RuntimeError, ExpectedFailure):
    """A flow could not be followed to the accuracy asked for. It is a `RuntimeError`."""


class SlowKernelWarning(UserWarning):
    """The CPU kernel could not be compiled as one native function."""


class LongRunWarning(UserWarning):
    """A flow will take more than ten minutes. The message says about how long."""
