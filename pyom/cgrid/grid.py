"""The C grid: tracers and depth at the centres of cells, and each velocity on the faces that it crosses."""

import numpy as np

from pyom.grid.grid import Cells, Grid, column_sum, quotient, shifted
from pyom.grid.mesh import EAST, NORTH, SIDES, TRACER, Position, crop
from pyom.grid.vertical import Depths, tops
from pyom.halo.tiles import HALO, Mask
from pyom.kernel import Array


class CGrid(Grid):
    """A partial cell's tracers lie at its own centre, as in NEMO."""

    tracers_on_edges = False
    u, v, depth_at = EAST, NORTH, TRACER

    def _tracer_depths(self, halo: int = HALO) -> Depths:
        return self.layers.depths(self.depth(halo), crop(self._wide_ceiling, self.tile, halo))

    def thickness(self, halo: int = HALO) -> Array:
        """[k, j, i] of tracer cells at rest, m."""
        return np.diff(tops(self._tracer_depths(halo)), axis=0)

    def _shape_cells(self) -> Cells:
        mesh, top = self.mesh, tops(self._tracer_depths(HALO + 1))
        east_area = crop(self._opening(top, shifted(top, east=1)), self.tile) * mesh.dy(EAST)
        north_area = crop(self._opening(top, shifted(top, north=1)), self.tile) * mesh.dx(NORTH)
        for side in self.open_sides:  # nothing drives a flow along the rim
            (east_area if SIDES[side][0] else north_area)[:, self.rim(side)] = 0.0
        h = crop(np.diff(top, axis=0), self.tile)
        del top
        area = mesh.area(TRACER) * h.any(axis=0)
        conductance = np.zeros_like(h)
        for k in range(1, len(h)):
            conductance[k] = quotient(2 * area * (h[k - 1] > 0) * (h[k] > 0), h[k - 1] + h[k])
        per_depth = quotient(1.0, column_sum(h))
        h *= area
        return Cells(h, east_area, north_area, conductance, area, per_depth)

    def _opening(self, here: Array, beyond: Array) -> Array:
        """Faces' heights, from the levels' tops in two columns: what overlaps, or on a slope the mean."""
        height = np.empty_like(here[1:])
        for k, level in enumerate(height):
            if self.layers.follow_terrain:
                first, second = here[k + 1] - here[k], beyond[k + 1] - beyond[k]
                level[...] = np.where(np.minimum(first, second) > 0, 0.5 * (first + second), 0.0)
            else:
                level[...] = np.maximum(np.minimum(here[k + 1], beyond[k + 1]) - np.maximum(here[k], beyond[k]), 0.0)
        return height

    def top_area(self) -> Array:
        return np.asarray((self.cells.volume > 0) * self.cells.area)

    def thickness_at(self, at: Position) -> Array:
        return self.cells.east_area / self.mesh.dy(at) if at.east else self.cells.north_area / self.mesh.dx(at)

    @staticmethod
    def wave_factor(dx: Array, dy: Array) -> Array:
        return 2 * np.sqrt(1 / dx**2 + 1 / dy**2)

    def _wet_corners(self) -> Mask:
        wet = self.cells.volume > 0
        wet |= np.roll(wet, -1, 2)
        return np.asarray(wet | np.roll(wet, -1, 1))


def around_corners(array: Array) -> list[Array]:
    """The four tracer points of each corner."""
    return [shifted(array, north, east) for north in (0, 1) for east in (0, 1)]
