"""Fields that are derived from the state for output, and the limit that internal waves put on the step."""

import numpy as np

from pyom.frame.context import Context
from pyom.frame.variables import Variable
from pyom.grid.mesh import TRACER
from pyom.grid.vertical import centres
from pyom.kernel import Array
from pyom.physics.core import Core
from pyom.physics.sea_level import SeaLevel
from pyom.tracers.water import Water

WATER_TOP = "water_top"
_WATER_TOP = Variable(WATER_TOP, "m", "height of the top of the water", standard_name="sea_surface_height_above_geoid")


class Derived:
    def __init__(self, context: Context, sea: SeaLevel, water: Water, core: Core) -> None:
        self._context, self._grid, self._sea = context, context.grid, sea
        self._water, self._core = water, core
        context.offer("density", self.density)
        context.offer(_WATER_TOP, lambda: sea.ssh.now - context.grid.depths.ceiling)
        context.offer("n2", self.n2)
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

    def _internal_wave_rate(self) -> Array:
        """The first mode's speed is the depth integral of N over pi (Chelton et al., 1998)."""
        grid, speed = self._grid, np.zeros(self._grid.shape[1:])
        for k, n2 in enumerate(self.n2()[1:]):
            distance = centres(grid.depths, k + 1) - centres(grid.depths, k)
            speed += np.where(grid.cells.conductance[k + 1] > 0, np.sqrt(np.abs(n2)) * distance / np.pi, 0.0)
        speed *= self._core.internal_wave_share
        return np.asarray(speed * grid.wave_factor(grid.mesh.dx(TRACER), grid.mesh.dy(TRACER)))
