"""The present flow through the faces of tracer cells, and what continuity makes of it.

`omega` crosses the moving levels. The true `w` adds their rise, and the flow along their slope.
A river comes in by the side of its column. In the rim of an open boundary, which takes in whatever the flow
carries away, all three are zero.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pyom.frame.bands import Band, Patch, columns, levels, rows, view
from pyom.frame.context import Context
from pyom.frame.variables import Variable
from pyom.grid.grid import column_sum, quotient
from pyom.grid.mesh import EAST, NORTH
from pyom.grid.vertical import Depths
from pyom.kernel import Array, inline, kernel
from pyom.physics.core import Core
from pyom.physics.sea_level import SeaLevel, Transports, close_continuity, outflow

_FLUX_X = Variable("flux_x", "m3 s-1", "flow through east faces", "east", "centre", "ocean_volume_x_transport")
_FLUX_Y = Variable("flux_y", "m3 s-1", "flow through north faces", "north", "centre", "ocean_volume_y_transport")
_DIVERGENCE = Variable("divergence", "s-1", "flow out through the sides of a cell over its volume", vertical="centre")
_OMEGA = Variable("omega", "m s-1", "upward velocity through the levels", vertical="top")


class Fluxes:
    def __init__(self, context: Context, sea: SeaLevel, core: Core) -> None:
        self._context, self._grid, self._sea, self._core = context, context.grid, sea, core
        self._within = ~context.grid.rim()
        context.offer(_FLUX_X, lambda: self.through(0))
        context.offer(_FLUX_Y, lambda: self.through(1))
        context.offer(_DIVERGENCE, self.divergence)
        context.offer(_OMEGA, self.omega)
        context.offer("w", self.w)
        context.limit("advection", "", self._emptying_rate)

    @cached_property
    def _per_top_area(self) -> Array:
        return quotient(1.0, self._grid.top_area())

    @cached_property
    def _per_volume(self) -> Array:
        return quotient(1.0, column_sum(self._grid.cells.volume))

    @cached_property
    def _lengths(self) -> tuple[Array, Array]:
        return self._grid.mesh.dx(EAST), self._grid.mesh.dy(NORTH)

    def _sweep(self) -> Iterator[Band]:
        """Each band in turn, with its horizontal transports filled."""
        self._core.column_transports()
        for band in self._context.bands:
            self._core.face_transports(band)
            yield band

    def through(self, direction: int) -> Array:
        """[k, j, i] through east (0) or north (1) faces, m3/s."""
        flux = np.zeros(self._grid.shape)
        for band in self._sweep():
            view(flux, band.cells)[...] = view(self._sea.transports[direction], band.cells)
        return flux

    def _river_rate(self) -> Array:
        """[j, i]: the share of its volume at rest that a river brings to each cell of its column, 1/s."""
        return self._sea.rivers * self._per_volume

    def divergence(self) -> Array:
        rate, stretch, rivers = np.zeros(self._grid.shape), self._sea.present_stretch(), self._river_rate()
        for band in self._sweep():
            _divergence(self._sea.transports, self._grid.cells.volume, stretch, rivers, rate, band.cells)
        return np.multiply(rate, self._within, out=rate)

    def omega(self) -> Array:
        grid, sea, flow = self._grid, self._sea, self._sea.transports
        through, growth, source = np.zeros(grid.shape), np.zeros(grid.shape[1:]), np.zeros(grid.shape[1:])
        sea.water_source(source)
        east, north = self._core.column_transports()
        _growth(east, north, source, sea.per_area, grid.cells.per_depth, growth, self._context.whole.cells)
        growth -= self._river_rate()
        for band in self._sweep():
            close_continuity(grid.cells.volume, growth, 1.0, flow, band.cells)
            _copy_rising(flow, self._per_top_area, through, band.cells)
        return np.multiply(through, self._within, out=through)

    def w(self) -> Array:
        grid, flow, stretch = self._grid, self._sea.transports, self._sea.present_stretch()
        w, ssh, rivers = np.zeros(grid.shape), self._sea.ssh.now * grid.stretches, self._river_rate()
        faces = (
            (flow.east, grid.cells.east_area, self._lengths[0], 0, 1),
            (flow.north, grid.cells.north_area, self._lengths[1], 1, 0),
        )
        for band in self._sweep():
            close_continuity(grid.cells.volume, rivers, -1.0, flow, band.cells)
            _copy_rising(flow, self._per_top_area, w, band.cells)
            for flux, area, length, dj, di in faces:
                _add_climb(flux, area, length, dj, di, grid.depths, ssh, stretch, w, band.cells)
        return np.multiply(w, self._within, out=w)

    def _emptying_rate(self) -> Array:
        """For each column, the largest share of a cell's volume that the flow takes out in a second."""
        flow, volume, rivers = self._sea.transports, self._grid.cells.volume, self._river_rate()
        rate = np.zeros(self._grid.shape[1:])
        for band in self._sweep():
            cells = band.cells
            here = np.s_[cells.south : cells.north, cells.west : cells.east]
            close_continuity(volume, rivers, -1.0, flow, cells)
            east = np.abs(view(flow.east, cells._replace(west=cells.west - 1)))
            north = np.abs(view(flow.north, cells._replace(south=cells.south - 1)))
            up = np.abs(view(flow.up, cells._replace(levels=cells.levels + 1))) * self._within[here]
            through = east[..., 1:] + east[..., :-1] + north[:, 1:] + north[:, :-1] + up[1:] + up[:-1]
            rate[here] = quotient(0.5 * through, view(volume, cells)).max(axis=0)
        return rate


