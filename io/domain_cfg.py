"""Reading NEMO's domain_cfg.nc, and writing the fields of its grid as a file that a case can name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pyom.errors import InputError
from pyom.kernel import Array

_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_ATTRIBUTES = {"depth": {"units": "m", "positive": "down"}, "ice_draft": {"units": "m"}, "coriolis": {"units": "s-1"}}


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in _MAGIC
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


class DomainFile:
    def __init__(self, path: Path, dataset: Any) -> None:
        self.path, self._dataset = path, dataset

    def __contains__(self, name: str) -> bool:
        return name in self._dataset.variables

    def flag(self, name: str) -> int | None:
        """NEMO 4.0 keeps these as variables, and later versions as attributes."""
        if name in self._dataset.ncattrs():
            return int(np.ravel(self._dataset.getncattr(name))[0])
        return int(np.ravel(self._dataset[name][...])[0]) if name in self else None

    def plane(self, name: str, level: int | None = None) -> Array:
        """[j, i] of a variable, or of one level of it; zero where it is missing."""
        if name not in self:
            raise InputError(f'{self.path} has no variable "{name}", so it is not a domain_cfg.nc of NEMO 4 or later.')
        variable = self._dataset[name]
        index = () if level is None else (level,)
        values = variable[(0,) * (variable.ndim - 2 - len(index)) + (*index, slice(None), slice(None))]
        return np.nan_to_num(np.array(np.ma.filled(values, 0), np.float64))


@contextmanager
def opened(path: Path) -> Iterator[DomainFile]:
    import netCDF4

    try:
        with netCDF4.Dataset(path) as dataset:
            yield DomainFile(path, dataset)
    except (OSError, RuntimeError, IndexError, ValueError) as error:
        raise InputError(f"Cannot read {path} as a domain_cfg.nc: {error}.") from None


def write_fields(path: Path, fields: Mapping[str, Array], edges: Mapping[str, tuple[float, float, int, str]]) -> None:
    """`edges` gives y and then x: both ends, the number of cells and the units.

    A field has a value at the centre of each cell, or at all its centres, faces and corners.
    """
    import xarray

    coordinates, variables = {}, {}
    for name, values in fields.items():
        dimensions = []
        for (axis, (start, stop, cells, units)), size in zip(edges.items(), values.shape, strict=True):
            places = np.arange(size) + 0.5 if size == cells else np.arange(size) / 2
            dimensions.append(axis if size == cells else f"{axis}_halves")
            coordinates[dimensions[-1]] = dimensions[-1], start + places * ((stop - start) / cells), {"units": units}
        variables[name] = dimensions, values, _ATTRIBUTES.get(name, {})
    xarray.Dataset(variables, coordinates).to_netcdf(path)
