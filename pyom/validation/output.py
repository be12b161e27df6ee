"""A finished run, read as a user would read it: from its files, by their coordinates."""

import tomllib
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyom.errors import InputError
from pyom.kernel import Array

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def setting(self, key: str) -> Any:
        """The value that a dotted key had in the run."""
        value: Any = tomllib.loads(self._path("case.toml").read_text("utf-8"))
        for part in key.split("."):
            value = value[part]
        return value

    def stream(self, name: str) -> "Dataset":
        """Time is left in seconds since the start."""
        import xarray

        return xarray.load_dataset(self._path(f"{name}.nc"), decode_times=False)

    @cached_property
    def snapshots(self) -> "Dataset":
        return self.stream("snapshots")

    def __getitem__(self, name: str) -> "DataArray":
        """A variable's snapshots. Wherever it lies on the grid, its own coordinates are named time, z, y and x.

        Sigma levels get their heights in the deepest column.
        """
        if name not in self.snapshots:
            raise InputError(f'{self.folder / "snapshots.nc"} has no "{name}". Add it to output.snapshots.variables.')
        variable = self.snapshots[name]
        axes = {dim: str(variable[dim].attrs["axis"]).lower() for dim in variable.dims if dim != "time"}
        variable = variable.rename(axes)
        if "z" in variable.dims and variable.z.attrs.get("standard_name") == "ocean_sigma_coordinate":
            return variable.assign_coords(z=variable.z.values * float(self.snapshots["depth"].max()))
        return variable

    def _path(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise InputError(f"{self.folder} has no {name}. Name the folder of a run.")
        return self.folder / name


def rms(values: "DataArray | Array") -> float:
    """Over the sea."""
    return float(np.sqrt(np.nanmean(np.square(np.asarray(values)))))


def vertex(positions: Array, values: Array) -> tuple[float, float]:
    """The place and height of the parabola through the largest of equally spaced values, and its neighbours."""
    n = int(np.nanargmax(values))
    left, middle, right = values[n - 1], values[n], values[(n + 1) % len(values)]
    shift = 0.5 * (left - right) / (left - 2 * middle + right)
    return float(positions[n] + shift * (positions[1] - positions[0])), float(middle - 0.25 * (left - right) * shift)
