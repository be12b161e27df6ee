"""Which of a parent's cells a child covers, and which of the parent's points it needs."""

import math
from dataclasses import dataclass

import numpy as np

from pyom.errors import InputError
from pyom.grid.grid import Grid
from pyom.grid.mesh import Axis
from pyom.halo.tiles import Indices, Mask
from pyom.nesting.settings import NestSettings

MARGIN = 2  # of the parent's cells, that interpolation may reach beyond a point
_ROUNDING = 1e-6  # of a cell


@dataclass(frozen=True)
class Reach:
    """Along one of the parent's axes: its cells from `first` up to `stop`, which may run on past a periodic seam."""

    axis: Axis
    first: int
    stop: int

    @property
    def cells(self) -> int:
        return self.stop - self.first

    @property
    def ends(self) -> list[float]:
        axis = self.axis
        return [axis.stop if n == axis.cells else axis.start + n * axis.spacing for n in (self.first, self.stop)]

    @property
    def wraps(self) -> bool:
        return self.axis.periodic and self.cells == self.axis.cells

    @property
    def is_open(self) -> tuple[bool, bool]:
        """At its low and its high end. The parent's walls are the child's too."""
        if self.axis.periodic:
            return not self.wraps, not self.wraps
        return self.first > 0, self.stop < self.axis.cells

    @property
    def window(self) -> Indices:
        """The parent's indices over it and a margin, not wrapped."""
        return np.arange(self.first - MARGIN, self.stop + MARGIN + 1)

    def wrapped(self, indices: Indices) -> Indices:
        return indices % self.axis.size if self.axis.periodic else indices

    def place(self, staggered: bool, indices: Indices) -> np.ndarray:
        """How many cells the parent's points lie beyond the low end."""
        return np.asarray(indices - self.axis.index(staggered, np.array(self.axis.start)).round(1) - self.first)

    def depth_within(self, place: np.ndarray) -> np.ndarray:
        """How many cells some places lie within the nearer open end."""
        low, high = self.is_open
        never = np.full(place.shape, np.inf)
        return np.asarray(np.minimum(place if low else never, self.cells - place if high else never))


@dataclass(frozen=True)
class Region:
    y: Reach
    x: Reach
    sponge: int  # cells

    @staticmethod
    def of(key: str, settings: NestSettings, grid: Grid) -> "Region":
        mesh, names = grid.mesh, ("lat", "lon") if grid.mesh.spherical else ("y", "x")
        if getattr(settings, names[0]) is None:
            raise InputError(f"{key}: give its region in `{names[1]}` and `{names[0]}`, as the grid has them.")
        y, x = (_reach(f"{key}.{n}", getattr(settings, n), a) for n, a in zip(names, (mesh.y, mesh.x), strict=True))
        region = Region(y, x, settings.sponge)
        for name, reach, sides in zip(names, (y, x), (("south", "north"), ("west", "east")), strict=True):
            fewest = max(sum(reach.is_open) * (settings.sponge + 1) + 2, 4 * any(reach.is_open))
            if any(reach.is_open) and reach.cells < fewest:
                raise InputError(
                    f"{key}.{name}: it spans {reach.cells} of the parent's cells, and needs {fewest} to have any "
                    "clear of its sponge. Widen it."
                )
            for side, room in zip(sides, (reach.first, reach.axis.cells - reach.stop), strict=True):
                if side in grid.open_sides and room < MARGIN:
                    raise InputError(f"{key}.{name}: keep it {MARGIN} cells clear of the parent's open {side} side.")
        if not region.open_sides:
            raise InputError(f"{key}: it covers the whole grid. Make it smaller, or raise grid.nx and grid.ny instead.")
        return region

    @property
    def open_sides(self) -> list[str]:
        flags = *self.x.is_open, *self.y.is_open
        return [side for side, flag in zip(("west", "east", "south", "north"), flags, strict=True) if flag]

    @property
    def shape(self) -> tuple[int, int]:
        """Of the window."""
        return len(self.y.window), len(self.x.window)

    @property
    def band(self) -> Mask:
        """The points of the window from which a child's rim and sponge are interpolated."""
        y, x = (reach.depth_within(reach.window - reach.first) for reach in (self.y, self.x))
        return np.asarray(np.minimum.outer(y, x) <= self.sponge + MARGIN)

    def indices(self, points: Indices) -> tuple[Indices, Indices]:
        """The parent's own (j, i) of some points of the flattened window."""
        j, i = np.unravel_index(points, self.shape)
        return self.y.wrapped(self.y.window[j]), self.x.wrapped(self.x.window[i])

    def holds(self, x: float, y: float) -> float | None:
        """For a place inside: its `x`, as the child's grid has it."""
        (west, east), (south, north), axis = self.x.ends, self.y.ends, self.x.axis
        x = west + (x - west) % (axis.stop - axis.start) if axis.periodic and not west <= x <= east else x
        return x if west <= x <= east and south <= y <= north else None


def _reach(key: str, ends: tuple[float, float], axis: Axis) -> Reach:
    low, high = (min(max((end - axis.start) / axis.spacing, -1e9), 1e9) for end in ends)
    first, stop = math.floor(low + _ROUNDING), math.ceil(high - _ROUNDING)
    if axis.periodic and high - low <= axis.cells + _ROUNDING and abs(low) <= 2 * axis.cells:
        return Reach(axis, 0, axis.cells) if stop - first >= axis.cells else Reach(axis, first, max(stop, first + 1))
    if first < 0 or stop > axis.cells or first >= axis.cells:
        raise InputError(
            f"{key}: [{ends[0]:g}, {ends[1]:g}] is not within the grid's [{axis.start:g}, {axis.stop:g}]. Move it."
        )
    return Reach(axis, first, max(stop, first + 1))
