"""Deciding by majority, so that a few odd rows cannot change how a file is read."""

from collections.abc import Iterable


def most(votes: Iterable[object]) -> bool:
    """Whether more than half of the votes are true."""
    cast = [bool(vote) for vote in votes]
    return 2 * sum(cast) > len(cast)


def at_least_half(votes: Iterable[object]) -> bool:
    """Whether half of the votes or more are true."""
    return not most(not vote for vote in votes)
