"""Where the points are, and how far apart, in generalised orthogonal coordinates.

Index (j, i) names a tracer point and the staggered points to its east, north and north-east. A closed
direction of n cells has n + 1 indices, so that both its walls have one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyom.fields import Points
from pyom.grid.inputs import Inputs
from pyom.grid.settings import GridSettings
from pyom.halo.tiles import HALO, Indices, Mask, Tile
from pyom.kernel import Array
from pyom.settings.constants import Constants

# Metrics and depth are known this far beyond a tile, for barotropic sub-steps that seldom exchange.
WIDE_HALO = 8


class Position(NamedTuple):
    """Whether a point is half a cell east, and half a cell north, of the tracer point."""

    east: bool
    north: bool


TRACER, EAST, NORTH, CORNER = (Position(east, north) for north in (False, True) for east in (False, True))

# The step (dj, di) inwards from each side.
SIDES = {"west": (0, 1), "east": (0, -1), "south": (1, 0), "north": (-1, 0)}


@dataclass(frozen=True)
class Axis:
    """One direction, from wall to wall. Tracers lie on the cells' edges (B grid) or centres (C grid)."""

    start: float
    stop: float
    cells: int
    periodic: bool
    tracers_on_edges: bool

    @property
    def size(self) -> int:
        return self.cells + (not self.periodic)

    @property
    def spacing(self) -> float:
        return (self.stop - self.start) / self.cells

    def on_edges(self, staggered: bool) -> bool:
        return staggered != self.tracers_on_edges

    def inside(self, staggered: bool) -> range:
        """The indices of the points that lie within the walls, or on them."""
        if self.periodic or self.on_edges(staggered):
            return range(self.size)
        return range(self.cells) if self.tracers_on_edges else range(1, self.size)

    def coordinates(self, staggered: bool, indices: Indices | None = None) -> Array:
        """Of the given points, or of all that are inside. One beyond a wall takes the nearest within."""
        inside = self.inside(staggered)
        chosen = np.array(inside) if indices is None else np.clip(indices, inside.start, inside.stop - 1)
        return self.start + (chosen + self._first + 0.5 * staggered) * self.spacing

    def index(self, staggered: bool, coordinates: Array) -> Array:
        """The inverse of `coordinates`, with fractions, and with no regard for the walls."""
        return (coordinates - self.start) / self.spacing - self._first - 0.5 * staggered

    @property
    def _first(self) -> float:
        return 0.0 if self.tracers_on_edges else 0.5 if self.periodic else -0.5


def axes(settings: GridSettings, tracers_on_edges: bool) -> tuple[Axis, Axis]:
    """The y and x axes."""
    y, x = settings.y or settings.lat, settings.x or settings.lon
    assert y is not None
    assert x is not None
    return (
        Axis(*y, settings.ny, settings.wraps[0], tracers_on_edges),
        Axis(*x, settings.nx, settings.wraps[1], tracers_on_edges),
    )


def crop(array: Array, tile: Tile, halo: int = HALO) -> Array:
    """A C-contiguous copy of a [..., j, i] array with a narrower halo."""
    cut = (array.shape[-1] - len(tile.columns)) // 2 - halo
    return array[..., cut : array.shape[-2] - cut, cut : array.shape[-1] - cut].copy()


class Mesh:
    """The horizontal grid on one tile. Arrays are [j, i], with the halo asked for."""

    def __init__(
        self, settings: GridSettings, yx: tuple[Axis, Axis], constants: Constants, tile: Tile, inputs: Inputs
    ) -> None:
        self.y, self.x = yx
        self.tile = tile
        self.spherical = settings.lon is not None
        self._settings, self._constants, self._inputs = settings, constants, inputs

    def points(self, at: Position, halo: int = HALO, wet: Mask | None = None, z: Array | None = None) -> Points:
        """Where a field is wanted: by default, everywhere within the walls."""
        j, i = self.tile.indices(halo)
        x, y = np.meshgrid(self.x.coordinates(at.east, i), self.y.coordinates(at.north, j))
        if wet is None:
            wet = np.outer(np.isin(j, self.y.inside(at.north)), np.isin(i, self.x.inside(at.east)))
        dx, dy = np.full_like(x, self.x.spacing), np.full_like(y, self.y.spacing)
        extent = (self.x.start, self.x.stop, self.y.start, self.y.stop)
        return Points(x=x, y=y, dx=dx, dy=dy, spherical=self.spherical, z=z, wet=wet, extent=extent)

    def cells_from(self, side: str, at: Position, halo: int = HALO) -> Array:
        """How far each point lies inwards of a side's outermost tracer points, in cells."""
        (dj, di), (j, i) = SIDES[side], self.tile.indices(halo)
        axis, index, staggered = (self.y, j[:, None], at.north) if dj else (self.x, i[None, :], at.east)
        outermost = axis.inside(False)[0 if dj + di > 0 else -1]
        return np.broadcast_to((dj + di) * (index + 0.5 * staggered - outermost), self.tile.shape(halo))

    def dx(self, at: Position, halo: int = HALO) -> Array:
        """The grid length along x, m."""
        if self.spherical:
            circle = np.cos(np.radians(self._everywhere(at, halo).y))
            return np.asarray(self._constants.radius * np.radians(self.x.spacing) * circle)
        return self.x.spacing * self._scale("scale_x", at, halo)

    def dy(self, at: Position, halo: int = HALO) -> Array:
        """The grid length along y, m."""
        if self.spherical:
            return np.full(self.tile.shape(halo), self._constants.radius * np.radians(self.y.spacing))
        return self.y.spacing * self._scale("scale_y", at, halo)

    def area(self, at: Position, halo: int = HALO) -> Array:
        return self.dx(at, halo) * self.dy(at, halo)

    def coriolis(self, at: Position, halo: int = HALO) -> Array:
        points = self._everywhere(at, halo)
        if self._settings.coriolis is not None:
            return self._inputs.fixed(self._settings.coriolis, "grid.coriolis", "rate", points)
        return np.asarray(self.spherical * 2 * self._constants.rotation * np.sin(np.radians(points.y)))

    def _everywhere(self, at: Position, halo: int) -> Points:
        return self.points(at, halo, np.ones(self.tile.shape(halo), bool))

    def _scale(self, name: str, at: Position, halo: int) -> Array:
        field = getattr(self._settings, name)
        if field is None:
            return np.ones(self.tile.shape(halo))
        points = self._everywhere(at, halo)
        scale = self._inputs.fixed(field, f"grid.{name}", "any", points, stand_in=1.0)
        if self._inputs.sea_is_known and (scale <= 0).any():
            self._inputs.refuse(f"grid.{name}", f"must be positive, and is not at {points.place(scale <= 0)}")
        return np.where(scale > 0, scale, 1.0)
