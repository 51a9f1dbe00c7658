"""The error of a flow."""

from landscape.errors import ExpectedFailure


class FlowError(RuntimeError, ExpectedFailure):
    """A flow could not be followed to the accuracy asked for."""
