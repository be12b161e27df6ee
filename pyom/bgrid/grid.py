"""The B grid of MRI.COM (Ishizaki and Motoi, 1999, section 2).

Velocity and depth lie at the centres of whole cells, and tracers at their corners. A tracer cell is made of
four quarter cells, one from each velocity cell around it, so coastlines run through tracer points.
"""

import numpy as np

from pyom.grid.grid import Cells, Grid, column_sum, quotient, shifted
from pyom.grid.mesh import CORNER, EAST, NORTH, Position, crop
from pyom.grid.vertical import Depths
from pyom.halo.tiles import HALO, Mask
from pyom.kernel import Array


class BGrid(Grid):
    tracers_on_edges = True
    u = v = depth_at = CORNER

    thickness: Array  # [k, j, i] of velocity cells at rest, m

    def _tracer_depths(self) -> Depths:
        """Tracers lie at the centres of whole levels, whatever the floor."""
        return self.layers.depths(np.full(self.shape[1:], self.layers.top[-1]), np.zeros(self.shape[1:]))

    def _level_tops(self, at: Position) -> Array:
        return self.layers.top[:, None, None]

    def _shape_cells(self) -> Cells:
        mesh, tile, halo = self.mesh, self.tile, HALO + 1
        h = self.layers.thickness(self.depth(halo))
        self.thickness = crop(h, tile)
        volume = crop(quarters(h * mesh.area(CORNER, halo)), tile)
        east_area = crop(0.5 * (h + shifted(h, north=-1)) * mesh.dy(EAST, halo), tile)
        north_area = crop(0.5 * (h + shifted(h, east=-1)) * mesh.dx(NORTH, halo), tile)
        conductance = self.top_area()
        area = conductance[0].copy()
        conductance[0] = 0.0
        conductance[1:] /= np.diff(self.layers.centre)[:, None, None]
        return Cells(volume, east_area, north_area, conductance, area, quotient(area, column_sum(volume)))

    def top_area(self) -> Array:
        wet = self.layers.thickness(self.depth(HALO + 1)) > 0
        return crop(quarters(wet * self.mesh.area(CORNER, HALO + 1)), self.tile)

    def thickness_at(self, at: Position) -> Array:
        return self.thickness

    @staticmethod
    def wave_factor(dx: Array, dy: Array) -> Array:
        return 2 / np.minimum(dx, dy)

    def _wet_corners(self) -> Mask:
        return self.thickness > 0


def quarters(array: Array) -> Array:
    """At each tracer point, a quarter of the sum over its four velocity cells."""
    total = array + shifted(array, east=-1)
    total += shifted(total, north=-1)
    total *= 0.25
    return np.asarray(total)
