"""The split-explicit free surface (MRI.COM sections 6.2 to 6.4).

From the start of each step, forward-backward sub-steps with semi-implicit Coriolis run to a little beyond
two steps ahead, under the depth integral of the slow forces. Their weighted mean is the next transport.
The first sub-step of momentum is a half one, which staggers it from sea level and makes the pair second
order. Each sub-step uses up one cell of halo, so the solver has a wide halo and seldom exchanges.
"""

from typing import NamedTuple

import numpy as np

from pyom.bgrid.flow import Flow, across, corner_sum
from pyom.bgrid.grid import quarters
from pyom.bgrid.power_law import transport_weights
from pyom.frame.bands import Patch, columns, rows
from pyom.frame.core import Vector
from pyom.frame.stepping import Stage
from pyom.frame.substepping import count_substeps, wide_halo
from pyom.grid.grid import OWN, quotient
from pyom.grid.mesh import CORNER, TRACER, Position
from pyom.halo.exchange import Exchange
from pyom.kernel import Array, inline, kernel
from pyom.physics.lateral import lateral_coefficient
from pyom.physics.sea_level import outflow
from pyom.settings.base import Coefficient, Scheme, Switch
from pyom.settings.duration import FixedDuration, spoken

_COURANT = 0.85  # of the chosen sub-step, as a fraction of the limit
_DIFFUSION_SPEED = 0.02  # m/s, times the grid length


class FreeSurface(Scheme):
    """How sea level and the depth-mean flow are stepped."""


class SplitExplicit(FreeSurface, name="split-explicit"):
    """Short sub-steps for surface waves, averaged with a power-law filter."""

    substep: FixedDuration | None = None
    """At most this long; a whole number of them make a step. By default it is chosen from the grid."""
    checkerboard: Coefficient | None = None
    """A diffusivity of sea level that spares smooth slopes, m2/s. By default 0.02 m/s times the grid length."""
    diffusion: Coefficient = 0.0
    """A plain diffusivity of sea level, as in MRI.COM, m2/s. It wears down the slopes of currents too."""
    averaged: Switch = False
    """Take sea level from the sub-steps, not from the tracers' continuity. Heat and salt then do not close."""

    def diffusivity(self, flow: Flow) -> tuple[Array, Array]:
        """The plain one at tracer points, and that of the checkerboard at velocity points."""

        def coefficient(name: str, at: Position) -> Array:
            given, key = getattr(self, name), f"free_surface.{name}"
            return lateral_coefficient(flow.context, given, key, 1, lambda size: _DIFFUSION_SPEED * size, at)

        return coefficient("diffusion", TRACER), coefficient("checkerboard", CORNER)


class Basin(NamedTuple):
    """What is fixed, with the wide halo. All are at velocity points but the last."""

    depth: Array
    half_dx: Array
    half_dy: Array
    gravity_x: Array  # g / dx; zero on land
    gravity_y: Array
    coriolis: Array
    per_area: Array  # of tracer cells


class Waves(NamedTuple):
    """Sea level and transports: at a sub-step, or their means, or what drives them."""

    ssh: Array
    x: Array
    y: Array


