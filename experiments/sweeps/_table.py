"""A sweep as a flat table."""

import numpy as np
import xarray as xr

from experiments.kinds.chain import scales_of
from experiments.kinds.chain.sweeps import dimension_in
from experiments.results import Columns


def sweep_columns(grid: xr.Dataset, for_people: bool = True) -> Columns:
    """A row for each point, with the variables that have one value there.

    In physical units, a table `for_people` heads the gap as "lag" where it is one.
    """
    dimensions = grid["status"].dims
    places = np.meshgrid(*(grid[name].values for name in dimensions), indexing="ij")
    columns = {str(name): place.ravel() for name, place in zip(dimensions, places, strict=True)}
    for name, variable in grid.data_vars.items():
        if variable.dims == dimensions:
            columns[str(name)] = variable.values.ravel()
    measures = {name: dimension_in(grid, name) for name in columns}
    if for_people and scales_of(grid) and measures.get("gap"):
        columns = {"lag" if name == "gap" else name: values for name, values in columns.items()}
        measures["lag"] = measures["gap"]
    return Columns(columns, measures)
