"""Sunlight below the surface: the two exponentials that Paulson and Simpson (1977) fitted to Jerlov's water types.

The top cell takes all of it with the other surface fluxes, so the heat budget counts it. This term then moves what
passes each interface to the cell below, which leaves the column's heat as it is. The floor absorbs what reaches it.
"""

from typing import NamedTuple

from pyom.frame.bands import Band, Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Levels
from pyom.frame.stepping import Stage
from pyom.grid.vertical import Depths, centre_of, top_of
from pyom.kernel import Array, kernel
from pyom.physics.elementary import decay
from pyom.physics.sea_level import SeaLevel
from pyom.physics.surface_flux import SurfaceFlux
from pyom.tracers.tracer import Tracer


class WaterType(NamedTuple):
    """The share of red light, and the depths in metres over which red and blue-green light fall by a factor e."""

    red: float
    red_depth: float
    blue_depth: float


WATER_TYPES = {
    "I": WaterType(0.58, 0.35, 23.0),
    "IA": WaterType(0.62, 0.6, 20.0),
    "IB": WaterType(0.67, 1.0, 17.0),
    "II": WaterType(0.77, 1.5, 14.0),
    "III": WaterType(0.78, 1.4, 7.9),
}


class Sunlight:
    """`flux` is the sunlight that enters the sea, in K m/s."""

    def __init__(self, context: Context, sea: SeaLevel, temperature: Tracer, water_type: str) -> None:
        self.flux = SurfaceFlux(context, "sunlight", temperature.variable.units)
        self._grid, self._sea, self._temperature, self._type = context.grid, sea, temperature, WATER_TYPES[water_type]
        self._passing = context.window(extra_levels=1)

    def penetrate(self, band: Band, stage: Stage) -> None:
        grid, cells = self._grid, band.cells
        _passing(self._type, grid.depths, grid.cells.conductance, self._sea.stretch.now, self._passing, cells)
        _absorb(self.flux.levels, self._passing, self._temperature.tendency, cells)

    def unforce(self, band: Band, stage: Stage) -> None:
        """Keep the change of the heating from the time filter, as `Tracer.rotate` does for the top cell."""
        if stage.leapfrog:
            sizes = self._grid.cells.volume, self._sea.stretch.before
            _unforce(self.flux.levels, self._passing, *sizes, stage.dt, self._temperature.levels.before, band.behind)


@kernel
def _passing(water: WaterType, z: Depths, conductance: Array, stretch: Array, passing: Array, patch: Patch) -> None:
    """The area of each interface within the water, times the share of the light that reaches it; m2."""
    per_red, per_blue = 1.0 / water.red_depth, 1.0 / water.blue_depth
    for j in rows(patch):
        for i in columns(patch):
            passing[0, j, i] = passing[patch.levels, j, i] = 0.0
        for k in range(1, patch.levels):
            for i in columns(patch):
                depth = (top_of(z, k, j, i) - z.ceiling[j, i]) * stretch[j, i]
                share = water.red * decay(depth * per_red) + (1.0 - water.red) * decay(depth * per_blue)
                passing[k, j, i] = share * conductance[k, j, i] * (centre_of(z, k, j, i) - centre_of(z, k - 1, j, i))


@kernel
def _absorb(light: Levels, passing: Array, tendency: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                tendency[k, j, i] += (
                    0.5 * (light.before[j, i] + light.now[j, i]) * (passing[k, j, i] - passing[k + 1, j, i])
                )


@kernel
def _unforce(
    light: Levels, passing: Array, volume: Array, stretch: Array, dt: float, before: Array, patch: Patch
) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                change = dt * (light.now[j, i] - light.before[j, i]) * (passing[k, j, i] - passing[k + 1, j, i])
                size = volume[k, j, i] * stretch[j, i]
                before[k, j, i] -= change / size if size > 0.0 else 0.0
