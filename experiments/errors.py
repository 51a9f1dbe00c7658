"""The errors that the command line reports without a traceback."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The command exits with 2."""


class ExpectedFailure(Exception):
    """The work failed, and the message says why and what to do. The command exits with 1."""


class WriteError(OSError, ExpectedFailure):
    """A result could not be stored."""


class ClusterError(RuntimeError, ExpectedFailure):
    """A cluster left part of a sweep undone."""
