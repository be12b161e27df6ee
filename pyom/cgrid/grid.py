"""The C grid: tracers and depth at the centres of cells, and each velocity on the faces that it crosses."""

import numpy as np

from pyom.grid.grid import Cells, Grid, column_sum, quotient, shifted
from pyom.grid.mesh import EAST, NORTH, TRACER, Position, crop
from pyom.grid.vertical import Depths, tops
from pyom.halo.tiles import HALO, Mask
from pyom.kernel import Array


class CGrid(Grid):
    """A partial cell's tracers lie at its own centre, as in NEMO."""

    tracers_on_edges = False
    u, v, depth_at = EAST, NORTH, TRACER

    def _tracer_depths(self, halo: int = HALO) -> Depths:
        return self.layers.depths(self.depth(halo), np.zeros(self.tile.shape(halo)))

    def thickness(self, halo: int = HALO) -> Array:
        """[k, j, i] of tracer cells at rest, m."""
        return np.diff(tops(self._tracer_depths(halo)), axis=0)

    def _shape_cells(self) -> Cells:
        mesh, h = self.mesh, self.thickness(HALO + 1)
        east_area = crop(self._opening(h, shifted(h, east=1)), self.tile) * mesh.dy(EAST)
        north_area = crop(self._opening(h, shifted(h, north=1)), self.tile) * mesh.dx(NORTH)
        h = crop(h, self.tile)
        area = mesh.area(TRACER) * h.any(axis=0)
        conductance = np.zeros_like(h)
        for k in range(1, len(h)):
            conductance[k] = quotient(2 * area * (h[k - 1] > 0) * (h[k] > 0), h[k - 1] + h[k])
        per_depth = quotient(1.0, column_sum(h))
        h *= area
        return Cells(h, east_area, north_area, conductance, area, per_depth)

    def _opening(self, here: Array, beyond: Array) -> Array:
        """The height of the face between two cells: a step leaves the lower, and a slope their mean."""
        lower = np.minimum(here, beyond)
        return np.where(lower > 0, 0.5 * (here + beyond), 0.0) if self.layers.follow_terrain else lower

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