class Barotropic:
    def __init__(self, flow: Flow, settings: SplitExplicit) -> None:
        context, grid, mesh = flow.context, flow.grid, flow.grid.mesh
        self._flow, self._averaged = flow, settings.averaged
        halo = self._halo = wide_halo(context)
        self._own = np.s_[halo:-halo, halo:-halo]

        depth, dx, dy = grid.depth(halo), mesh.dx(CORNER, halo), mesh.dy(CORNER, halo)
        gravity, per_area = (
            context.constants.gravity * (depth > 0),
            quotient(1.0, quarters((depth > 0) * dx * dy)),
        )
        self._basin = Basin(depth, dx / 2, dy / 2, gravity / dx, gravity / dy, mesh.coriolis(CORNER, halo), per_area)
        fields = np.zeros((9, *depth.shape))
        self._waves, self._drive, self._mean = Waves(*fields[:3]), Waves(*fields[3:6]), Waves(*fields[6:])
        self._means = fields[6:]
        self._exchange_all = Exchange(context.team, grid.tile, [fields[:6]], halo)
        self._exchange = Exchange(context.team, grid.tile, [fields[:3]], halo)
        self._exchange_mean = Exchange(context.team, grid.tile, [flow.sea.after])
        self._source = context.plane()

        column = grid.depth() * np.maximum(flow.present_stretch(), 1)
        crossing = np.sqrt(context.constants.gravity * column) * np.maximum(*flow.lengths)  # cells a second
        self.substeps = count_substeps(context, settings.substep, crossing, _COURANT)
        self._weights = transport_weights(self.substeps)
        context.inputs.note(
            f"free_surface: {self.substeps} sub-steps of {spoken(context.dt / self.substeps)} to a step, "
            f"and {len(self._weights)} with those that the filter needs"
        )

    def advance(self, stage: Stage, force: Vector, diffusive: Vector) -> None:
        """Replace the flow's transport by that of the next step; and its new sea level, if that is averaged."""
        flow, sea, own, halo = self._flow, self._flow.sea, self._own, self._halo
        # From the filtered sea level, which the next leapfrog step starts from too. Otherwise waves with a
        # period of four steps grow.
        start = (sea.filtered, *(flow.transport if stage.leapfrog else flow.transport_before))
        _water_source(sea.water.levels.now, diffusive, sea.per_area, self._source, flow.context.whole.cells)
        for wide, narrow in zip((*self._waves, *self._drive), (*start, self._source, *force), strict=True):
            np.copyto(wide[own], narrow[OWN])
        self._means.fill(0.0)

        dt, lap = stage.dt / self.substeps, flow.context.stopwatch.lap
        for first in range(0, len(self._weights), halo):
            lap("barotropic")
            (self._exchange if first else self._exchange_all)()
            lap("exchanges")
            weights = self._weights[first : first + halo]
            _substeps(self._waves, self._drive, self._basin, weights, dt, first == 0, self._averaged, self._mean)

        for narrow, wide in zip(flow.transport, self._mean[1:], strict=True):
            np.copyto(narrow[OWN], wide[own])
        if self._averaged:
            np.copyto(sea.after[OWN], self._mean.ssh[own])
            self._exchange_mean()
            flow.follow_sea_level()
        lap("barotropic")


@kernel
def _water_source(water: Array, diffusive: Vector, per_area: Array, source: Array, patch: Patch) -> None:
    for j in rows(patch):
        for i in columns(patch):
            source[j, i] = water[j, i] - outflow(diffusive.x, diffusive.y, j, i) * per_area[j, i]


@inline
def _momentum(waves: Waves, drive: Waves, basin: Basin, dt: float, j: int, i: int) -> None:
    """Equations 6.9 to 6.16."""
    column = basin.depth[j, i] + 0.25 * corner_sum(waves.ssh, j, i)
    tilt_x, tilt_y = across(waves.ssh, j, i)
    turn = 0.5 * dt * basin.coriolis[j, i]
    x = waves.x[j, i] + turn * waves.y[j, i] + dt * (drive.x[j, i] - basin.gravity_x[j, i] * column * tilt_x)
    y = waves.y[j, i] - turn * waves.x[j, i] + dt * (drive.y[j, i] - basin.gravity_y[j, i] * column * tilt_y)
    shrink = 1.0 / (1.0 + turn * turn)
    waves.x[j, i], waves.y[j, i] = (x + turn * y) * shrink, (y - turn * x) * shrink


@inline
def _rise(waves: Waves, drive: Waves, basin: Basin, j: int, i: int) -> float:
    """Equation 6.8."""
    x, y, half_dx, half_dy = waves.x, waves.y, basin.half_dx, basin.half_dy
    east = half_dy[j, i] * x[j, i] + half_dy[j - 1, i] * x[j - 1, i]
    west = half_dy[j, i - 1] * x[j, i - 1] + half_dy[j - 1, i - 1] * x[j - 1, i - 1]
    north = half_dx[j, i] * y[j, i] + half_dx[j, i - 1] * y[j, i - 1]
    south = half_dx[j - 1, i] * y[j - 1, i] + half_dx[j - 1, i - 1] * y[j - 1, i - 1]
    return float(drive.ssh[j, i] - ((east - west) + (north - south)) * basin.per_area[j, i])


@kernel
def _substeps(
    waves: Waves,
    drive: Waves,
    basin: Basin,
    weights: Array,
    dt: float,
    opening: bool,
    averaged: bool,
    mean: Waves,
) -> None:
    """Take one sub-step for each weight. Each follows the last by a row, so all find their rows in cache."""
    ny, nx = basin.depth.shape
    for front in range(ny - 1):
        for m in range(min(weights.size, front // 2 + 1)):
            j, weight = front - m, weights[m]
            kick = 0.5 * dt if opening and m == 0 else dt
            for i in range(m, nx - 1 - m):
                _momentum(waves, drive, basin, kick, j, i)
                mean.x[j, i] += weight * waves.x[j, i]
                mean.y[j, i] += weight * waves.y[j, i]
            if j > m:
                for i in range(m + 1, nx - 1 - m):
                    rise = dt * _rise(waves, drive, basin, j, i)
                    if averaged:
                        mean.ssh[j, i] += weight * (waves.ssh[j, i] + 0.5 * rise)
                    waves.ssh[j, i] += rise
