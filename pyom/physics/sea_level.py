"""Continuity: sea level, the stretch of the cells, and the transport between levels.

Sea level follows the very transports that carry the tracers (MRI.COM equation 6.47), so tracers are
conserved and a uniform one stays uniform, to round-off.
"""

import math
from typing import NamedTuple

import numpy as np

from pyom.frame.bands import Patch, columns, levels, rows
from pyom.frame.context import Context
from pyom.frame.state import Levels
from pyom.frame.stepping import FilterWeights, Stage, Stretch
from pyom.frame.variables import VARIABLES
from pyom.grid.grid import quotient
from pyom.halo.tiles import Indices, Mask
from pyom.kernel import Array, inline, kernel
from pyom.kernel.planes import add, copy
from pyom.physics.inlet import Inlet
from pyom.physics.surface_flux import SurfaceFlux, add_product


class Transports(NamedTuple):
    """Through the faces of tracer cells, m3/s: all that a dynamical core tells the tracers."""

    east: Array  # [k, j, i]
    north: Array
    up: Array  # through the top of each level, and one more; zero at the surface and the floor
    outflow: Array  # [j, i], through the surface


class SeaLevel:
    """In a stage: `predict`, then `close` each band's transports, and `rotate` at the end."""

    def __init__(self, context: Context, initial: Array) -> None:
        grid = context.grid
        self._context, self._cells = context, grid.cells
        self.ssh = context.state.levels(VARIABLES["ssh"], initial)
        self.water = SurfaceFlux(context, "water", "1")
        self.after, self.filtered = context.plane(), context.plane()
        self.stretch = Stretch(*(context.plane() for _ in Stretch._fields))
        self.weights = FilterWeights(context.plane(), context.plane())
        self.transports = Transports(context.window(), context.window(), context.window(1), context.plane())
        # The share of the air's fluxes that each column takes: none under an ice shelf, and less in thin water.
        self.exposure = np.where((self._cells.area > 0) & (context.grid.depths.ceiling <= 0), 1.0, 0.0)
        self.per_area = quotient(1.0, self._cells.area)
        self.rivers = np.zeros_like(self.per_area)  # m3/s
        self.inlets: list[Inlet] = []
        self._inflow, self._rim, lift = np.zeros_like(self.rivers), grid.rim(), grid.lift()
        self._column = grid.depths.floor - grid.depths.ceiling
        self._first_wet = np.argmax(self._cells.volume > 0, axis=0) if grid.has_cavities else None
        if grid.drying:
            self._taper = grid.drying.minimum_depth, math.atanh(grid.drying.flux_fraction) / grid.drying.flux_depth
            context.forcing.append(lambda time: _taper(self._column, self.ssh.now, *self._taper, self.exposure))
        context.offer("ssh", (lambda: self.ssh.now + lift) if grid.dries else self.ssh.now.view)
        context.offer("volume", lambda: self._cells.volume * self.present_stretch())

    def add_inlet(self, inlet: Inlet) -> None:
        self.inlets.append(inlet)
        self._context.tally("volume")

    def present_stretch(self) -> Array:
        return np.asarray(1 + self.ssh.now * self._cells.per_depth)

    def water_source(self, out: Array, both_halves: bool = False) -> None:
        """Rain and rivers, m/s: over the coming step, or over that and the last."""
        copy(self.water.levels.now, out, 0.5 if both_halves else 1.0)
        if both_halves:
            add(self.water.levels.before, out, 0.5)
        if self.inlets:
            add_product(1.0, self.rivers, self.per_area, out)

    def predict(
        self, stage: Stage, east: Array, north: Array, through_rim: Array | None = None, guess: bool = False
    ) -> None:
        """Find the new sea level from [j, i] transports through whole columns, and in through the rim, m3/s.

        For a `guess`, the rim holds still and no column runs dry.
        """
        around, per_depth, drying = self._context.whole.around, self._cells.per_depth, self._context.grid.drying
        _predict(self.ssh.before, east, north, self.water.levels, self.per_area, stage.span, self.after, around)
        if self.inlets:
            copy(self.rivers, self._inflow, 1.0)
            if through_rim is not None:
                add(through_rim, self._inflow, 1.0)
            _flow_in(self.ssh.before, self._rim, guess, self._cells.area, stage.span, self._inflow, self.after, around)
            copy(self._inflow, self._context.tally("volume").gain, stage.span)
        if guess and drying:
            _keep_wet(self._column, 0.5 * drying.minimum_depth, self.after, around)
        _stretch(self.ssh, self.after, per_depth, self.stretch)
        if stage.leapfrog:
            _filter(self.ssh, self.after, self.water.levels, stage.dt, stage.asselin, self.filtered)
            _weigh(self.stretch, self.filtered, per_depth, stage.asselin, self.weights)
        else:
            copy(self.ssh.before, self.filtered, 1.0)
            self.weights.set_plain(stage)

    def close(self, stage: Stage, patch: Patch) -> None:
        """Find the transports between levels that the horizontal ones demand."""
        close_continuity(self._cells.volume, self.stretch.growth, 1 / stage.span, self.transports, patch)
        for inlet in self.inlets:
            inlet.close(self._inflow, self.transports.up, self.transports.outflow, patch)
        if self._first_wet is not None:
            _seal(self._first_wet, self.transports.up, patch)

    def rotate(self) -> None:
        _rotate(self.filtered, self.after, self.stretch.after, self.ssh, self._context.wild, self._context.whole.cells)


