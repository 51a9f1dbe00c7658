"""Many experiments from one file, of which a bad one does not stop the others."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from landscape.errors import InputError

T = TypeVar("T")
U = TypeVar("U")


@dataclasses.dataclass(frozen=True)
class Batch(Generic[T]):
    source: str
    """The file's name."""
    labels: Sequence[str]
    """What messages call each row."""
    good: dict[int, T]
    """By row, from 0."""
    problems: dict[int, str]
    """Why each of the other rows is bad."""

    @staticmethod
    def of(source: str, labels: Sequence[str], rows: Sequence[U]) -> "Batch[U]":
        return Batch(source, labels, dict(enumerate(rows)), {})

    def mapped(self, function: Callable[[T], U]) -> "Batch[U]":
        """The function of each good row. One that it refuses becomes a bad row."""
        good, problems = {}, dict(self.problems)
        for row, member in self.good.items():
            try:
                good[row] = function(member)
            except InputError as error:
                label = self.labels[row]
                problems[row] = str(error) if label in str(error) else f"{label}: {error}"
        return Batch(self.source, self.labels, good, dict(sorted(problems.items())))
