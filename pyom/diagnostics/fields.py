"""Fields that are derived from the state for output, and the stability limits that depend on the state."""

import numpy as np

from pyom.frame.bands import view
from pyom.frame.context import Context
from pyom.frame.core import Core
from pyom.frame.variables import Variable
from pyom.grid.grid import quotient
from pyom.grid.mesh import TRACER
from pyom.grid.vertical import centres
from pyom.halo.sums import running_sum_north
from pyom.kernel import Array
from pyom.physics.sea_level import SeaLevel, close_continuity
from pyom.tracers.water import Water

WATER_TOP = "water_top"
_WATER_TOP = Variable(WATER_TOP, "m", "height of the top of the water", standard_name="sea_surface_height_above_geoid")


class Derived:
    def __init__(self, context: Context, sea: SeaLevel, water: Water, core: Core) -> None:
        self._context, self._grid, self._sea, self._water, self._core = (
            context,
            context.grid,
            sea,
            water,
            core,
        )
        context.offer("density", self.density)
        context.offer(_WATER_TOP, lambda: sea.ssh.now - context.grid.depths.ceiling)
        context.offer("n2", self.n2)
        context.offer("streamfunction", lambda: core.column_transports().x, finish=self._streamfunction)
        context.limit("advection", "", self._emptying_rate)
        if not water.seawater.uniform and context.grid.layers.count > 1:
            context.limit("internal waves", "", self._internal_wave_rate)

    def density(self) -> Array:
        density, depths = np.zeros(self._grid.shape), self._grid.depths
        self._water.anomaly(density, self._context.whole.cells)
        reference = self._context.constants.density
        for k, level in enumerate(density):
            level *= reference
            level += reference + self._water.seawater.compression(centres(depths, k))
        return density

    def n2(self) -> Array:
        n2, water = np.zeros(self._grid.shape), self._water
        water.seawater.n2(water.temperature.levels.now, water.salinity.levels.now, n2, self._context.whole.cells)
        n2 /= self._sea.present_stretch()
        return n2

    def _streamfunction(self, east: Array) -> Array:
        """Zero at the southern edge, and rising northwards across westward flow."""
        return running_sum_north(self._context.team, self._grid.tile, -east)

    def _emptying_rate(self) -> Array:
        """For each column, the largest share of a cell's volume that the flow takes out in a second."""
        flow, volume = self._sea.transports, self._grid.cells.volume
        rate, rigid = np.zeros(self._grid.shape[1:]), np.zeros(self._grid.shape[1:])
        self._core.column_transports()
        for band in self._context.bands:
            self._core.face_transports(band)
            cells = band.cells
            close_continuity(volume, rigid, 0.0, flow, cells)
            east = np.abs(view(flow.east, cells._replace(west=cells.west - 1)))
            north = np.abs(view(flow.north, cells._replace(south=cells.south - 1)))
            up = np.abs(view(flow.up, cells._replace(levels=cells.levels + 1)))
            through = east[..., 1:] + east[..., :-1] + north[:, 1:] + north[:, :-1] + up[1:] + up[:-1]
            worst = quotient(0.5 * through, view(volume, cells)).max(axis=0)
            rate[cells.south : cells.north, cells.west : cells.east] = worst
        return rate

    def _internal_wave_rate(self) -> Array:
        """The first mode's speed is the depth integral of N over pi (Chelton et al., 1998)."""
        grid, speed = self._grid, np.zeros(self._grid.shape[1:])
        for k, n2 in enumerate(self.n2()[1:]):
            distance = centres(grid.depths, k + 1) - centres(grid.depths, k)
            speed += np.where(grid.cells.conductance[k + 1] > 0, np.sqrt(np.abs(n2)) * distance / np.pi, 0.0)
        speed *= self._core.internal_wave_share
        return np.asarray(speed * grid.wave_factor(grid.mesh.dx(TRACER), grid.mesh.dy(TRACER)))
