"""The errors that the command line reports without a traceback."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The command exits with 2."""


class WriteError(OSError):
    """A result could not be stored. The command exits with 1."""
