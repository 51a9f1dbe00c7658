"""A warning, and the two kinds of error that are explained. Every other exception is a bug."""


class InputError(ValueError):
    """Something that the user gave cannot be used, and the message says why.

    It is a `ValueError`. A command that meets it exits with 2.
    """


class ExpectedFailure(Exception):
    """The work failed, and the message says why and what to do. A command exits with 1."""


class SlowKernelWarning(UserWarning):
    """A CPU kernel could not be compiled as one native function."""
