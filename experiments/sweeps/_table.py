"""A sweep as a flat table."""

from typing import Any

import numpy as np
import xarray as xr

from experiments.inputs import scales_of


def sweep_columns(grid: xr.Dataset, for_people: bool = True) -> dict[str, Any]:
    """A row for each point, with the variables that have one value there."""
    dimensions = grid["status"].dims
    places = np.meshgrid(*(grid[name].values for name in dimensions), indexing="ij")
    columns = {str(name): place.ravel() for name, place in zip(dimensions, places, strict=True)}
    columns |= {str(k): v.values.ravel() for k, v in grid.data_vars.items() if v.dims == dimensions}
    # In physical units the gap of a ramp, being a lag, is a displacement.
    as_lag = for_people and scales_of(grid) and ("rate" in grid.coords or "rate" in grid.attrs)
    return {"lag" if as_lag and name == "gap" else name: v for name, v in columns.items()}
