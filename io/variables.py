"""A variable of a netCDF or HDF5 file, or of a DataArray, behind one small face that unpacks its values."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import cftime
import netCDF4
import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attributes: Mapping[str, Any]  # by lower-case name
    stored: Callable[[Any], Any]  # index -> values as they are stored

    def text(self, attribute: str) -> str:
        """An attribute as text, empty if there is none."""
        value = self.attributes.get(attribute, "")
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip(" \0")

    def read(self, index: Any = ..., missing: float | None = None) -> Array:
        """Unpacked values, NaN where they are missing. `missing` marks gaps beside the file's own marks.

        netCDF4's masking is not used: it ignores a missing_value whose type is not the variable's.
        """
        stored = np.asarray(self.stored(index))
        marks = [*self._numbers("_fillvalue"), *self._numbers("missing_value")]
        if not marks and stored.dtype.kind == "i" and stored.itemsize > 1:
            marks = [float(netCDF4.default_fillvals[f"i{stored.itemsize}"])]  # never written
        marks += [] if missing is None else [missing]
        with np.errstate(all="ignore"):
            values = stored.astype(np.float64)
            gaps = ~(np.abs(values) < 1e19)  # NaN, and every usual huge mark whether declared or not
            for mark in marks:
                gaps |= np.abs(values - mark) <= (2e-7 * abs(mark) if stored.dtype.kind == "f" else 0.0)
        if self.text("_unsigned").lower() == "true" and stored.dtype.kind == "i":
            values = np.where(values < 0, values + 256.0**stored.itemsize, values)
        for scale in self._numbers("scale_factor")[:1]:
            values = values * scale
        for offset in self._numbers("add_offset")[:1]:
            values = values + offset
        return np.where(gaps, np.nan, values)

    def _numbers(self, attribute: str) -> list[float]:
        try:
            numbers = [float(number) for number in np.ravel(self.attributes.get(attribute, []))]
        except ValueError:
            raise InputError(f'the {attribute} of "{self.name}" is not a number.') from None
        return [number for number in numbers if np.isfinite(number)]


@contextmanager
def opened(origin: Any, name: str) -> Iterator[tuple[Variable, list[Variable]]]:
    """The named variable of a path (or a DataArray itself), and the others that may be its coordinates."""
    if not isinstance(origin, str):
        yield _from_xarray(origin), [_from_xarray(c) for c in origin.coords.values() if _is_usable(c)]
        return
    label = os.path.basename(origin)
    try:
        with netCDF4.Dataset(origin) as dataset:
            dataset.set_auto_maskandscale(False)
            _check_whole(dataset, origin)
            found = dict(_walk(dataset, ""))
            path = name.strip("/")
            if path not in found:
                raise InputError(f'{label} has no variable "{name}". It has: {_listing(found)}.')
            variable = found.pop(path)
            # Coordinates lie in the variable's group or above it. The nearest of each name wins.
            near = [p for p in sorted(found, key=len) if path.startswith(p[: p.rfind("/") + 1])]
            yield variable, list({found[p].name: found[p] for p in near}.values())
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {origin} as netCDF or HDF5: {reason}.") from None


def _walk(group: Any, prefix: str) -> Iterator[tuple[str, Variable]]:
    for name, v in group.variables.items():
        if isinstance(v.datatype, np.dtype) and v.datatype.kind in "iuf":
            attributes = {key.lower(): v.getncattr(key) for key in v.ncattrs()}
            yield prefix + name, Variable(name, v.dimensions, v.shape, v.dtype, attributes, v.__getitem__)
    for name, child in group.groups.items():
        yield from _walk(child, f"{prefix}{name}/")


def _listing(found: dict[str, Variable]) -> str:
    maps = [path for path, variable in found.items() if len(variable.shape) > 1]
    return ", ".join(maps or found) or "none"


def _check_whole(dataset: Any, path: str) -> None:
    """The library reads the lost end of a netCDF-3 file as zeros, without complaint."""
    if dataset.data_model.startswith("NETCDF3"):
        needed = sum(int(v.size) * v.dtype.itemsize for v in dataset.variables.values())
        if os.path.getsize(path) < needed:
            raise InputError(f"{path} is cut short: its data need {needed} bytes. Copy it again.")


def _is_usable(array: Any) -> bool:
    return array.dtype.kind in "iufMm" or isinstance(next(iter(array.values.flat), None), cftime.datetime)


def _from_xarray(array: Any) -> Variable:
    """Times that xarray has decoded are encoded again, so that they take the same path as a file's."""
    attributes = {str(key).lower(): value for key, value in array.attrs.items()}
    data = array.variable
    if array.dtype.kind == "M":
        data = (array.values - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
        attributes |= {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}
    elif array.dtype.kind == "m":
        data = array.values / np.timedelta64(1, "s")
        attributes["units"] = "seconds"
    elif array.dtype.kind not in "iufb":
        first = next(iter(array.values.flat), None)
        if not isinstance(first, cftime.datetime):
            raise InputError(f"the DataArray holds {array.dtype}, not numbers.")
        attributes |= {"units": f"seconds since {first.year:04d}-01-01", "calendar": first.calendar}
        data = np.asarray(cftime.date2num(array.values, attributes["units"], first.calendar), float)
    dimensions = tuple(map(str, array.dims))
    return Variable(str(array.name or ""), dimensions, array.shape, data.dtype, attributes, data.__getitem__)
