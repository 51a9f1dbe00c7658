"""Failures of storage and of clusters, which a command reports without a traceback."""

from landscape.errors import ExpectedFailure


class WriteError(OSError, ExpectedFailure):
    """A result could not be stored."""


class ClusterError(RuntimeError, ExpectedFailure):
    """A cluster left part of a sweep undone."""
