"""What a command returns. The command computes it, and the writer formats it."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from experiments.formats import NO_UNITS, Units
from experiments.settings import Description
from landscape.dimensions import Dimension, dimensions_of

if TYPE_CHECKING:
    import numpy as np


class _Tabular(Protocol):
    """A result, or one of its tables."""

    def columns(self) -> Mapping[str, object]: ...


@dataclasses.dataclass(frozen=True)
class Columns:
    """A table: arrays of one length by name, and the dimensions of those that have one."""

    values: Mapping[str, Any]
    dimensions: Mapping[str, Dimension | None] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, table: _Tabular, *names: str) -> "Columns":
        """The columns of a result's table, or only the fields `names`."""
        values = {name: getattr(table, name) for name in names} or table.columns()
        return cls(values, dimensions_of(table))

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def __or__(self, other: "Columns") -> "Columns":
        return Columns({**self.values, **other.values}, {**self.dimensions, **other.dimensions})

    def rows(self, chosen: "slice | Sequence[int] | np.ndarray") -> "Columns":
        """The rows that a slice, a list of indices or a mask picks."""
        picked = {name: column[chosen] for name, column in self.values.items()}
        return Columns(picked, self.dimensions)

    def without(self, *names: str) -> "Columns":
        kept = {name: column for name, column in self.values.items() if name not in names}
        return Columns(kept, self.dimensions)


class Listing(NamedTuple):
    """A table in the text for people."""

    columns: Columns
    digits: int = 9
    """The significant digits of each number."""


class Stored(NamedTuple):
    """A result to keep as netCDF, with the experiment that it came from."""

    result: object
    experiment: Description | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Report:
    """Everything that a command has to say: to people, as JSON, and in files."""

    summary: Sequence[str | Listing]
    """The text for people, line by line."""
    totals: Mapping[str, object] = dataclasses.field(default_factory=dict)
    """What --json prints. A `Columns` among them becomes a list of records."""
    files: Callable[[], Mapping[str, object]] = dict
    """Makes the contents of the files, by name. It is called only for --out.

    Each is a `Columns`, a `Stored`, a dataset, text, bytes or a figure. A figure's name has no
    suffix.
    """
    units: Units = NO_UNITS
    """The units of the tables in the summary and in the files."""
    problems: Sequence[str] = ()
    """Lines for standard error."""
    failed: bool = False
    """Whether the command exits with 1."""


def csv_files(tables: Mapping[str, Columns]) -> dict[str, Columns]:
    """The tables under the names of their CSV files."""
    return {f"{name}.csv": columns for name, columns in tables.items()}
