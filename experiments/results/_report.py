"""What a command returns. The command computes it, and the writer formats it."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from experiments.formats import NO_UNITS, Units
from experiments.settings import Description
from landscape.dimensions import Dimension, dimensions_of


@dataclasses.dataclass(frozen=True)
class Columns:
    """A table: arrays of one length by name, and the dimensions of those that have one."""

    values: Mapping[str, Any]
    dimensions: Mapping[str, Dimension | None] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, table: Any, *names: str) -> "Columns":
        """The columns of a result's table, or only the fields `names`."""
        values = {name: getattr(table, name) for name in names} or table.columns()
        return cls(values, dimensions_of(table))

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def __or__(self, other: "Columns") -> "Columns":
        return Columns({**self.values, **other.values}, {**self.dimensions, **other.dimensions})

    def rows(self, chosen: Any) -> "Columns":
        return Columns({name: v[chosen] for name, v in self.values.items()}, self.dimensions)

    def without(self, *names: str) -> "Columns":
        return Columns({k: v for k, v in self.values.items() if k not in names}, self.dimensions)


class Listing(NamedTuple):
    """A table in the text for people."""

    columns: Columns
    digits: int = 9


class Stored(NamedTuple):
    """A result to keep as netCDF, with the experiment that it came from."""

    result: Any
    experiment: Description | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Report:
    summary: Sequence[str | Listing]
    """For people, line by line."""
    totals: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """For --json. Any `Columns` in them become a list of records."""
    files: Callable[[], Mapping[str, Any]] = dict
    """Called only for --out. By file name: `Columns`, `Stored`, a dataset, text or bytes. A figure
    goes by a name with no suffix."""
    units: Units = NO_UNITS
    """Of the tables in the summary and in the files."""
    problems: Sequence[str] = ()
    """For standard error."""
    failed: bool = False
    """Whether the command exits with 1."""


def csv_files(tables: Mapping[str, Columns]) -> dict[str, Any]:
    return {f"{name}.csv": columns for name, columns in tables.items()}