@inline
def outflow(east: Array, north: Array, j: int, i: int) -> float:
    return float((east[j, i] - east[j, i - 1]) + (north[j, i] - north[j - 1, i]))


@kernel
def _predict(
    before: Array,
    east: Array,
    north: Array,
    water: Levels,
    per_area: Array,
    span: float,
    after: Array,
    patch: Patch,
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            rain = 0.5 * (water.before[j, i] + water.now[j, i])
            after[j, i] = before[j, i] + span * (rain - outflow(east, north, j, i) * per_area[j, i])


@kernel
def _flow_in(
    before: Array, rim: Mask, hold: bool, area: Array, span: float, inflow: Array, after: Array, patch: Patch
) -> None:
    for j in rows(patch):
        for i in columns(patch):
            rise = span * inflow[j, i] / area[j, i] if area[j, i] > 0.0 else 0.0
            if hold and rim[j, i]:
                rise = before[j, i] - after[j, i]
                inflow[j, i] = rise * area[j, i] / span
            after[j, i] += rise


@kernel
def _keep_wet(column: Array, least: float, ssh: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            ssh[j, i] = max(ssh[j, i], min(least - column[j, i], 0.0))


@kernel
def _taper(column: Array, ssh: Array, film: float, steepness: float, exposure: Array) -> None:
    """NEMO's hyperbolic tangent, with its exponential as a power that has the same bits everywhere."""
    for j in range(ssh.shape[0]):
        for i in range(ssh.shape[1]):
            x = min(steepness * max(column[j, i] + ssh[j, i] - film, 0.0), 20.0) / 128
            growth = 1.0 + x * (1.0 + x * (0.5 + x / 6.0))
            for _ in range(8):
                growth *= growth
            exposure[j, i] = (growth - 1.0) / (growth + 1.0)


@kernel
def _seal(first_wet: Indices, up: Array, patch: Patch) -> None:
    """Not even rounding passes through the base of an ice shelf."""
    for k in levels(patch):
        for j in rows(patch):
            for i in columns(patch):
                up[k, j, i] = up[k, j, i] if k > first_wet[j, i] else 0.0


@inline
def stretch_by(before: float, now: float, after: float, per_depth: float, stretch: Stretch, j: int, i: int) -> None:
    """From three levels of the sea."""
    stretch.before[j, i] = 1.0 + before * per_depth
    stretch.now[j, i] = 1.0 + now * per_depth
    stretch.after[j, i] = 1.0 + after * per_depth
    stretch.growth[j, i] = (after - before) * per_depth


@kernel
def _stretch(ssh: Levels, after: Array, per_depth: Array, stretch: Stretch) -> None:
    for j in range(after.shape[0]):
        for i in range(after.shape[1]):
            stretch_by(ssh.before[j, i], ssh.now[j, i], after[j, i], per_depth[j, i], stretch, j, i)


@kernel
def _filter(ssh: Levels, after: Array, water: Levels, dt: float, asselin: float, filtered: Array) -> None:
    for j in range(after.shape[0]):
        for i in range(after.shape[1]):
            curvature = (ssh.before[j, i] - ssh.now[j, i]) + (after[j, i] - ssh.now[j, i])
            forced = dt * (water.now[j, i] - water.before[j, i])
            filtered[j, i] = ssh.now[j, i] + asselin * (curvature - forced)


@kernel
def _weigh(stretch: Stretch, filtered: Array, per_depth: Array, asselin: float, weights: FilterWeights) -> None:
    """Weights that filter a cell's content, and not its concentration."""
    for j in range(filtered.shape[0]):
        for i in range(filtered.shape[1]):
            share = asselin / (1.0 + filtered[j, i] * per_depth[j, i])
            weights.before[j, i] = share * stretch.before[j, i]
            weights.after[j, i] = share * stretch.after[j, i]


@kernel
def _rotate(filtered: Array, after: Array, stretch: Array, ssh: Levels, wild: Indices, patch: Patch) -> None:
    """Columns that have run dry, or are NaN, count as `wild`."""
    for j in rows(patch):
        for i in columns(patch):
            ssh.before[j, i], ssh.now[j, i] = filtered[j, i], after[j, i]
            wild[0] += not stretch[j, i] > 0.0


@kernel
def close_continuity(volume: Array, growth: Array, per_span: float, flow: Transports, patch: Patch) -> None:
    """Integrate from the floor, where nothing passes, to the surface."""
    east, north, rising = flow.east, flow.north, flow.outflow
    for j in rows(patch):
        for i in columns(patch):
            rising[j, i] = flow.up[0, j, i] = 0.0
    for k in range(patch.levels - 1, -1, -1):
        for j in rows(patch):
            for i in columns(patch):
                flow.up[k + 1, j, i] = rising[j, i]
                spreading = (east[k, j, i] - east[k, j, i - 1]) + (north[k, j, i] - north[k, j - 1, i])
                rising[j, i] -= spreading + volume[k, j, i] * (growth[j, i] * per_span)
