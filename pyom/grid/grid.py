"""The grid as tracers, mixing and budgets see it: volumes and open faces, whatever the staggering."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from pyom.errors import InputError
from pyom.fields import Points
from pyom.grid.inputs import Inputs
from pyom.grid.mesh import CORNER, EAST, NORTH, SIDES, TRACER, WIDE_HALO, Mesh, Position, axes, crop
from pyom.grid.relief import Match, Relief
from pyom.grid.settings import GridSettings, ParallelSettings
from pyom.grid.smoothing import note_slope_ratio, smoothed
from pyom.grid.vertical import Depths, Layers, Sigma, VerticalSettings, tops
from pyom.halo.tiles import HALO, Mask, Tile, split
from pyom.kernel import Array
from pyom.settings.constants import Constants

# For [..., j, i] arrays: everything but the halo.
OWN = np.s_[..., HALO:-HALO, HALO:-HALO]

_FEWEST_CELLS = 4  # across an open grid

Vertical = Literal["centre", "top"] | None


class Cells(NamedTuple):
    """Tracer cells at rest. Each is zero where there is no water."""

    volume: Array  # [k, j, i], m3
    east_area: Array  # [k, j, i], m2
    north_area: Array
    conductance: Array  # [k, j, i]: the area of the top face over the distance to the centre above, m
    area: Array  # [j, i] of the sea surface, m2
    per_depth: Array  # [j, i]: how much a metre of sea level stretches the column, 1/m


class Grid(ABC):
    """One rank's part of the grid. A subclass places velocity and depth, and shapes the cells."""

    tracers_on_edges: ClassVar[bool]
    u: ClassVar[Position]
    v: ClassVar[Position]
    depth_at: ClassVar[Position]

    def __init__(
        self,
        mesh: Mesh,
        layers: Layers,
        ground: tuple[Array, Array],
        active: Mask,
        settings: GridSettings,
        open_sides: Sequence[str],
    ) -> None:
        self.active = active  # [j, i] over the whole grid: the indices that need a rank
        self.mesh, self.layers, self.tile = mesh, layers, mesh.tile
        self.shape = (layers.count, *self.tile.shape())
        self.open_sides, self.drying = open_sides, settings.drying
        self.dries, self.has_cavities = settings.drying is not None, settings.ice_draft is not None
        self.inset = 0.0 if self.tracers_on_edges else 0.5  # cells from a side to its outermost tracer points
        self._wide_depth, self._wide_ceiling = ground
        self.depths = self._tracer_depths()
        self.cells = self._shape_cells()
        self.too_steep = ""  # a warning about the relief, if it has earned one
        self.stretches = True  # with sea level

    @classmethod
    def build(
        cls,
        settings: GridSettings,
        vertical: VerticalSettings,
        parallel: ParallelSettings,
        constants: Constants,
        inputs: Inputs,
        open_sides: Sequence[str] = (),
        match: Match | None = None,
    ) -> Self:
        """Read the relief, and give each rank its tile. Collective."""
        team, yx = inputs.team, axes(settings, cls.tracers_on_edges)
        cls._refuse_misfits(settings, vertical, open_sides)
        relief = Relief(settings, inputs, cls.depth_at, diagonal=cls.tracers_on_edges, match=match)

        def mesh_for(active: Mask, layout: tuple[int, int] | None) -> Mesh:
            tile = Tile(split(active, settings.wraps, team.size, layout), team.rank)
            return Mesh(settings, yx, constants, tile, inputs)

        sea = relief.coastline(mesh_for(np.ones((yx[0].size, yx[1].size), bool), None))
        # An index is in use if any of its four points touches the sea.
        reach = 1 if cls.tracers_on_edges else -1
        active = sea | np.roll(sea, reach, 0)
        active |= np.roll(active, reach, 1)
        if cls.tracers_on_edges:  # and the streamfunction is given along the coast, at the corners beyond
            for axis, periodic in enumerate(settings.wraps):
                beyond = np.roll(active, -1, axis)
                beyond.swapaxes(0, axis)[-1] &= periodic
                active |= beyond
        mesh = mesh_for(active, parallel.tiles and (parallel.tiles[1], parallel.tiles[0]))

        depth = smoothed(relief.depth(mesh, sea, WIDE_HALO), settings.slope_ratio, mesh, inputs)
        deepest = max(team.gather_all(float(depth.max())))
        layers = vertical.build(deepest if deepest > 0 else 1.0)  # all ground may lie above sea level
        fitted = layers.fit(np.array(deepest))
        if deepest > layers.top[-1] * (1 + 1e-9) and fitted < deepest:
            inputs.note(f"grid.depth: reaches {deepest:.0f} m, and is cut to the levels' {fitted:g} m")
        steep = ""
        if layers.follow_terrain or settings.slope_ratio is not None:
            steep = note_slope_ratio(layers.fit(depth), cls.depth_at, mesh, inputs, layers.follow_terrain)
        linked = ~cls._cut_off(mesh, open_sides)
        floor = layers.fit(depth) * linked
        if settings.drying:  # every column has some height at rest, even if its top must then be above sea level
            ceiling = np.minimum(floor - settings.drying.shortest_column, 0.0) * relief.wet(mesh, sea, WIDE_HALO)
            ceiling *= linked
        else:
            ceiling = layers.fit_ceiling(relief.draft(mesh, WIDE_HALO), floor)
        grid = cls(mesh, layers, (floor, ceiling), active, settings, open_sides)
        grid.too_steep = steep
        return grid

    @classmethod
    def _cut_off(cls, mesh: Mesh, open_sides: Sequence[str]) -> Mask:
        """With the wide halo: the columns where two open sides meet, if no face joins them to the sea."""
        rims = [mesh.cells_from(side, TRACER, WIDE_HALO) == 0 for side in open_sides if not cls.tracers_on_edges]
        return np.asarray(sum(rims, np.zeros(mesh.tile.shape(WIDE_HALO), int)) > 1)

    @classmethod
    def _refuse_misfits(cls, settings: GridSettings, vertical: VerticalSettings, open_sides: Sequence[str]) -> None:
        sigma, problems = isinstance(vertical.coordinate, Sigma), []
        wanted = {
            'vertical.coordinate: "sigma"': sigma,
            "grid.wetting_drying: it": settings.drying is not None,
            "grid.ice_draft: an ice shelf": settings.ice_draft is not None,
        }
        if cls.tracers_on_edges:
            problems += [f'{what} needs the C grid. Set preset = "pom" or "nemo".' for what in wanted if wanted[what]]
        elif settings.drying and not sigma:
            problems.append('grid.wetting_drying: it needs vertical.coordinate = "sigma".')
        for side in open_sides:
            along_y = SIDES[side][0] != 0
            if settings.wraps[not along_y]:
                problems.append(f"boundaries.{side}: the grid is periodic there. Leave that out of grid.periodic.")
            elif (settings.ny if along_y else settings.nx) < _FEWEST_CELLS:
                problems.append(f"boundaries.{side}: it needs at least {_FEWEST_CELLS} cells to the opposite side.")
        if problems:
            raise InputError("\n".join(problems))

    @abstractmethod
    def _tracer_depths(self) -> Depths: ...

    @abstractmethod
    def _shape_cells(self) -> Cells: ...

    @abstractmethod
    def top_area(self) -> Array:
        """[k, j, i] area of each tracer cell's top, m2."""

    @abstractmethod
    def thickness_at(self, at: Position) -> Array:
        """[k, j, i] of the cells of u or of v at rest, m."""

    @abstractmethod
    def _wet_corners(self) -> Mask: ...

    @staticmethod
    @abstractmethod
    def wave_factor(dx: Array, dy: Array) -> Array:
        """The frequency of the grid's fastest gravity wave, for a wave speed of 1 m/s."""

    def hold_levels(self) -> None:
        """Keep every cell at its size at rest, for the linear free surface."""
        self.stretches = False
        self.cells.per_depth.fill(0.0)

    def depth(self, halo: int = HALO) -> Array:
        """Of the sea floor at `depth_at`, m."""
        return crop(self._wide_depth, self.tile, halo)

    def lift(self) -> Array:
        """[j, i]: true sea level less the state's. It is zero but on ground that may dry."""
        return np.maximum(-self.depths.ceiling, 0.0)

    def rim(self, *sides: str) -> Mask:
        """[j, i]: the outermost tracer columns of these sides; by default, of all that are open."""
        marked = np.zeros(self.shape[1:], bool)
        for side in sides or self.open_sides:
            marked |= self.mesh.cells_from(side, TRACER) == 0
        return marked

    def place(self, name: str) -> Position:
        """The position that a variable's `at` stands for."""
        return {"tracer": TRACER, "u": self.u, "v": self.v, "corner": CORNER, "east": EAST, "north": NORTH}[name]

    def wet(self, at: Position) -> Mask:
        """[k, j, i]: where there is water."""
        if at == CORNER:
            return self._wet_corners()
        return {TRACER: self.cells.volume, EAST: self.cells.east_area, NORTH: self.cells.north_area}[at] > 0

    def points(self, at: Position = TRACER, vertical: Vertical = None) -> Points:
        """The wet points at a position: of the surface, or of the centre or top of every level."""
        if vertical is None:
            return self.mesh.points(at, wet=np.asarray(self.wet(at).any(axis=0)))
        depth = self._level_tops(at)
        heights = -0.5 * (depth[:-1] + depth[1:]) if vertical == "centre" else 0.0 - depth[:-1]
        return self.mesh.points(at, wet=self.wet(at), z=heights)

    def _level_tops(self, at: Position) -> Array:
        depth = tops(self.depths)
        for offset in [{"east": 1}] * at.east + [{"north": 1}] * at.north:
            depth = 0.5 * (depth + shifted(depth, **offset))
        return depth


def quotient(numerator: Array | float, denominator: Array) -> Array:
    """Zero where the denominator is."""
    result = np.zeros(np.broadcast_shapes(np.shape(numerator), denominator.shape))
    np.divide(numerator, denominator, out=result, where=denominator != 0)
    return result


def shifted(array: Array, north: int = 0, east: int = 0) -> Array:
    """The neighbour of each point of a [..., j, i] array, for set-up. The outermost halo is not valid."""
    return np.roll(array, (-north, -east), (-2, -1))


def column_sum(array: Array) -> Array:
    """Over the levels in order, which NumPy's own sum does not promise for every shape of tile."""
    total = np.zeros(array.shape[1:])
    for level in array:
        total += level
    return total