@kernel
def _divergence(flow: Transports, volume: Array, stretch: Array, rivers: Array, rate: Array, patch: Patch) -> None:
    east, north = flow.east, flow.north
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                size = volume[k, j, i] * stretch[j, i]
                spreading = (east[k, j, i] - east[k, j, i - 1]) + (north[k, j, i] - north[k, j - 1, i])
                rate[k, j, i] = (spreading - rivers[j, i] * volume[k, j, i]) / size if size > 0.0 else 0.0


@kernel
def _growth(
    east: Array, north: Array, rain: Array, per_area: Array, per_depth: Array, growth: Array, patch: Patch
) -> None:
    """The rate at which each column stretches, 1/s."""
    for j in rows(patch):
        for i in columns(patch):
            growth[j, i] = (rain[j, i] - outflow(east, north, j, i) * per_area[j, i]) * per_depth[j, i]


@kernel
def _copy_rising(flow: Transports, per_area: Array, rising: Array, patch: Patch) -> None:
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                rising[k, j, i] = (flow.up[k, j, i] if k > 0 else flow.outflow[j, i]) * per_area[k, j, i]


@inline
def _height(z: Depths, ssh: Array, stretch: Array, k: int, j: int, i: int) -> float:
    """Of the top of a level, which steps in the floor do not bend."""
    under_ceiling = z.offset[j, i] + z.top[k] * z.scale[j, i] - z.ceiling[j, i]
    return float(ssh[j, i] - z.ceiling[j, i] - under_ceiling * stretch[j, i])


@inline
def _velocity_at_top(flux: Array, area: Array, k: int, j: int, i: int) -> float:
    above = max(k - 1, 0)
    here = flux[k, j, i] / area[k, j, i]
    mean = 0.5 * (here + flux[above, j, i] / area[above, j, i]) if area[above, j, i] > 0.0 else here
    return float(mean if area[k, j, i] > 0.0 else 0.0)


@kernel
def _add_climb(
    flux: Array,
    area: Array,
    length: Array,
    dj: int,
    di: int,
    z: Depths,
    ssh: Array,
    stretch: Array,
    climbing: Array,
    patch: Patch,
) -> None:
    """Velocity times the slope of the level, as the mean over the two faces across the direction (dj, di)."""
    for k in levels(patch):
        for j in rows(patch):
            for back in range(2):
                for i in columns(patch):
                    jj, ii = j - back * dj, i - back * di
                    rise = _height(z, ssh, stretch, k, jj + dj, ii + di) - _height(z, ssh, stretch, k, jj, ii)
                    run = length[jj, ii] * (stretch[jj, ii] + stretch[jj + dj, ii + di])
                    climbing[k, j, i] += _velocity_at_top(flux, area, k, jj, ii) * rise / run if run > 0.0 else 0.0
