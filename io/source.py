"""One variable, in one or more files or a DataArray, seen as records of [z, y, x] on increasing axes.

Only coordinates are read at first. Data are read a window at a time, and no file is held open.
"""

import glob
import hashlib
import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pyom.errors import InputError
from pyom.io import axes, times
from pyom.io.axes import Axis, Indices
from pyom.io.dimensions import Layout, find_layout
from pyom.io.variables import Array, Variable, opened


class Options(NamedTuple):
    """What the user says about the data, in place of what the data say."""

    missing: float | None = None
    dimensions: Sequence[str | int] | None = None
    time_units: str | None = None
    calendar: str | None = None


class Record(NamedTuple):
    part: int  # which file
    position: int  # along that file's time axis
    date: Any  # a cftime.datetime, or None if the variable has one record only


class Geometry(NamedTuple):
    order: tuple[str | int, ...]  # see Layout
    axes: dict[str, Axis]  # those of "z", "y" and "x" that the variable has
    mesh: tuple[Array, Array] | None  # x and y as [j, i], if the grid is curvilinear; its axes only count


def find_files(patterns: Sequence[str]) -> list[str]:
    """The files that paths and patterns name. A path that exists is never taken for a pattern."""
    paths = []
    for pattern in patterns:
        found = [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern))
        if not found:
            raise InputError(f"there is no file {pattern}. A path is relative to its case file.")
        paths += found
    return list(dict.fromkeys(paths))


