"""Lay out an HDF5 file so that it is also netCDF-4: dimension scales, creation order and plain text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from pyom.io.layout import Coordinate, Declaration
from pyom.io.slabs import FLOAT, set_aside

TIME = "time"
TIME_BOUNDS = Declaration("time_bounds", ("bounds",))
FORMATS = ("earliest", "v108")  # what every netCDF-4 reader understands
_SMALL_CHUNK = 512  # numbers
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."  # netCDF looks for these words


def lay_out(
    file: h5py.File,
    coordinates: Sequence[Coordinate],
    variables: Sequence[Declaration],
    constants: Sequence[tuple[Declaration, ArrayLike]],
    time_attrs: Mapping[str, Any],
    attrs: Mapping[str, Any],
) -> None:
    """Fill a new file with all but its records and the values of its distributed constants."""
    _describe(file, attrs)
    bounded = TIME_BOUNDS in variables
    time = _growing(file, TIME, ())
    time.make_scale(TIME)
    _describe(time, {**time_attrs, **({"bounds": TIME_BOUNDS.name} if bounded else {})})
    for coordinate in coordinates:
        scale = _fixed(file, coordinate.name, np.asarray(coordinate.values))
        scale.make_scale(coordinate.name)
        _describe(scale, coordinate.attrs)
    if bounded and TIME_BOUNDS.dims[0] not in file:
        _bare(file, TIME_BOUNDS.dims[0], 2)

    for variable in variables:
        shape = tuple(len(file[dim]) for dim in variable.dims)
        if variable.share:
            dataset = set_aside(file, variable.name, shape, timed=True)
        else:
            dataset = _growing(file, variable.name, shape)
        _declare(dataset, (TIME, *variable.dims), variable.attrs, missing=variable != TIME_BOUNDS)
    for constant, values in constants:
        if constant.dims and constant.dims[-1] not in file:  # the length of some text
            _bare(file, constant.dims[-1], np.shape(values)[-1])
        shape = tuple(len(file[dim]) for dim in constant.dims)
        if constant.share:
            dataset = set_aside(file, constant.name, shape, timed=False)
        else:
            dataset = _fixed(file, constant.name, np.asarray(values))
        if dataset.shape != shape:
            raise ValueError(f"{constant.name} has the shape {dataset.shape}, not {shape}")
        _declare(dataset, constant.dims, constant.attrs, missing=dataset.dtype == FLOAT)


def _growing(file: h5py.File, name: str, shape: tuple[int, ...]) -> h5py.Dataset:
    """A small variable that rank 0 writes through HDF5, several records to a chunk."""
    chunks = (max(1, _SMALL_CHUNK // math.prod(shape)), *shape)
    options = {"chunks": chunks, "fillvalue": np.nan, "track_order": True, "track_times": False}
    return file.create_dataset(name, (0, *shape), FLOAT, maxshape=(None, *shape), **options)


def _fixed(file: h5py.File, name: str, values: np.ndarray[Any, Any]) -> h5py.Dataset:
    """Integers stay integers, as SGRID's `grid` should, and characters stay characters."""
    stored = values if values.dtype.kind in "iuS" else values.astype(FLOAT)
    return file.create_dataset(name, data=stored, track_order=True, track_times=False)


def _bare(file: h5py.File, name: str, length: int) -> None:
    _fixed(file, name, np.zeros(length)).make_scale(f"{_BARE_DIMENSION}{length:10d}")


def _declare(dataset: h5py.Dataset, dims: tuple[str, ...], attrs: Mapping[str, Any], *, missing: bool) -> None:
    for axis, dim in enumerate(dims):
        dataset.dims[axis].attach_scale(dataset.parent[dim])
    _describe(dataset, {"_FillValue": np.nan, **attrs} if missing else attrs)


def _describe(target: h5py.HLObject, attrs: Mapping[str, Any]) -> None:
    """Text is stored as characters, which all tools read, and numbers as arrays of one dimension."""
    for name, value in attrs.items():
        if isinstance(value, str):
            text = value.encode(errors="backslashreplace")
            kind = h5py.string_dtype("ascii" if text.isascii() else "utf-8", max(1, len(text)))
            target.attrs[name] = np.array(text, kind)
        else:
            numbers = np.atleast_1d(value)
            if numbers.dtype.kind == "U":
                numbers = numbers.astype(h5py.string_dtype())
            target.attrs[name] = numbers.astype(np.int8) if numbers.dtype == bool else numbers
