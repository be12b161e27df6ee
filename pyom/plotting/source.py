"""A run's files as pictures need them, read through their metadata alone."""

import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pyom.errors import InputError
from pyom.plotting.field import Array, Field, Line, interpolated, neighbours

SPEED = "speed"
_FILMS = 2.5
_GEOMETRY = ("grid", "depth", "area", "width_u", "width_v", "time_bounds")


class Source:
    """One file. It has `speed` too, if it has u and v."""

    def __init__(self, path: Path, data: xr.Dataset) -> None:
        self.path, self.data, self.name = path, data, path.stem
        self.case: dict[str, Any] = tomllib.loads(data.attrs["case"])
        self.times: Array = data["time"].values
        self.names = [str(name) for name in data.data_vars if name not in _GEOMETRY]
        self.names += [SPEED] * ("u" in data and "v" in data and SPEED not in data)
        self.sloping = "z" in data and data["z"].attrs.get("standard_name") == "ocean_sigma_coordinate"
        self.horizontal = ("lat", "lon") if "lon" in self.case["grid"] else ("y", "x")

    def dims(self, name: str) -> tuple[str, ...]:
        if name not in self.data:
            return "time", "z", *(("station",) if "station" in self.data.dims else self.horizontal)
        return tuple(map(str, self.data[name].dims))

    def gridded(self, name: str) -> bool:
        return self.dims(name)[-1].startswith(self.horizontal[1])

    def layered(self, name: str) -> bool:
        return bool({"z", "z_top"} & set(self.dims(name)))

    def described(self, name: str) -> tuple[str, str]:
        """Its long name and its units."""
        attrs = self.data[name].attrs if name in self.data else {"long_name": SPEED, "units": "m s-1"}
        return attrs["long_name"], attrs["units"]

    def date(self, seconds: float) -> str:
        time = self.data["time"]
        return (
            str(cftime.num2date(round(seconds), time.units, time.calendar)).removesuffix(":00").removesuffix(" 00:00")
        )

    def when(self, record: int) -> str:
        if "time_bounds" in self.data:
            return " to ".join(map(self.date, self.data["time_bounds"].values[record]))
        return self.date(self.times[record])

    def line(self, dim: str) -> Line:
        name, grid = dim.partition("_")[0], self.case["grid"]
        (start, stop), along_x = grid[name], name == self.horizontal[1]
        periodic = self.data.sizes[name] == self.data.sizes[name + ("_u" if along_x else "_v")]
        return Line(
            name, self.data[dim].values, start, stop, periodic, (stop - start) / grid["nx" if along_x else "ny"]
        )

    def read(self, name: str, record: int | slice = slice(None)) -> Array:
        if name not in self.data:
            return np.asarray(np.hypot(self.read("u", record), self.read("v", record)))
        values = self.data[name].isel(time=record, missing_dims="ignore").values
        return np.where(np.isfinite(values), values, np.nan)

    def field(self, name: str, record: int) -> Field:
        if name not in self.data:
            u, v = self.current(record)
            return replace(u, values=np.hypot(u.values, v.values))
        y, x = self._lines(name)
        values = self.read(name, record)
        if name != "depth" and self.dims(name)[-2:] == self.horizontal:
            values = np.where(self._dry(record), np.nan, values)
        if not self.layered(name):
            return Field(values[None], y, x)
        top = self._top(record)
        return self._with_levels(name, values, (y, x), top)

    def current(self, record: int) -> tuple[Field, Field]:
        """u and v at the points where the depth is, which lie in the middle of the grid's cells."""
        lines, dry = self._lines("depth"), np.isnan(self.read("depth")) | self._dry(record)
        moved = [interpolated(np.nan_to_num(self.read(name, record)), self._lines(name), lines) for name in "uv"]
        top = self._top(record)
        u, v = (self._with_levels("u", values, lines, top) for values in moved)
        wet = ~np.all([np.isnan(self.field(name, record).moved(*lines).values) for name in "uv"], axis=0) & ~dry
        return replace(u, values=np.where(wet, u.values, np.nan)), replace(v, values=np.where(wet, v.values, np.nan))

    def profiles(self, name: str, record: int) -> Field:
        """Of a variable at stations, which stand in a row along x."""
        values, floor = self.read(name, record)[:, None], self.read("depth")[None]
        row = Line("station", np.arange(values.shape[-1], dtype=float), 0.0, values.shape[-1], False, 1.0)
        top = self._top(record)[None]
        return Field(values, row, row, *self._levels(name, floor, top))

    def _dry(self, record: int) -> NDArray[np.bool_] | bool:
        """Ground that may flood is drawn as land while it has only its film of water."""
        drying = self.case["grid"].get("wetting_drying", {})
        level = next((name for name in ("ssh", "steady_ssh", "water_top") if name in self.data), None)
        if not level or "minimum_depth" not in drying or (level == "water_top" and "time" not in self.dims(level)):
            return False
        return np.asarray(self.read("depth") + self.read(level, record) < _FILMS * drying["minimum_depth"])

    def _top(self, record: int) -> Array:
        """The height of the top of the water, where the file gives it; else that of flat levels at rest."""
        return (
            self.read("water_top", record)
            if "water_top" in self.data
            else np.zeros(self.data["area" if "area" in self.data else "depth"].shape)
        )

    def _lines(self, name: str) -> tuple[Line, Line]:
        y, x = map(self.line, self.dims(name)[-2:])
        return y, x

    def _with_levels(self, name: str, values: Array, lines: tuple[Line, Line], top: Array) -> Field:
        def to_these_points(values: Array, of: str) -> Array:
            """Sloping levels take the mean of their neighbours, and steps reach as far as any of them."""
            if self.sloping:
                return interpolated(values, self._lines(of), lines)
            return np.asarray(np.fmax.reduce([near for near, _ in neighbours(values, self._lines(of), lines)]))

        floor, top = to_these_points(self.read("depth"), "depth"), to_these_points(top, "area")
        return Field(values, *lines, *self._levels(name, floor, top))

    def _levels(self, name: str, floor: Array, top: Array) -> tuple[Array, Array]:
        """Heights and bounds. Flat levels are taken at rest."""
        z, z_top = self.data["z"].values, self.data["z_top"].values
        whole = np.append(z_top, 2 * z[-1] - z_top[-1])[:, None, None]
        whole = top + whole * (floor + top) if self.sloping else whole + 0 * floor
        bounds = np.clip(whole, -floor, top)
        # Where tracers share their points with the depth, a partial cell has them at its own centre.
        cells = bounds if self.dims("depth") == self.horizontal else whole
        return bounds[:-1] if "z_top" in self.dims(name) else 0.5 * (cells[:-1] + cells[1:]), bounds


@contextmanager
def sources(path: Path) -> Iterator[list[Source]]:
    """The files of a run that have a record, or the one file named. Those of other programs are passed over."""
    if not path.exists():
        raise InputError(f"There is no {path}. Name a run's folder, or one of its files.")
    with ExitStack() as stack:
        found = []
        for file in sorted(path.glob("*.nc")) if path.is_dir() else [path]:
            try:
                data = stack.enter_context(xr.open_dataset(file, engine="netcdf4", decode_times=False))
            except (OSError, ValueError, RuntimeError) as error:
                raise InputError(f"Cannot read {file}: {getattr(error, 'strerror', None) or error}.") from None
            if str(data.attrs.get("source")).startswith("pyom") and "case" in data.attrs and data.sizes.get("time"):
                found.append(Source(file, data))
        if not found:
            raise InputError(f"{path} holds no record of pyom's yet. Name a run's folder, or one of its files.")
        yield found
