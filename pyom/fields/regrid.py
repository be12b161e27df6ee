"""From a file's grid to one rank's points: the window to read, its gaps filled, and the interpolation."""

from collections.abc import Callable

import numpy as np

from pyom.errors import InputError
from pyom.fields import stencil
from pyom.fields.fill import COAST, SETTLING, fill_below_floor, fill_sideways
from pyom.fields.points import Indices, Mask, Points
from pyom.fields.stencil import Stencil
from pyom.io.axes import Axis
from pyom.io.source import Source
from pyom.kernel import Array

Read = Callable[[Indices, Indices, Indices], Array]  # levels, rows, columns -> [z, y, x], NaN in gaps

WIDEST_GAP = 45.0  # degrees from the nearest data, beyond which a gap is a lack of coverage
SLOPE_REACH = 10.0  # degrees that deep water may spread up a slope
ABYSS = 4000.0  # m; data that reach this depth may be continued to any floor
_EXTEND = "If its edge values may stand for the rest, say extend = true."


class Regridder:
    """Raises InputError if the source does not cover the wet points, unless told to `extend` it."""

    def __init__(self, source: Source, points: Points, average: bool, extend: bool) -> None:
        self._source, self._points, self._extend = source, points, extend
        self._columns: Mask = np.asarray(points.wet.reshape(-1, *points.x.shape).any(axis=0))
        if source.mesh is not None:
            self._y, self._x = self._match(*source.mesh)
        else:
            self._y = self._along("y", points.y, points.dy if average else None)
            self._x = self._along("x", points.x, points.dx if average else None)
        self._z = source.axes.get("z") if points.z is not None else None
        self._levels = np.arange(1 if self._z is None else self._z.values.size)
        if self._z is not None and not extend:
            self._check_depths(self._z.values)

        # How many cells the filling may reach is a property of the file alone, so all ranks agree.
        self._slope_passes, self._most_passes = 12, max(source.size("y"), source.size("x"))
        spacings = [np.median(np.diff(source.axes[r].values)) for r in "yx" if source.size(r) > 1]
        if points.spherical and source.mesh is None and spacings:
            self._slope_passes = int(np.clip(round(SLOPE_REACH / min(spacings)), 4, 24))
            self._most_passes = self._most_passes if extend else int(np.ceil(WIDEST_GAP / min(spacings)))
        self._most_passes += SETTLING
        self._passes = 0  # that the last record needed; a first guess which does not alter the answer

    def __call__(self, read: Read) -> Array:
        """One record at the model's points."""
        result = np.zeros(self._points.wet.shape)
        if not self._columns.any():
            return result
        profiles = stencil.apply(*self._filled(read))
        if self._z is None or self._points.z is None:
            result[..., self._columns] = profiles[0]
            return result
        column = np.arange(profiles.shape[1])
        for level, z in zip(result, np.broadcast_to(self._points.z, result.shape), strict=True):
            terms = zip(*stencil.linear(self._z, -z[self._columns]), strict=True)
            level[self._columns] = sum(weight * profiles[k, column] for k, weight in terms)
        return result

    def _filled(self, read: Read) -> tuple[Array, Stencil, Stencil]:
        """The window without gaps where it is needed, and the stencils into it. It grows until it will do."""
        cyclic = "x" in self._source.axes and self._source.axes["x"].cyclic
        while True:
            slope = self._slope_passes if self._passes and self._levels.size > 1 else 0
            rows, y = _window(self._y, self._passes + slope, self._source.size("y"), False)
            columns, x = _window(self._x, self._passes + slope, self._source.size("x"), cyclic)
            values = np.ascontiguousarray(read(self._levels, rows, columns))
            if not np.isnan(values).any():
                return values, y, x
            needed = np.zeros(values.shape[1:], bool)
            for j in y.indices:
                needed[j, x.indices] = True
            if slope:
                fill_below_floor(values, slope, cyclic)
            if self._passes:
                fill_sideways(values, self._passes, cyclic, needed)
            empty = np.asarray(np.isnan(values).any(axis=0))
            if not (empty & needed).any():
                return values, y, x
            if self._passes >= self._most_passes:
                lost = np.asarray(empty[y.indices[:, None], x.indices].any(axis=(0, 1)))
                advice = "" if self._extend or not self._points.spherical else f" {_EXTEND}"
                raise InputError(f"it has no data anywhere near {self._place(lost)}.{advice}")
            self._passes = min(3 * self._passes or COAST, self._most_passes)

    def _along(self, role: str, at: Array, width: Array | None) -> Stencil:
        at, axis = at[self._columns], self._source.axes.get(role)
        if axis is None:
            return stencil.pick(np.zeros(at.size, np.intp))
        latitude = self._points.spherical and role == "y"
        outside = ~stencil.covers(axis, at, latitude) & self._inside()
        if outside.any() and not self._extend:
            name = {"x": "lon", "y": "lat"}[role] if self._points.spherical else role
            low, high = self._points.extent[:2] if role == "x" else self._points.extent[2:]
            raise InputError(
                f"it does not cover the region: its {name} runs from {axis.values[0]:g} to "
                f"{axis.values[-1]:g}, and the grid's from {low:g} to {high:g}. {_EXTEND}"
            )
        return stencil.linear(axis, at) if width is None else stencil.mean(axis, at, width[self._columns], latitude)

    def _inside(self) -> Mask:
        """Which wet columns are in the domain, rather than in a halo beyond its walls."""
        west, east, south, north = self._points.extent
        x, y = self._points.x[self._columns], self._points.y[self._columns]
        x = stencil.nearest_turn(Axis(np.array([west, east]), np.arange(2), longitude=self._points.spherical), x)
        slack = 1e-9 * max(east - west, north - south)
        return (x >= west - slack) & (x <= east + slack) & (y >= south - slack) & (y <= north + slack)

    def _match(self, x: Array, y: Array) -> tuple[Stencil, Stencil]:
        """Curvilinear data are not interpolated: each of the model's points must be one of the file's."""
        from scipy.spatial import KDTree

        def located(x: Array, y: Array) -> Array:
            if not self._points.spherical:
                return np.stack([x, y], axis=-1)
            lon, lat = np.radians(x), np.radians(y)
            return np.asarray(
                np.degrees(np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1))
            )

        p, wet = self._points, self._columns
        distance, nearest = KDTree(located(x.ravel(), y.ravel())).query(located(p.x[wet], p.y[wet]))
        apart = (distance > 0.01 * np.minimum(p.dx, p.dy)[wet]) & self._inside()
        if apart.any():
            raise InputError(
                f"it is on a curvilinear grid that has no point at {self._place(apart)}. "
                "Regrid it to the model's points, or to a grid with 1-D coordinates."
            )
        j, i = np.divmod(nearest, x.shape[1])
        return stencil.pick(j), stencil.pick(i)

    def _check_depths(self, depths: Array) -> None:
        """The first and last levels hold for one more spacing; abyssal data hold to any depth."""
        if depths.size < 2 or self._points.z is None:
            return
        top = max(2 * depths[0] - depths[1], 0.0) if depths[0] > 10.0 else 0.0
        bottom = np.inf if depths[-1] >= ABYSS else 2 * depths[-1] - depths[-2]
        depth = np.maximum(-self._points.z, 0.0)
        beyond = self._points.wet & ((depth < top) | (depth > bottom))
        if beyond.any():
            raise InputError(
                f"it covers depths from {depths[0]:g} to {depths[-1]:g} m, but there is water at "
                f"{self._points.place(beyond)}. {_EXTEND}"
            )

    def _place(self, marked: Mask) -> str:
        where = np.zeros_like(self._columns)
        where[self._columns] = marked
        return self._points.place(where)


def _window(terms: Stencil, margin: int, size: int, cyclic: bool) -> tuple[Indices, Stencil]:
    """The indices within a margin of those that a stencil uses, and the stencil renumbered to suit.

    A tile with a wrapped halo needs two stretches far apart. They are simply joined, margin to margin.
    """
    near = np.unique(terms.indices)[:, None] + np.arange(-margin, margin + 1)
    window = np.unique(near % size if cyclic else np.clip(near, 0, size - 1))
    return window, Stencil(np.searchsorted(window, terms.indices), terms.weight)
