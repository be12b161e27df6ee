"""A file's spatial coordinates, put in increasing order and in the model's units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyom.errors import InputError
from pyom.io.dimensions import geographic
from pyom.io.units import metres
from pyom.io.variables import Array, Variable

Indices = NDArray[np.intp]


class Axis(NamedTuple):
    values: Array  # strictly increasing: degrees, or metres (depth, for the vertical)
    indices: Indices  # where each value is in the file
    error: float = 0.0  # the rounding of the stored values
    longitude: bool = False  # whether it is the same after 360
    cyclic: bool = False  # whether it goes right round the globe


def positions(coordinate: Variable, spherical: bool) -> Array:
    """The values of a horizontal coordinate, in degrees on a spherical grid and in metres on a flat one."""
    values, name, units = coordinate.read(), coordinate.name, coordinate.text("units")
    if np.isnan(values).any():
        raise InputError(f'its coordinate "{name}" has missing values.')
    length, angle = metres(units), units.lower().startswith(("deg", "rad", "°"))
    if spherical:
        rotated = coordinate.text("standard_name").startswith("grid_") or name.lower() in ("rlon", "rlat")
        if not rotated and (angle or (not length and geographic(coordinate))):
            return np.degrees(values) if units.lower().startswith("rad") else values
        raise InputError(
            f'the grid is spherical, but its coordinate "{name}" (units "{units}") is not a longitude or '
            'latitude. If it is one, give it the units "degrees_east" or "degrees_north".'
        )
    if not length and (angle or geographic(coordinate)):
        raise InputError(f'the grid is Cartesian, but its coordinate "{name}" is in degrees.')
    if not length and (units or _counts(values)):
        raise InputError(f'its coordinate "{name}" (units "{units}") is not a length. Give it "m" or "km".')
    return values * (length or 1.0)


def rounding(coordinate: Variable, values: Array) -> float:
    """How far the stored coordinates may be from those that were meant."""
    single = coordinate.dtype.kind == "f" and coordinate.dtype.itemsize <= 4
    return float(np.abs(values).max() * (2e-7 if single else 1e-13))


def line(values: Array, name: str, error: float) -> Axis:
    """An axis from values in any order."""
    index = np.argsort(values, kind="stable")
    if (np.diff(values[index]) <= 0).any():
        raise InputError(f'its coordinate "{name}" repeats a value.')
    return Axis(values[index], index, error)


def longitude(values: Array, error: float) -> Axis:
    """An axis from longitudes that start anywhere, may jump at the date line and may repeat a column."""
    steps = np.abs((np.diff(values) + 180.0) % 360.0 - 180.0)
    same = 0.01 * float(np.median(steps)) if steps.size else 0.0
    wrapped = values - 360.0 * np.floor((values + same) / 360.0)
    index = np.argsort(wrapped, kind="stable")
    index = np.minimum.reduceat(index, np.flatnonzero(np.diff(wrapped[index], prepend=-np.inf) > same))
    ordered = wrapped[index]
    gaps = np.diff(ordered, append=ordered[0] + 360.0)
    widest = int(np.argmax(gaps))
    if gaps.size > 2 and gaps[widest] < 1.5 * max(gaps[widest - 1], gaps[(widest + 1) % gaps.size]):
        return Axis(ordered, index, error, longitude=True, cyclic=True)
    first = (widest + 1) % gaps.size  # a region begins after the part of the globe that it leaves out
    ordered = np.concatenate([ordered[first:], ordered[:first] + 360.0])
    return Axis(ordered, np.roll(index, -first), error, longitude=True)


def vertical(coordinate: Variable) -> Axis:
    """Depths in metres, from depths or heights in either order."""
    values, name, units = coordinate.read(), coordinate.name, coordinate.text("units")
    scale = metres(units)
    if not units and not _counts(values) and 1.0 < np.abs(values).max() <= 12000.0:
        scale = 1.0
    if not scale or np.isnan(values).any():
        raise InputError(
            f'its vertical coordinate "{name}" (units "{units}") is not a depth or a height. '
            'If it is one, give it the units "m" or "cm"; if not, interpolate the data to depths first.'
        )
    positive = coordinate.text("positive").lower()
    if values.max() <= 0 or (values.min() < 0 and positive == "up"):
        values = -values
    elif positive == "up" or (values.min() < 0 and positive != "down"):
        raise InputError(
            f'its vertical coordinate "{name}" runs from {values.min():g} to {values.max():g} with '
            f'positive = "{positive}", which does not place it below the sea surface. Correct that attribute.'
        )
    return line(values * scale + 0.0, name, rounding(coordinate, values * scale))


def _counts(values: Array) -> bool:
    """Whether the values merely number the points."""
    return values.ndim == 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
