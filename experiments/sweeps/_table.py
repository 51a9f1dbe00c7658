"""A sweep as a flat table."""

import numpy as np
import xarray as xr

from experiments.results import Columns

from ._choice import task_class_of


def stored_columns(grid: xr.Dataset) -> Columns:
    """A row for each point, with the variables that have one value there."""
    dimensions = grid["status"].dims
    places = np.meshgrid(*(grid[name].values for name in dimensions), indexing="ij")
    columns = {str(name): place.ravel() for name, place in zip(dimensions, places, strict=True)}
    for name, variable in grid.data_vars.items():
        if variable.dims == dimensions:
            columns[str(name)] = variable.values.ravel()
    return Columns(columns)


def shown_columns(grid: xr.Dataset) -> Columns:
    """The same table for people: in their units, which the headings name."""
    task, columns = task_class_of(grid), {}
    for name, values in stored_columns(grid).values.items():
        display = task.display(grid, name)
        columns[display.heading] = display.convert(values)
    return Columns(columns)
