"""Tables that have a column for each of a system's observables."""

import dataclasses

import numpy as np

from landscape.model import Table, result


@result
class Observed(Table):
    """Base of a system's tables. Each of its observables is one more column and attribute."""

    observed: dict[str, np.ndarray] = dataclasses.field(default_factory=dict, kw_only=True)
    """The columns of the observables, by name."""

    def columns(self) -> dict[str, np.ndarray]:
        """Collect the table's columns.

        Returns:
            A NumPy array for each column's name, as `pandas.DataFrame` takes them.
        """
        return super().columns() | self.observed

    def __getattr__(self, name: str) -> np.ndarray:
        try:
            return vars(self)["observed"][name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no column {name!r}.") from None