class Source:
    """`origins` are paths, or one DataArray. Its errors say which file and variable they are about."""

    def __init__(self, origins: Sequence[Any], name: str, spherical: bool, options: Options) -> None:
        self._origins, self._name, self._options = list(origins), name, options
        self._orders: list[tuple[str | int, ...]] = []
        self.records: list[Record] = []
        self.climatology = True
        for part, origin in enumerate(self._origins):
            with opened(origin, name) as (variable, others):
                try:
                    layout = find_layout(variable, others, options.dimensions, spherical)
                    self._add(part, variable, layout, _geometry(variable, layout, spherical))
                except InputError as error:
                    raise InputError(f"{self.label(part)}: {error}") from None
        if len(self.records) > 1:
            self._sort()

    def label(self, part: int | None = None) -> str:
        """How messages name the data, or one file of them."""
        origin = self._origins[part or 0]
        if not isinstance(origin, str):
            return f'the DataArray "{self._name}"' if self._name else "the DataArray"
        more = len(self._origins) - 1 if part is None else 0
        return f'"{self._name}" in {os.path.basename(origin)}' + (f" and {more} more" if more else "")

    def size(self, role: str) -> int:
        return self.axes[role].values.size if role in self.axes else 1

    def read(self, record: int, levels: Indices, rows: Indices, columns: Indices) -> Array:
        """These indices of the increasing axes, as [z, y, x] in the file's units with NaN for gaps."""
        part, position, _ = self.records[record]
        order = self._orders[part]
        wanted = {"z": levels, "y": rows, "x": columns}
        stored = {r: self.axes[r].indices[w] if r in self.axes else w for r, w in wanted.items()}
        present = [role for role in order if role in wanted]
        to_zyx = [present.index(role) for role in wanted if role in present]
        values = np.empty((levels.size, rows.size, columns.size))
        with opened(self._origins[part], self._name) as (variable, _):
            for runs in product(*(_runs(stored[role]) for role in wanted)):
                slices: dict[str | int, slice | int] = dict(zip(wanted, (run for run, _ in runs), strict=True))
                slices["t"] = position
                slab = variable.read(tuple(slices.get(role, role) for role in order), self._options.missing)
                places = [place for _, place in runs]
                values[np.ix_(*places)] = slab.transpose(to_zyx).reshape([place.size for place in places])
        return values

    @cached_property
    def sample(self) -> Array:
        """A few rows from all over the first file, as [record, z, y, x]: the same on every rank."""
        first = [n for n, record in enumerate(self.records) if record.part == self.records[0].part]
        flat = len(first) == 1 and self.size("z") == 1
        levels, rows = _spread(self.size("z"), 3), _spread(self.size("y"), 48 if flat else 8)
        columns = np.arange(self.size("x"))
        return np.stack([self.read(first[n], levels, rows, columns) for n in _spread(len(first), 3)])

    @cached_property
    def fingerprint(self) -> str:
        """Identifies the grid, the sample and the first file's dates. Later files may be added freely."""
        dates = [str(record.date) for record in self.records if record.part == self.records[0].part]
        labels = [self.variable.text(name) for name in ("units", "standard_name", "positive")]
        digest = hashlib.sha256(repr((dates, labels, self.climatology)).encode())
        for array in (
            *(self.axes[role].values for role in sorted(self.axes)),
            *(self.mesh or ()),
            self.sample,
        ):
            digest.update(np.nan_to_num(array, nan=1e30).astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def _add(self, part: int, variable: Variable, layout: Layout, geometry: Geometry) -> None:
        if part == 0:
            self.variable = variable  # for its attributes; it cannot be read once its file is closed
            self.axes, self.mesh = geometry.axes, geometry.mesh
        elif not self._has_grid(geometry):
            raise InputError(f"its grid is not that of {self.label(0)}.")
        elif variable.text("units").lower() != self.variable.text("units").lower():
            raise InputError(f"its units are not those of {self.label(0)}.")
        self._orders.append(geometry.order)
        count = variable.shape[layout.order.index("t")] if "t" in layout.order else 1
        if count == 1 and len(self._origins) == 1:
            self.records.append(Record(0, 0, None))
            return
        if "t" not in layout.coordinates:
            raise InputError("it has no time coordinate, so it cannot be one of several files in time.")
        dates, climatology = times.decode(layout.coordinates["t"], self._options.time_units, self._options.calendar)
        if self.records and dates[0].calendar != self.records[0].date.calendar:
            raise InputError(f'its calendar is not that of {self.label(0)}. State calendar = "...".')
        self.climatology &= climatology
        self.records += [Record(part, position, date) for position, date in enumerate(dates)]

    def _has_grid(self, other: Geometry) -> bool:
        if other.axes.keys() != self.axes.keys() or (other.mesh is None) != (self.mesh is None):
            return False
        return all(
            np.array_equal(axis.indices, other.axes[role].indices)
            and np.abs(axis.values - other.axes[role].values).max() <= axis.error + other.axes[role].error
            for role, axis in self.axes.items()
        ) and np.allclose(self.mesh or 0.0, other.mesh or 0.0)

    def _sort(self) -> None:
        """Put the records in order, and refuse a date given twice or a file left out of a series."""
        self.records.sort(key=lambda record: record.date)
        pairs = list(zip(self.records, self.records[1:], strict=False))
        steps = np.array([(b.date - a.date).total_seconds() for a, b in pairs])
        within = np.array([a.part == b.part for a, b in pairs])
        usual = steps[within].max() if within.any() else np.sort(steps)[(steps.size - 1) // 2]
        for n in np.flatnonzero((steps == 0) | (steps > 1.75 * usual)):
            a, b = pairs[n]
            if steps[n] == 0:
                raise InputError(f"{self.label(b.part)} repeats the date {b.date} of {self.label(a.part)}.")
            if usual > 0:
                raise InputError(
                    f"{self.label(a.part)} ends at {a.date} and {self.label(b.part)} begins at {b.date}. "
                    "A file between them is missing."
                )


def _geometry(variable: Variable, layout: Layout, spherical: bool) -> Geometry:
    order, coordinates = layout
    found = {"z": axes.vertical(coordinates["z"])} if "z" in coordinates else {}
    values = {role: axes.positions(coordinates[role], spherical) for role in "yx" if role in coordinates}
    errors = {role: axes.rounding(coordinates[role], values[role]) for role in values}
    if any(v.ndim == 2 for v in values.values()):
        rows = variable.dimensions[order.index("y")]
        x, y = (values[r] if coordinates[r].dimensions[0] == rows else values[r].T for r in "xy")
        if np.ptp(x, axis=0).max() <= errors["x"] and np.ptp(y, axis=1).max() <= errors["y"]:
            values = {"y": y[:, 0], "x": x[0]}
        elif np.ptp(x, axis=1).max() <= errors["x"] and np.ptp(y, axis=0).max() <= errors["y"]:
            values = {"y": y[0], "x": x[:, 0]}
            order = tuple({"x": "y", "y": "x"}.get(str(role), role) for role in order)
        else:
            found |= {r: Axis(np.arange(float(n)), np.arange(n)) for r, n in zip("yx", x.shape, strict=True)}
            return Geometry(order, found, (x, y))
    for role, line in values.items():
        if spherical and role == "x":
            found[role] = axes.longitude(line, errors[role])
        elif spherical and np.abs(line).max() > 90.001:
            raise InputError(f'its latitude "{coordinates[role].name}" goes beyond 90 degrees.')
        else:
            found[role] = axes.line(line, coordinates[role].name, errors[role])
    return Geometry(order, found, None)


def _runs(stored: Indices) -> Iterator[tuple[slice, Indices]]:
    """Unbroken stretches of distinct indices, each with the places in `stored` that it fills."""
    order = np.argsort(stored)
    for places in np.split(order, np.flatnonzero(np.diff(stored[order]) > 1) + 1):
        yield slice(int(stored[places[0]]), int(stored[places[-1]]) + 1), places


def _spread(size: int, count: int) -> Indices:
    return np.unique((2 * np.arange(count) + 1) * size // (2 * count))
